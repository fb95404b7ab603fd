"""What an operator can do to a running engine, beside supervising its market."""

from datetime import datetime
from pathlib import Path

from gateway.console.actions import ClockReading, SessionReading
from gateway.console.work import Work
from gateway.files.text import ConfigError
from gateway.fix.link import Backlog
from gateway.model.events import NumbersSet
from gateway.model.refusal_log import RefusalLog
from gateway.model.refusals import ActionRefused, InvalidValue, NotFound
from gateway.posttrade.desk import PostTrade
from gateway.rulebook.days import market_time_ns
from gateway.server.configuring import check_reload
from gateway.server.engine import Engine
from gateway.settings.config import Config
from gateway.venue.supervision import Supervision
from gateway.venue.venue import Venue


class Operator:
    """It is made for one action, and first brings the market up to the present."""

    def __init__(self, engine: Engine) -> None:
        engine.read_clocks()
        self._engine = engine
        self._ledger = engine.ledger

    @property
    def config(self) -> Config:
        return self._engine.config

    def supervise(self) -> Supervision:
        return self._engine.supervision

    @property
    def data_folder(self) -> Path:
        return self._engine.data_folder

    @property
    def post_trade(self) -> PostTrade:
        return self._engine.post_trade

    @property
    def venue(self) -> Venue:
        return self._engine.venue

    @property
    def refusal_log(self) -> RefusalLog:
        return self._engine.venue.refusal_log

    @property
    def clock_is_set(self) -> bool:
        return self._engine.clock.is_set

    def local_time(self, time_ns: int) -> datetime:
        return self.config.rulebook.calendar.local(time_ns)

    def read_clock(self) -> ClockReading:
        assert self._ledger.day is not None
        now = self.local_time(self._ledger.now_ns)
        return ClockReading(now, self._ledger.day, self._engine.clock.frozen)

    def move_clock(self, to: datetime) -> ClockReading:
        if not self._engine.clock.is_set:
            raise ActionRefused(
                "the market clock is the wall clock; start with --market-time to move it"
            )
        try:
            to_ns = market_time_ns(self.config.rulebook, to)
        except ValueError as error:
            raise InvalidValue(str(error)) from None
        if to_ns < self._ledger.now_ns:
            now = self.read_clock().time.isoformat()
            raise ActionRefused(f"the market clock never runs backward; it is {now}")
        self._engine.set_clock(to_ns)
        return self.read_clock()

    def read_work(self) -> Work:
        meters, links = self._engine.meters, self._engine.links
        backlogs = [link.backlog for link in links]
        queues = {
            name: sum(each[at] for each in backlogs) for at, name in enumerate(Backlog._fields)
        }
        return Work(meters.answers.read(), meters.journal.read(), meters.sent, len(links), queues)

    def read_sessions(self) -> list[SessionReading]:
        """The numbers that the next Logon would continue from."""
        readings = []
        for comp_id, session in self._engine.sessions.items():
            is_current = session.in_use or session.day == self._ledger.day
            numbers = (session.next_in, session.next_out) if is_current else (1, 1)
            open_orders = len(self._ledger.sessions[comp_id].open_orders)
            firm, fix = session.settings.firm, session.settings.fix
            readings.append(
                SessionReading(comp_id, firm, fix, session.in_use, *numbers, open_orders)
            )
        return readings

    def set_numbers(
        self, comp_id: str, next_in: int | None, next_out: int | None
    ) -> SessionReading:
        if comp_id not in self._engine.sessions:
            raise NotFound(f"no session has the CompID {comp_id!r}")
        before = self._read_session(comp_id)
        if before.connected:
            raise ActionRefused(f"{comp_id} is connected; its numbers are set while it is not")
        numbers = next_in or before.next_in, next_out or before.next_out
        self._ledger.record(NumbersSet(self._ledger.now_ns, comp_id, *numbers))
        self._engine.sessions[comp_id].set_numbers(*numbers)
        return self._read_session(comp_id)

    def _read_session(self, comp_id: str) -> SessionReading:
        return next(each for each in self.read_sessions() if each.comp_id == comp_id)

    def reload(self, config: Config) -> dict[str, str | None]:
        connected = {link.comp_id for link in self._engine.links if link.state != "closed"}
        try:
            check_reload(config, self.config, self._engine.stored, connected)
        except ConfigError as error:
            raise InvalidValue(str(error)) from None
        return self._engine.configure(config)
