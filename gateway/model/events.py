"""What the venue decided. Its whole state follows from these, applied in order.

Events are journaled by tag and position, and old journals must keep opening: never change a tag
or move a field. New fields go last, with a default.
"""

from datetime import date
from typing import Literal, get_args

from msgspec import Struct

from gateway.model.inputs import Input
from gateway.model.off_book import OffBookKind, OffBookTrade
from gateway.model.orders import Terms
from gateway.model.reviews import Review

TradeKind = Literal["book", "auction", "committed", "cross", "implied", OffBookKind]
OFF_BOOK_KINDS = frozenset(get_args(OffBookKind))
"""They count toward volume and positions, and toward no price."""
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


class AtClose(Struct, frozen=True, array_like=True, gc=False):
    """A basis trade is a trade in a future, at a price that the day's close gives."""

    day: date
    futures: tuple[str, ...]
    """One, or one for each leg."""
    price: int | None = None
    leg_prices: tuple[int, ...] = ()


class Traded(_Event, frozen=True, tag=9, omit_defaults=True):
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
    reference: int | None = None
    """The market just before it, for a review."""
    at_close: AtClose | None = None
    revision: int = 0
    """How often it has been corrected."""

    @property
    def reported(self) -> tuple[int, tuple[int, ...]]:
        """The price and the legs' prices that the firms were last told."""
        if self.at_close is None or self.at_close.price is None:
            return self.price, self.leg_prices
        return self.at_close.price, self.at_close.leg_prices


class Triggered(_Event, frozen=True, tag=10):
    """A stop became a limit order, with a new time."""

    order_id: int
    time_ns: int = 0
    trade_id: int = 0
    """The first that reached its trigger."""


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


class TradesKept(_Event, frozen=True, tag=21):
    """By symbol, for how many minutes settlement and review need today's trades."""

    minutes: dict[str, int]


class Flagged(_Event, frozen=True, tag=22):
    """A trade printed outside its range."""

    trade_id: int
    symbol: str


class ReviewChanged(_Event, frozen=True, tag=23):
    time_ns: int
    review: Review
    is_decision: bool = False


class Amended(_Event, frozen=True, tag=24):
    """A trade was repriced or, with nothing `after`, cancelled."""

    time_ns: int
    before: Traded
    after: Traded | None
    reason: str
    more_follow: bool = False
    """The same decision cancels another in this symbol, so the day's statistics can wait."""


class OffBookChanged(_Event, frozen=True, tag=25):
    time_ns: int
    trade: OffBookTrade


class SideBooked(_Event, frozen=True, tag=26):
    """A side of an approved off-book trade became an order, which the trade then fills."""

    time_ns: int
    order_id: int
    terms: Terms
    price: int | None


class InputsGiven(_Event, frozen=True, tag=27):
    time_ns: int
    inputs: list[Input]
    by_file: bool


class Sampled(_Event, frozen=True, tag=28):
    """At a month's end: by symbol, the middle of each basis book that has both sides."""

    time_ns: int
    middles: dict[str, int]


class Quote(Struct, frozen=True, array_like=True, gc=False):
    """The orders at one price that had been shown for at least `seconds`."""

    buy: bool
    price: int
    quantity: int
    seconds: int


class Closed(_Event, frozen=True, tag=29):
    """The market at its settlement time. Its trades so far go with it."""

    time_ns: int
    symbol: str
    quotes: tuple[Quote, ...]
    previous: int | None
    filed: int | None
    """What the prices file said."""
    legs: tuple[tuple[str, int], ...] = ()


class Settled(_Event, frozen=True, tag=30):
    """An entry in the register. A later one for the same day and symbol replaces it."""

    time_ns: int
    day: date
    symbol: str
    price: int | None
    """None while it waits."""
    step: str
    detail: str
    """How the step came to it, what is missing, or the supervisor's criteria."""
    last_trading_day: date
    trades: tuple[tuple[int, int, int], ...] = ()
    """Each as its number, the price that it counted at, and its quantity."""
    quotes: tuple[Quote, ...] = ()
    filed: int | None = None
    """What the prices file said then, to tell when the operator has changed it."""


class FinallySettled(_Event, frozen=True, tag=31):
    time_ns: int
    day: date
    symbol: str
    root: str
    last_trading_day: date
    underlying: str
    multiplier: int
    price: int | None = None
    detail: str = ""
    held: bool = False
    """Some account had a position in it."""


class IdUsed(_Event, frozen=True, tag=32):
    """A request that made no order used up its id."""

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
    | TradesKept
    | Flagged
    | ReviewChanged
    | Amended
    | OffBookChanged
    | SideBooked
    | InputsGiven
    | Sampled
    | Closed
    | Settled
    | FinallySettled
    | IdUsed
)
