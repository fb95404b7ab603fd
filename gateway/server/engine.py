"""The whole gateway but its sockets: sessions, the venue and the journal, joined.

Work comes in batches. `receive`, `work`, `tick` and the operator's actions change state in memory;
`commit` writes one record for all of it, and only then lets anything reach a wire.
"""

from msgspec import msgpack

from gateway.fix import application
from gateway.fix.access import Gate, Peer, Verifier
from gateway.fix.endings import Ending, Why
from gateway.fix.link import Desk, Link, Log
from gateway.fix.market_data import MarketData
from gateway.fix.outbound import Wire
from gateway.fix.reports import Reports
from gateway.fix.session import Session, Shared
from gateway.fix.trade_capture import TradeCapture
from gateway.journal.journal import Journal
from gateway.journal.records import Received, Record
from gateway.journal.syncer import Syncer
from gateway.model.events import ConfigChanged, PositionsLoaded
from gateway.nanoseconds import NS_PER_SECOND
from gateway.posttrade.desk import PostTrade
from gateway.server.clock import Clock
from gateway.server.configuring import require_owners, setup_of
from gateway.server.meters import Meters
from gateway.server.seats import set_audiences, ticket_seats
from gateway.settings import summary
from gateway.settings.config import Config
from gateway.venue.supervision import Supervision
from gateway.venue.venue import Venue

BATCH_REQUESTS = 1000
"""Past this, answers leave before more input is taken up."""
# A restart resumes a running clock from the journal, so an idle one is noted this often.
_CLOCK_NOTED_EVERY_NS = NS_PER_SECOND


class Engine:
    def __init__(self, config: Config, journal: Journal, clock: Clock, verify: Verifier) -> None:
        self.config = config
        self.clock = clock
        self.data_folder = journal.folder.parent
        self.stored = journal.state
        self.ledger = journal.state.ledger
        self.sessions: dict[str, Session] = {}
        self.links: set[Link] = set()
        self.venue = Venue(setup_of(config), self.ledger)
        self.supervision = Supervision(self.venue)
        self.post_trade = PostTrade(self.venue)
        self.venue.on_action = self._note_action
        self.meters = Meters()
        self._journal = journal
        self._owners: dict[str, Session] = {}
        """Of orders: the sessions, and each firm's ticket."""
        self._reports = Reports(self.ledger, self._owners)
        self._market_data = MarketData(self.venue)
        self._shared = Shared(
            config.venue.comp_id,
            journal.sent,
            on_offline=self._market_data.forget,
            refusal_log=self.venue.refusal_log,
        )
        self.venue.refusal_log.ran = self._shared.ran
        self._capture = TradeCapture(self.venue, self.post_trade, self.sessions)
        handlers = application.handlers(self.venue, self._reports, self._market_data, self._capture)
        gate, expect = Gate(self._shared, verify), self.venue.expect
        self._desk = Desk(self._shared, self.sessions, gate, *handlers, self._give_turn, expect)
        self._link_of: dict[str, Link] = {}
        self.batched = 0
        """Requests that have run since the last commit."""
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
        ledger.listen(self._reports.by_event | self._capture.by_event)
        shared.wall_ns, shared.steady_ns = clock.wall_ns(), clock.steady_ns()
        shared.day, shared.day_began_ns = ledger.day, self.stored.day_began_ns
        now_ns = max(clock.market_ns(shared.wall_ns, shared.steady_ns), ledger.now_ns)
        if clock.is_set or clock.frozen:
            clock.set(now_ns)
        self._seat_sessions()
        # A checkpoint may have gained undelivered numbers that only this recovery knows of.
        shared.changed.update(each for each in self.sessions.values() if each.next_out > 1)

        is_restart = ledger.day is not None
        self.venue.start(ledger.now_ns if is_restart else now_ns)
        # Every connection ended with the last process, before anything could fall due.
        shared.disconnected += self.sessions.values()
        # First, since the closes that fell due meanwhile need them.
        self._give_filed_inputs()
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
        if count := self._give_filed_inputs():
            changes = changes | {"inputs.csv": f"{count} new or changed"}
        return changes

    def _give_filed_inputs(self) -> int:
        filed = self.ledger.inputs.filed
        if new := [each for each in self.config.inputs if filed.get(each.key) != each]:
            self.post_trade.give_inputs(new, by_file=True)
        return len(new)

    def _note_action(self, name: str, arguments: tuple[object, ...]) -> None:
        self._received.append(
            Received(self.ledger.now_ns, "", [], msgpack.encode((name, arguments)))
        )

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
        set_audiences(sessions.values())
        self._owners.clear()
        self._owners |= sessions | ticket_seats(self.config.firms, self._shared)
        self.venue.refusal_log.firms |= {name: each.firm for name, each in self._owners.items()}

    # Connections.

    def connect(self, wire: Wire, peer: Peer, log: Log) -> Link:
        self._shared.steady_ns = self.clock.steady_ns()
        link = Link(wire, peer, self._desk, log)
        self.links.add(link)
        return link

    def receive(self, link: Link, data: bytes) -> None:
        link.feed(data)
        if self.batched >= BATCH_REQUESTS:
            self._busy[link] = None
        elif link not in self._busy:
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
        """One turn for each link that has input left, until the batch is large enough."""
        for link in list(self._busy):
            if self.batched >= BATCH_REQUESTS:
                return
            del self._busy[link]
            self.read_clocks()
            self._give_turn(link)

    def _give_turn(self, link: Link) -> None:
        if frames := link.take_turn():
            self._received.append(Received(self.ledger.now_ns, link.comp_id, frames))
            self.batched += len(frames)
            if self.meters.began_ns is None:
                self.meters.began_ns = self._shared.steady_ns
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
        shared.market_ns = self.ledger.now_ns
        if shared.day is not self.ledger.day:
            shared.day, shared.day_began_ns = self.ledger.day, shared.wall_ns
            self.log_everyone_out(Why.NEW_TRADING_DAY)

    def _cancel_on_disconnect(self) -> None:
        while self._shared.disconnected:
            session = self._shared.disconnected.pop()
            self.venue.cancel_on_disconnect(session.comp_id, session.settings.cancel_on_disconnect)

    # The end of a batch.

    @property
    def can_work(self) -> bool:
        return bool(self._busy) and self.batched < BATCH_REQUESTS

    def commit(self) -> bool:
        """Returns whether there is more to do at once: `work`, then `commit` again."""
        self._write(None)
        has_more = self.answer()
        # The answers have left, so nobody waits for this.
        self.ledger.archive_ended()
        return has_more

    def begin_commit(self, syncer: Syncer) -> None:
        """More may run while the disk works. Wait for `syncer`, then `answer`, before the next."""
        self._write(syncer)
        self.ledger.archive_ended()

    def _write(self, syncer: Syncer | None) -> None:
        ledger, shared = self.ledger, self._shared
        if shared.disconnected:
            self._cancel_on_disconnect()
        if self._market_data.subscribed:
            self._market_data.publish()
        if not (shared.changed or ledger.new_events or self._must_journal):
            return
        checkpoints = []
        for session in shared.changed:
            checkpoints += session.take_checkpoints()
            if session.in_use and (link := self._link_of.get(session.comp_id)):
                self._awake.add(link)
        last_exec_id, events = self._reports.last_exec_id, ledger.new_events
        record = Record(
            ledger.now_ns, shared.wall_ns, last_exec_id, checkpoints, events, self._received
        )
        self.meters.writing(record, self.batched, self.clock.steady_ns())
        self._journal.append(record, syncer)
        shared.changed.clear()
        ledger.new_events, self._received, self.batched = [], [], 0
        self._journaled_ns, self._must_journal = ledger.now_ns, False

    def answer(self) -> bool:
        """Send what the journal holds. Returns as `commit` does."""
        awake, self._awake, stored_ns = self._awake, set(), self.clock.steady_ns()
        for link in awake:
            if link.flush():
                self._awake.add(link)
        if not (changed := self._shared.changed):
            self._journal.mark_sent()
        self.meters.answered(stored_ns, self.clock.steady_ns())
        return bool(self._awake or self._busy or changed)
