"""What the API needs of a running gateway."""

from collections.abc import Callable
from datetime import date, datetime
from typing import NamedTuple, Protocol, TypeVar

from gateway.model.refusals import ActionRefused
from gateway.venue.supervision import Supervision

T = TypeVar("T")


class Stopping(ActionRefused):
    """The gateway takes no more actions."""


class ClockReading(NamedTuple):
    time: datetime
    trading_day: date
    frozen: bool


class Actions(Protocol):
    def read_clock(self) -> ClockReading: ...
    def move_clock(self, to: datetime) -> ClockReading: ...
    def local_time(self, time_ns: int) -> datetime: ...
    def supervise(self) -> Supervision: ...


class Act(Protocol):
    def __call__(self, action: Callable[[Actions], T], /) -> T:
        """Run an action, and return once its effects are in the journal."""
