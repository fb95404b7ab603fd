"""The whole gateway but its sockets: sessions, the venue and the journal, joined.

Work comes in batches. `receive`, `work`, `tick` and the operator's actions change state in memory;
`commit` writes one record for all of it, and only then lets anything reach a wire.
"""

from gateway.fix import application
from gateway.fix.access import Gate, Peer, Verifier
from gateway.fix.endings import Ending, Why
from gateway.fix.link import Desk, Link, Log
from gateway.fix.market_data import MarketData
from gateway.fix.outbound import Wire
from gateway.fix.reports import Reports
from gateway.fix.session import Session, Shared
from gateway.journal.journal import Journal
from gateway.journal.records import Received, Record
from gateway.model.events import ConfigChanged, PositionsLoaded
from gateway.server.clock import Clock
from gateway.server.configuring import require_owners, setup_of
from gateway.settings import summary
from gateway.settings.config import Config
from gateway.venue.supervision import Supervision
from gateway.venue.venue import Venue

# A restart resumes a running clock from the journal, so an idle one is noted this often.
_CLOCK_NOTED_EVERY_NS = 1_000_000_000


class Engine:
    def __init__(self, config: Config, journal: Journal, clock: Clock, verify: Verifier) -> None:
        self.config = config
        self.clock = clock
        self.stored = journal.state
        self.ledger = journal.state.ledger
        self.sessions: dict[str, Session] = {}
        self.links: set[Link] = set()
        self.venue = Venue(setup_of(config), self.ledger)
        self.supervision = Supervision(self.venue)
        self._journal = journal
        self._reports = Reports(self.ledger, self.sessions)
        self._market_data = MarketData(self.venue)
        self._shared = Shared(
            config.venue.comp_id, journal.sent, on_offline=self._market_data.forget
        )
        handlers = application.handlers(self.venue, self._reports, self._market_data)
        self._desk = Desk(
            self._shared, self.sessions, Gate(self._shared, verify), *handlers, self._give_turn
        )
        self._link_of: dict[str, Link] = {}
        self._busy: dict[Link, None] = {}
        """Those with input left, in the order of their turns."""
        self._awake: set[Link] = set()
        self._received: list[Received] = []
        self._journaled_ns = 0
        self._must_journal = True
        self._start()

    def _start(self) -> None:
        ledger, clock, shared = self.ledger, self.clock, self._shared
        require_owners(self.config, self.stored)
        self._reports.last_exec_id = self.stored.last_exec_id
        ledger.listen(self._reports.by_event)
        shared.wall_ns, shared.steady_ns = clock.wall_ns(), clock.steady_ns()
        shared.day, shared.day_began_ns = ledger.day, self.stored.day_began_ns
        now_ns = max(clock.market_ns(shared.wall_ns, shared.steady_ns), ledger.now_ns)
        if clock.is_set or clock.frozen:
            clock.set(now_ns)
        self._seat_sessions()
        # A checkpoint may have gained undelivered numbers that only this recovery knows of.
        shared.changed.update(each for each in self.sessions.values() if each.next_out > 1)

        is_restart = ledger.day is not None
        self.venue.schedule.resume(ledger.now_ns if is_restart else now_ns)
        # Every connection ended with the last process, before anything could fall due.
        shared.disconnected += self.sessions.values()
        self.read_clocks()
        if summary.POSITIONS in self._journal_configuration():
            self.venue.configure(self.venue.setup)
        if is_restart:
            self.supervision.reopen_after_restart()
        self.commit()

    def configure(self, config: Config) -> dict[str, str | None]:
        """Put a configuration in force that `check_reload` has passed. Returns what changed."""
        self.config = config
        if changes := self._journal_configuration():
            self._seat_sessions()
            if not all(key.startswith("session.") for key in changes):
                self.venue.configure(setup_of(config))
        return changes

    def _journal_configuration(self) -> dict[str, str | None]:
        ledger = self.ledger
        if changes := summary.changes(self.config, ledger.settings):
            ledger.record(ConfigChanged(ledger.now_ns, changes))
        if summary.POSITIONS in changes and self.config.positions is not None:
            ledger.record(PositionsLoaded(ledger.now_ns, self.config.positions))
        return changes

    def _seat_sessions(self) -> None:
        sessions, wanted = self.sessions, self.config.sessions
        for comp_id, settings in wanted.items():
            if comp_id not in sessions:
                sessions[comp_id] = Session(settings, self._shared)
                if checkpoint := self.stored.checkpoints.get(comp_id):
                    sessions[comp_id].restore(checkpoint)
            sessions[comp_id].settings = settings
        for comp_id in sessions.keys() - wanted.keys():
            if sessions.pop(comp_id).in_use:
                self._link_of[comp_id].log_out(Ending(Why.SESSION_REMOVED))
        drop_copies = [each for each in sessions.values() if each.settings.drop_copy]
        for session in sessions.values():
            own = [each for each in drop_copies if each.settings.firm == session.settings.firm]
            session.audience = [session] if session.settings.drop_copy else [session, *own]

    # Connections.

    def connect(self, wire: Wire, peer: Peer, log: Log) -> Link:
        self._shared.steady_ns = self.clock.steady_ns()
        link = Link(wire, peer, self._desk, log)
        self.links.add(link)
        return link

    def receive(self, link: Link, data: bytes) -> None:
        link.feed(data)
        if link not in self._busy:
            self.read_clocks()
            self._give_turn(link)

    def end_of_input(self, link: Link) -> None:
        link.end_of_input()
        self._busy[link] = None

    def wake(self, link: Link) -> None:
        """Have the next commit flush it."""
        self._awake.add(link)

    def disconnect(self, link: Link) -> None:
        link.connection_lost()
        self.links.discard(link)

    def work(self) -> None:
        """One turn for each link that has input left."""
        waiting, self._busy = self._busy, {}
        for link in waiting:
            self.read_clocks()
            self._give_turn(link)

    def _give_turn(self, link: Link) -> None:
        if frames := link.take_turn():
            self._received.append(Received(self.ledger.now_ns, link.comp_id, frames))
        if link.comp_id and link.state != "closed":
            self._link_of[link.comp_id] = link
        if link.has_work:
            self._busy[link] = None
        self._awake.add(link)

    def tick(self) -> None:
        self.read_clocks()
        self._desk.gate.tick()
        for link in self.links:
            link.tick()
            if link.state == "closing":
                self._awake.add(link)
        if self.clock.is_set and self.ledger.now_ns - self._journaled_ns >= _CLOCK_NOTED_EVERY_NS:
            self._must_journal = True

    def log_everyone_out(self, why: Why) -> None:
        for link in self.links:
            link.log_out(Ending(why))

    # Time.

    def set_clock(self, market_ns: int) -> None:
        self.clock.set(market_ns)
        self._must_journal = True
        self.read_clocks()

    def read_clocks(self) -> None:
        """And let all happen that is due, so that what comes next sees the market as it is."""
        shared, clock = self._shared, self.clock
        shared.wall_ns, shared.steady_ns = clock.wall_ns(), clock.steady_ns()
        if shared.disconnected:
            self._cancel_on_disconnect()
        self.venue.schedule.advance(clock.market_ns(shared.wall_ns, shared.steady_ns))
        if shared.day is not self.ledger.day:
            shared.day, shared.day_began_ns = self.ledger.day, shared.wall_ns
            self.log_everyone_out(Why.NEW_TRADING_DAY)

    def _cancel_on_disconnect(self) -> None:
        while self._shared.disconnected:
            session = self._shared.disconnected.pop()
            self.venue.cancel_on_disconnect(session.comp_id, session.settings.cancel_on_disconnect)

    # The end of a batch.

    def commit(self) -> bool:
        """Returns whether there is more to do at once: `work`, then `commit` again."""
        ledger, changed, awake = self.ledger, self._shared.changed, self._awake
        if self._shared.disconnected:
            self._cancel_on_disconnect()
        if self._market_data.subscribed:
            self._market_data.publish()
        if changed or ledger.new_events or self._must_journal:
            checkpoints = []
            for session in changed:
                checkpoints += session.take_checkpoints()
                if session.in_use and (link := self._link_of.get(session.comp_id)):
                    awake.add(link)
            stamps = ledger.now_ns, self._shared.wall_ns, self._reports.last_exec_id
            self._journal.append(Record(*stamps, checkpoints, ledger.new_events, self._received))
            changed.clear()
            ledger.new_events, self._received = [], []
            self._journaled_ns, self._must_journal = ledger.now_ns, False
        self._awake = {link for link in awake if link.flush()}
        if not changed:
            self._journal.mark_sent()
        return bool(self._awake or self._busy or changed)
