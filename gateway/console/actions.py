"""What the API needs of a running gateway."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime
from typing import Protocol, TypeVar

from gateway.model.refusals import ActionRefused
from gateway.settings.config import Config
from gateway.venue.supervision import Supervision

T = TypeVar("T")


class Stopping(ActionRefused):
    """The gateway takes no more actions."""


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
    def reload(self, config: Config) -> dict[str, str | None]: ...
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
