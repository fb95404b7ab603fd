"""The whole gateway but its sockets: sessions, the venue and the journal, joined.

Work comes in batches. `receive`, `tick` and the operator's actions change state in memory;
`commit` writes one record for all of it, and only then lets anything reach a wire.
"""

from datetime import datetime

from gateway.console.actions import ClockReading
from gateway.files.text import ConfigError
from gateway.fix.endings import Ending, Why
from gateway.fix.link import Link, Log
from gateway.fix.market_data import MarketData
from gateway.fix.order_entry import OrderEntry
from gateway.fix.outbound import Wire
from gateway.fix.reports import Reports
from gateway.fix.securities import Securities
from gateway.fix.session import Session, Shared
from gateway.journal.journal import Journal
from gateway.journal.records import Received, Record
from gateway.model.refusals import ActionRefused, InvalidValue
from gateway.price import to_price
from gateway.rulebook.calendar import NS_PER_SECOND
from gateway.rulebook.days import market_time_ns
from gateway.server.clock import Clock
from gateway.settings.config import Config
from gateway.venue.ledger import Ledger
from gateway.venue.supervision import Supervision
from gateway.venue.venue import Setup, Venue

# A restart resumes a running clock from the journal, so an idle one is noted this often.
_CLOCK_NOTED_EVERY_NS = 1_000_000_000


class Engine:
    def __init__(self, config: Config, journal: Journal, clock: Clock) -> None:
        self.config = config
        self.clock = clock
        self.ledger = Ledger()
        self._journal = journal
        self._shared = Shared(config.venue.comp_id, journal.sent)
        self.sessions = {
            name: Session(each, self._shared) for name, each in config.sessions.items()
        }
        self.venue = Venue(_setup(config), self.ledger)
        self.supervision = Supervision(self.venue)
        self._reports = Reports(self.ledger, self.sessions)
        self._market_data = MarketData(self.venue)
        self._shared.on_offline = self._market_data.forget
        self._handlers = {
            **OrderEntry(self.venue, self._reports).handlers,
            **Securities(self.venue).handlers,
            **self._market_data.handlers,
        }
        self.links: set[Link] = set()
        self._link_of: dict[str, Link] = {}
        self._awake: set[Link] = set()
        self._received: list[Received] = []
        self._journaled_ns = 0
        self._clock_moved = False
        self._recover()

    def _recover(self) -> None:
        ledger, clock, shared = self.ledger, self.clock, self._shared
        for record in self._journal.recover():
            for event in record.events:
                ledger.restore(event)
            for checkpoint in record.checkpoints:
                if checkpoint.comp_id in self.sessions:
                    self.sessions[checkpoint.comp_id].restore(checkpoint)
            ledger.now_ns = record.market_ns
            self._reports.last_exec_id = record.last_exec_id
        self._require_owners()

        ledger.listeners.update(self._reports.by_event)
        shared.wall_ns, shared.steady_ns = clock.wall_ns(), clock.steady_ns()
        now_ns = max(clock.market_ns(shared.wall_ns, shared.steady_ns), ledger.now_ns)
        is_restart = ledger.day is not None
        self.venue.schedule.resume(now_ns)
        if is_restart:
            self.supervision.reopen_after_restart()
        if clock.is_set or clock.frozen:
            clock.set(now_ns)
        shared.day = ledger.day
        self._clock_moved = True
        self.commit()

    def _require_owners(self) -> None:
        """An open order's reports must have somewhere to go."""
        owners = {
            (each.terms.session, each.terms.firm)
            for each in self.ledger.orders.values()
            if each.leaves
        }
        configured = {(each.comp_id, each.firm) for each in self.config.sessions.values()}
        if missing := sorted(owners - configured):
            raise ConfigError(
                *(
                    f"the journal has open orders of session {session} of firm {firm}, which the "
                    "participants file lacks; put it back, and cancel them before removing it"
                    for session, firm in missing
                )
            )

    # Connections.

    def connect(self, wire: Wire, loopback: bool, log: Log) -> Link:
        self._shared.steady_ns = self.clock.steady_ns()
        link = Link(wire, loopback, self.sessions, self._shared, self._handlers, log)
        self.links.add(link)
        return link

    def receive(self, link: Link, data: bytes) -> None:
        self._read_clock()
        if frames := link.receive(data):
            self._received.append(Received(self.ledger.now_ns, link.comp_id, frames))
        if link.comp_id and link.state != "closed":
            self._link_of[link.comp_id] = link
        self._awake.add(link)

    def wake(self, link: Link) -> None:
        """Have the next commit flush it."""
        self._awake.add(link)

    def end_of_input(self, link: Link) -> None:
        link.end_of_input()
        self._awake.add(link)

    def disconnect(self, link: Link) -> None:
        link.connection_lost()
        self.links.discard(link)

    def tick(self) -> None:
        self._read_clock()
        for link in self.links:
            link.tick()
            if link.state == "closing":
                self._awake.add(link)
        if self.clock.is_set and self.ledger.now_ns - self._journaled_ns >= _CLOCK_NOTED_EVERY_NS:
            self._clock_moved = True

    def log_everyone_out(self, why: Why) -> None:
        for link in self.links:
            link.log_out(Ending(why))

    def commit(self) -> bool:
        """Returns whether some link has more to write, and wants another commit soon."""
        ledger, changed, awake = self.ledger, self._shared.changed, self._awake
        if self._market_data.subscribed:
            self._market_data.publish()
        if changed or ledger.new_events or self._clock_moved:
            checkpoints = []
            for session in changed:
                checkpoints += session.take_checkpoints()
                if link := self._link_of.get(session.comp_id):
                    awake.add(link)
            stamps = ledger.now_ns, self._shared.wall_ns, self._reports.last_exec_id
            self._journal.append(Record(*stamps, checkpoints, ledger.new_events, self._received))
            changed.clear()
            ledger.new_events, self._received = [], []
            self._journaled_ns, self._clock_moved = ledger.now_ns, False
        self._awake = {link for link in awake if link.flush()}
        return bool(self._awake or changed)

    # The operator's actions.

    def read_clock(self) -> ClockReading:
        self._read_clock()
        assert self.ledger.day is not None
        return ClockReading(self.local_time(self.ledger.now_ns), self.ledger.day, self.clock.frozen)

    def move_clock(self, to: datetime) -> ClockReading:
        now = self.read_clock().time
        if not self.clock.is_set:
            raise ActionRefused(
                "the market clock is the wall clock; start with --market-time to move it"
            )
        try:
            to_ns = market_time_ns(self.config.rulebook, to)
        except ValueError as error:
            raise InvalidValue(str(error)) from None
        if to_ns < self.ledger.now_ns:
            raise ActionRefused(f"the market clock never runs backward; it is {now.isoformat()}")
        self.clock.set(to_ns)
        self._clock_moved = True
        return self.read_clock()

    def supervise(self) -> Supervision:
        self._read_clock()
        return self.supervision

    def local_time(self, time_ns: int) -> datetime:
        return self.config.rulebook.calendar.local(time_ns)

    # Between the parts.

    def _read_clock(self) -> None:
        shared, clock = self._shared, self.clock
        shared.wall_ns, shared.steady_ns = clock.wall_ns(), clock.steady_ns()
        self.venue.schedule.advance(clock.market_ns(shared.wall_ns, shared.steady_ns))
        if shared.day is not self.ledger.day:
            shared.day = self.ledger.day
            self.log_everyone_out(Why.NEW_TRADING_DAY)


def _setup(config: Config) -> Setup:
    return Setup(
        rulebook=config.rulebook,
        listings=config.listings,
        settlements=config.settlements,
        firms=config.firms,
        collar_percent=to_price(config.venue.collar_percent),
        reopening_ns=config.venue.reopening_seconds * NS_PER_SECOND,
        restart_pre_opening_ns=config.venue.restart_pre_opening_seconds * NS_PER_SECOND,
    )
