"""Facts from outside the venue that closing prices depend on."""

from datetime import date
from typing import Literal

from msgspec import Struct

InputKind = Literal["close", "open", "level", "rate", "accrued", "volatility", "open_interest"]
STANDING: tuple[InputKind, ...] = ("volatility", "open_interest")
"""These may come without a date, and then hold on any day that has none of its own."""
CORRA = "CORRA"


class Input(Struct, frozen=True, array_like=True, gc=False):
    """Journaled by position: new fields go last, with a default."""

    kind: InputKind
    name: str
    day: date
    """`date.min` for a standing value."""
    time_ns: int
    """Of an index's level; otherwise 0."""
    value: int
    """Scaled like a price. A rate and a volatility are in percent."""

    @property
    def key(self) -> tuple[str, str, date, int]:
        return self.kind, self.name, self.day, self.time_ns


class Missing(Exception):
    """A price cannot be worked out yet. The message names what it waits for."""
