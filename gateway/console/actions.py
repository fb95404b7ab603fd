"""What the API needs of a running gateway."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from typing import Literal, Protocol, TypeVar

from gateway.console.work import Work
from gateway.model.refusal_log import RefusalLog
from gateway.model.refusals import ActionRefused, InvalidValue, Refusal
from gateway.posttrade.desk import PostTrade
from gateway.settings.config import Config
from gateway.venue.supervision import Supervision
from gateway.venue.venue import Venue

T = TypeVar("T")


class Stopping(ActionRefused):
    """The gateway takes no more actions."""


@dataclass(frozen=True)
class Health:
    """Of a gateway on a replicated journal. It is `ok` only where FIX is served."""

    status: Literal["ok", "unavailable"]
    role: Literal["leader", "standby"]
    cause: str | None
    leader: str | None
    """The FIX address of the gateway that holds the lease."""
    can_take_over: bool
    stream: str
    sequence: int


@dataclass(frozen=True)
class ClockReading:
    time: datetime
    trading_day: date
    frozen: bool


@dataclass(frozen=True)
class SessionReading:
    comp_id: str
    firm: str
    fix: str
    connected: bool
    next_in: int
    next_out: int
    open_orders: int


class Actions(Protocol):
    @property
    def config(self) -> Config: ...
    @property
    def data_folder(self) -> Path: ...
    @property
    def post_trade(self) -> PostTrade: ...
    @property
    def refusal_log(self) -> RefusalLog: ...
    @property
    def clock_is_set(self) -> bool: ...
    @property
    def venue(self) -> Venue:
        """To read, never to change."""

    def reload(self, config: Config) -> dict[str, str | None]: ...
    def read_work(self) -> Work: ...
    def read_sessions(self) -> list[SessionReading]: ...
    def set_numbers(
        self, comp_id: str, next_in: int | None, next_out: int | None
    ) -> SessionReading: ...
    def read_clock(self) -> ClockReading: ...
    def move_clock(self, to: datetime) -> ClockReading: ...
    def local_time(self, time_ns: int) -> datetime: ...
    def supervise(self) -> Supervision: ...


class Act(Protocol):
    def __call__(self, action: Callable[[Actions], T], /) -> T:
        """Run an action, and return once its effects are in the journal."""


def accepted(outcome: T | Refusal) -> T:
    """Raised only after the action, so that the refusal is journaled like any other."""
    if isinstance(outcome, Refusal):
        raise InvalidValue(outcome.text)
    return outcome
