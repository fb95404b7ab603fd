"""The shape of a product's rules: one class for each table of an edition's TOML file."""

from datetime import date, time
from decimal import Decimal
from itertools import pairwise
from typing import Annotated, Literal

from msgspec import Meta

from gateway.files.toml import Table
from gateway.price import to_price
from gateway.rulebook.post_trade import (
    AtClose,
    FinalSettlement,
    OffBook,
    Reporting,
    Review,
    Settlement,
    UnderlyingHours,
)
from gateway.rulebook.values import (
    Count,
    Minutes,
    Positive,
    Rule,
    Seconds,
    Weekday,
    require_positive,
)


class Size(Rule, frozen=True, kw_only=True):
    multiplier: Positive
    currency: Annotated[str, Meta(pattern=r"^[A-Z]{3}\Z", description="three capitals")]


class Tick(Rule, frozen=True, kw_only=True):
    size: Decimal
    spread: Decimal | None = None
    nearest_months: Count = 0
    nearest_size: Decimal | None = None
    below: Decimal | None = None
    below_size: Decimal | None = None
    negative_prices: bool = False

    def __post_init__(self) -> None:
        require_positive(size=self.size, spread=self.spread, nearest_size=self.nearest_size)
        require_positive(below=self.below, below_size=self.below_size)
        if self.nearest_months and self.nearest_size is None:
            raise ValueError("nearest_months needs nearest_size")
        if (self.below is None) != (self.below_size is None):
            raise ValueError("below and below_size go together")
        if (
            self.below
            and self.below_size
            and (self.below % self.size or self.below % self.below_size)
        ):
            raise ValueError("below must be a multiple of both size and below_size")


class Months(Rule, frozen=True, kw_only=True):
    """How many of each kind of month are listed at a time."""

    quarterly: Count = 0
    serial: Count = 0
    monthly: Count = 0
    december: Count = 0


class LastTradingDay(Rule, frozen=True, kw_only=True):
    """Counted back from a weekday of the month, or without one from its last business day."""

    weekday: Weekday | None = None
    week: Literal[1, 2, 3, 4, -1] = 3
    holiday_moves_back: bool = True
    business_days_before: Count = 0
    months_after: Annotated[int, Meta(ge=-12, le=12)] = 0
    close: time | None = None


class Session(Rule, frozen=True, kw_only=True):
    open: time
    close: time
    opens_day_before: bool = False
    pre_closing_minutes: Minutes = 0
    held: bool = True

    def __post_init__(self) -> None:
        if not self.opens_day_before and self.open >= self.close:
            raise ValueError("a session must open before it closes, or set opens_day_before")


class EarlyClose(Table, frozen=True, kw_only=True):
    day: date
    close: time


class Hours(Rule, frozen=True, kw_only=True):
    pre_opening_minutes: Minutes
    no_cancel_minutes: Minutes
    early: Session | None = None
    regular: Session
    extended: Session | None = None
    early_closes: tuple[EarlyClose, ...] = ()

    def __post_init__(self) -> None:
        for before, after in pairwise(self.sessions.values()):
            if after.opens_day_before or after.open < before.close:
                raise ValueError("sessions must follow one another: early, regular, extended")

    @property
    def sessions(self) -> dict[str, Session]:
        named = {"early": self.early, "regular": self.regular, "extended": self.extended}
        return {name: session for name, session in named.items() if session and session.held}


class OrderTypes(Rule, frozen=True, kw_only=True):
    """The venue can switch any of these off for a product."""

    market: bool
    limit: bool
    stop_limit: bool
    on_open: bool
    on_close: bool
    prearranged: bool
    cross: bool
    committed: bool
    hidden_quantity: bool
    fill_and_kill: bool
    till_cancelled: bool
    till_date: bool
    while_connected: bool


class Committed(Rule, frozen=True, kw_only=True):
    strictly_inside: bool = True
    empty_side_is_open: bool = True


class CommittedMinimum(Rule, frozen=True, kw_only=True):
    contracts: Annotated[int, Meta(ge=0)] = 0
    """0: the product is not eligible."""


class Band(Rule, frozen=True, kw_only=True):
    enforced: bool = False
    percent: Decimal = Decimal(0)
    sessions: tuple[Literal["early", "regular", "extended"], ...] = ()
    lifted_by_underlying_trade: bool = False

    def __post_init__(self) -> None:
        if self.enforced:
            require_positive(percent=self.percent)


class Halts(Rule, frozen=True, kw_only=True):
    with_underlying: bool = False
    short_halt_minutes: Minutes = 0
    resumes_after_minutes: Minutes = 0
    """When the underlying halts for just `short_halt_minutes`, trading is back this soon."""


class Strategies(Rule, frozen=True, kw_only=True):
    most_legs: Count
    most_ratio: Count
    implied: bool = False


class Crosses(Rule, frozen=True, kw_only=True):
    """How long the first side of a prearranged trade must stand in the book."""

    delay_seconds: Seconds
    front_months: Count = 0
    front_counts_serials: bool = True
    front_delay_seconds: Seconds = 0
    no_delay_from: Annotated[int, Meta(ge=0)] = 0
    """In contracts. 0: there is a delay at any size."""
    no_delay_for_strategies: bool = False
    market_makers_percent: Annotated[int, Meta(ge=0, le=100)] = 0
    """Above 0, strategies take the guaranteed cross."""


class Positions(Rule, frozen=True, kw_only=True):
    """The limit on an account's net position, over all months."""

    group: str = ""
    """The root whose contracts it is counted in; by default, its own."""
    counts_as: Decimal = Decimal(1)
    limit: Positive | None = None
    limit_in_shares: Positive | None = None

    def __post_init__(self) -> None:
        if to_price(self.counts_as) <= 0 or self.counts_as * 10_000 % 1:
            raise ValueError("counts_as must be above zero, with at most four decimals")


class Articles(Table, frozen=True, kw_only=True):
    """For refusals that no table above is about."""

    instrument: Rule = Rule()
    account_type: Rule = Rule()
    quantity: Rule = Rule()
    duration: Rule = Rule()


class Product(Table, frozen=True, kw_only=True):
    name: str
    kind: Literal["future", "basis", "option"]
    family: str = ""
    listed: bool = True
    takes_listings: bool = False
    """On a family: the venue's listings may name roots of their own in it."""
    traded_as: str = ""
    underlying: str = ""
    size: Size
    tick: Tick
    months: Months
    last_trading_day: LastTradingDay
    hours: Hours
    orders: OrderTypes
    committed: Committed = Committed()
    committed_minimum: CommittedMinimum = CommittedMinimum()
    band: Band = Band()
    halts: Halts = Halts()
    positions: Positions = Positions()
    strategies: Strategies
    crosses: Crosses
    articles: Articles = Articles()
    underlying_hours: UnderlyingHours | None = None
    off_book: OffBook = OffBook()
    at_close: AtClose | None = None
    review: Review = Review()
    settlement: Settlement = Settlement()
    final_settlement: FinalSettlement | None = None
    reporting: Reporting = Reporting()
