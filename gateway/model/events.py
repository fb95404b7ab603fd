"""What the venue decided. Its whole state follows from these, applied in order.

Events are journaled by tag and position, and old journals must keep opening: never change a tag
or move a field. New fields go last, with a default.
"""

from datetime import date
from typing import Literal

from msgspec import Struct

from gateway.model.orders import Terms

TradeKind = Literal["book", "auction", "committed", "cross", "implied"]
Scope = Literal["symbol", "product", "underlying", "venue"]


class _Event(Struct, frozen=True, array_like=True, gc=False):
    pass


class DayStarted(_Event, frozen=True, tag=1):
    day: date
    expired: tuple[str, ...] = ()
    """The symbols that were held and have expired. Their positions end."""
    time_ns: int = 0


class StageChanged(_Event, frozen=True, tag=2):
    time_ns: int
    symbol: str
    phase: Literal["closed", "pre-opening", "continuous", "pre-closing", "halted"]
    session: str
    no_cancel: bool


class UnderlyingTraded(_Event, frozen=True, tag=3):
    time_ns: int
    underlying: str
    price: int


class Accepted(_Event, frozen=True, tag=4):
    time_ns: int
    order_id: int
    terms: Terms
    price: int | None


class Refused(_Event, frozen=True, tag=5):
    time_ns: int
    session: str
    cl_ord_id: str
    code: str
    text: str


class Replaced(_Event, frozen=True, tag=6):
    time_ns: int
    order_id: int
    original: str
    terms: Terms
    price: int | None
    keeps_place: bool


class Cancelled(_Event, frozen=True, tag=7):
    time_ns: int
    order_id: int
    cl_ord_id: str
    """Of the firm's request. Empty when the venue cancels, which gives a reason instead."""
    reason: str = ""


class Expired(_Event, frozen=True, tag=8):
    time_ns: int
    order_id: int


class Traded(_Event, frozen=True, tag=9):
    time_ns: int
    trade_id: int
    symbol: str
    price: int
    quantity: int
    taker_id: int
    """The order that arrived last; in an auction, the buyer."""
    maker_id: int
    """An implied trade is three events, each with one order. The place of the other holds 0."""
    kind: TradeKind
    leg_prices: tuple[int, ...] = ()
    implied_with: int = 0
    """The trade id of the spread's part of an implied trade."""


class Triggered(_Event, frozen=True, tag=10):
    """A stop became a limit order, with a new time."""

    order_id: int


class Sliced(_Event, frozen=True, tag=11):
    """A hidden-quantity order put a slice at the back of its queue."""

    order_id: int
    shown: int


class Priced(_Event, frozen=True, tag=12):
    """What an auction left of an on-open or on-close order became a limit order."""

    order_id: int
    price: int


class Halted(_Event, frozen=True, tag=13):
    time_ns: int
    scope: Scope
    name: str
    reason: str
    minutes: int
    """As announced; 0 if it lasts until it is lifted."""
    ends_ns: int | None
    reopening_ns: int
    """The length of the pre-opening that follows."""


class Resumed(_Event, frozen=True, tag=14):
    time_ns: int
    scope: Scope
    name: str
    reopening_ns: int


class StrategyDefined(_Event, frozen=True, tag=15):
    symbol: str
    legs: tuple[tuple[str, int], ...]
    last_trading_day: date


class FirmBlocked(_Event, frozen=True, tag=16):
    """The kill switch, or its release."""

    time_ns: int
    firm: str
    blocked: bool
    reason: str


class PositionsLoaded(_Event, frozen=True, tag=17):
    """The start-of-day positions, by firm, account and symbol. Today's trades add to them."""

    time_ns: int
    positions: list[tuple[str, str, str, int]]


class ConfigChanged(_Event, frozen=True, tag=18):
    time_ns: int
    settings: dict[str, str | None]
    """Each that changed, with its new value or None. Files and secrets stand as digests."""


class NumbersSet(_Event, frozen=True, tag=19):
    """For the record only: the session's checkpoint carries the numbers."""

    time_ns: int
    session: str
    next_in: int
    next_out: int


class MassCancelled(_Event, frozen=True, tag=20):
    """Uses up the request's ClOrdID. Each order has a `Cancelled` of its own."""

    time_ns: int
    session: str
    cl_ord_id: str


Event = (
    DayStarted
    | StageChanged
    | UnderlyingTraded
    | Accepted
    | Refused
    | Replaced
    | Cancelled
    | Expired
    | Traded
    | Triggered
    | Sliced
    | Priced
    | Halted
    | Resumed
    | StrategyDefined
    | FirmBlocked
    | PositionsLoaded
    | ConfigChanged
    | NumbersSet
    | MassCancelled
)
