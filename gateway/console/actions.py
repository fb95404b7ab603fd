"""What the API needs of a running gateway."""

from collections.abc import Callable
from datetime import date, datetime
from typing import NamedTuple, Protocol, TypeVar

T = TypeVar("T")


class ActionError(Exception):
    """The caller's mistake. Nothing was changed."""

    def __init__(self, status: int, cause: str) -> None:
        super().__init__(cause)
        self.status = status


class ClockReading(NamedTuple):
    time: datetime
    trading_day: date
    frozen: bool


class Actions(Protocol):
    def read_clock(self) -> ClockReading: ...
    def move_clock(self, to: datetime) -> ClockReading: ...
    def report_underlying_trade(self, underlying: str, price: int) -> list[str]: ...


class Act(Protocol):
    def __call__(self, action: Callable[[Actions], T], /) -> T:
        """Run an action, and return once its effects are in the journal."""
