"""The shape of the rules for what follows a trade: one class for each table of an edition."""

from datetime import time
from decimal import Decimal
from typing import Annotated, Literal

from msgspec import Meta

from gateway.files.toml import Table
from gateway.rulebook.values import Minutes, Positive, Rule, Seconds, require_positive

Percent = Annotated[int, Meta(ge=0, le=100)]
StepName = Literal[
    "average",
    "last-trade",
    "last-trade-inside",
    "middle",
    "nearest-quote",
    "spread",
    "gap-to-front",
    "gap-to-month-before",
    "previous",
    "close-plus-basis",
    "black",
    "month-end",
]


class Booked(Table, frozen=True, kw_only=True):
    """Which bids and offers count: shown this long, and totalling this many at their price."""

    seconds: Seconds = 0
    contracts: Positive = 1


class Step(Table, frozen=True, kw_only=True):
    step: StepName
    minutes: Minutes = 0
    earlier_minutes: Minutes = 0
    """For a spread: the period before `minutes`, tried when that one has no trade."""
    contracts: Positive = 1
    """In all."""
    each_trade: Positive = 1
    trades: Literal["outright", "all", "strategies"] = "outright"
    remainders: bool = False
    booked: Booked | None = None

    def __post_init__(self) -> None:
        if self.step in ("average", "spread") and not self.minutes:
            raise ValueError(f"the step {self.step} needs minutes")


class MonthEnd(Table, frozen=True, kw_only=True):
    sampled_from: time
    sampled_until: time
    index_from: time
    """From here on, every sample needs a level of the index."""
    traded_percent: Percent
    longest_gap_minutes: Minutes
    basis_book_percent: Percent
    """The weight of the basis book's middle."""

    def __post_init__(self) -> None:
        if not self.sampled_from <= self.index_from < self.sampled_until:
            raise ValueError("the order is sampled_from, index_from, sampled_until")


class Settlement(Rule, frozen=True, kw_only=True):
    at: time | None = None
    """By default, and at the latest, when the regular session ends."""
    steps: tuple[Step, ...] = ()
    """For the front month. After the last comes the supervisor."""
    other_months: tuple[Step, ...] = ()
    """By default, the same steps."""
    front: Literal["open-interest", "quarterly-open-interest", "nearest"] = "open-interest"
    same_as: str = ""
    straddles: bool = False
    rate_from: str = ""
    """The short-rate future that gives Black's model its rate."""
    month_end: MonthEnd | None = None

    def __post_init__(self) -> None:
        if self.month_end is None and any(each.step == "month-end" for each in self.all_steps):
            raise ValueError("the step month-end needs the table month_end")

    @property
    def all_steps(self) -> tuple[Step, ...]:
        return self.steps + self.other_months


class FinalSettlement(Rule, frozen=True, kw_only=True):
    price: Literal["open", "close"]
    """The underlying's: its open on the day after the last trading day, or its close on that."""


class AtClose(Rule, frozen=True, kw_only=True):
    """How a basis trade becomes a trade in its future."""

    future: str
    formula: Literal["basis", "total-return"]
    index: str
    at: time
    corrected_until: time
    rounded_to: Decimal
    cash_settlement_days: Annotated[int, Meta(ge=0, le=10)] = 0

    def __post_init__(self) -> None:
        require_positive(rounded_to=self.rounded_to)


class Increment(Table, frozen=True, kw_only=True):
    """For reference prices `below` or `up_to` a bound, or without one for all that are left."""

    below: Decimal | None = None
    up_to: Decimal | None = None
    amount: Decimal | None = None
    percent: Decimal | None = None
    """With an amount too, the larger of the two counts."""

    def __post_init__(self) -> None:
        require_positive(below=self.below, up_to=self.up_to)
        require_positive(amount=self.amount, percent=self.percent)
        if self.amount is None and self.percent is None:
            raise ValueError("an increment needs an amount or a percent")


class Burst(Table, frozen=True, kw_only=True):
    """Trades against one market maker that it may have cancelled together."""

    trades: Positive
    within_seconds: Seconds
    request_seconds: Seconds


class Review(Rule, frozen=True, kw_only=True):
    request_minutes: Minutes = 0
    decision_minutes: Minutes = 0
    increments: tuple[Increment, ...] = ()
    """With none there is no range, and only consent cancels."""
    strategy_increments: tuple[Increment, ...] = ()
    """By the outright's price. By default, the outright's own."""
    strategies_add_legs: bool = False
    early_range_from_underlying: bool = False
    burst: Burst | None = None


class UnderlyingHours(Rule, frozen=True, kw_only=True):
    open: time
    close: time
    extended_close: time


class OtherLeg(Table, frozen=True, kw_only=True):
    """What the cash or over-the-counter leg of an exchange must show."""

    correlation: Decimal | None = None
    names_percent: Percent = 0
    weight_or_names_percent: Percent = 0
    same_underlying: bool = False
    sulphur_percent: tuple[Decimal, Decimal] | None = None
    api_gravity: tuple[Decimal, Decimal] | None = None


class OffBookRule(Rule, frozen=True, kw_only=True):
    allowed: bool = False
    minimum: Annotated[int, Meta(ge=0)] = 0
    within_minutes: Minutes = 0
    """To report it. 0: the same day."""
    after_close_by: time | None = None
    """On the next trading day, for one made after the close."""
    month_rolls: bool = False
    on_last_trading_day: bool = True
    second_report_from: time | None = None
    rounded_to: Decimal | None = None
    one_firm: bool = False
    in_underlying_hours: bool = False
    distinct_accounts: bool = False
    value_within_percent: Percent = 0
    """0: the supervisor judges whether the legs are about equal."""
    against: dict[str, OtherLeg] | None = None

    def __post_init__(self) -> None:
        require_positive(rounded_to=self.rounded_to)


class OffBook(Table, frozen=True, kw_only=True):
    block: OffBookRule = OffBookRule()
    block_at_close: OffBookRule = OffBookRule()
    physical: OffBookRule = OffBookRule()
    risk: OffBookRule = OffBookRule()
    substitution: OffBookRule = OffBookRule()
    riskless_basis: OffBookRule = OffBookRule()


class Reporting(Rule, frozen=True, kw_only=True):
    """An account is reportable when its gross long or short position is above the threshold."""

    group: str = ""
    """The root that it is added to, contract for contract; by default, its own."""
    above: Positive | None = None
    above_shares: Positive | None = None
