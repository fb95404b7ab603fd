"""The wall clock, and the market's own."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace


@dataclass(slots=True)
class Clock:
    """The market clock follows the wall clock until it is set. Then it runs on, or is frozen."""

    wall_ns: Callable[[], int] = time.time_ns
    steady_ns: Callable[[], int] = time.monotonic_ns
    frozen: bool = False
    _set_to_ns: int | None = None
    _set_at_ns: int = 0

    @property
    def is_set(self) -> bool:
        return self._set_to_ns is not None

    def set(self, market_ns: int) -> None:
        self._set_to_ns, self._set_at_ns = market_ns, self.steady_ns()

    def restarted(self) -> "Clock":
        """A copy that is back at the time that this one was set to."""
        return replace(self, _set_at_ns=self.steady_ns())

    def market_ns(self, wall_ns: int, steady_ns: int) -> int:
        if self._set_to_ns is None:
            return wall_ns
        return self._set_to_ns if self.frozen else self._set_to_ns + steady_ns - self._set_at_ns
