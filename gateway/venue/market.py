"""One instrument's market for one day: its stage, its price limits and its view of the book."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from math import gcd

from gateway.checks.account import Account
from gateway.checks.bounds import bounds_of
from gateway.checks.market import PriceRange
from gateway.checks.order_types import switched_on
from gateway.checks.price_limits import around
from gateway.checks.sequence import plan_for
from gateway.core import Core
from gateway.model.firms import Firm
from gateway.model.orders import Order, Terms
from gateway.price import LIMIT, to_price
from gateway.rulebook.calendar import Calendar
from gateway.rulebook.instruments import Instrument, future_symbol
from gateway.venue.accounts import Accounts, exposure_of
from gateway.venue.auction import Uncrossing, auction_price
from gateway.venue.committed import WaitingRoom
from gateway.venue.increments import tiers_of
from gateway.venue.ledger import Ledger
from gateway.venue.legs import Leg, leg_prices
from gateway.venue.register import Previous

_NONE = Previous(None, None)


@dataclass(frozen=True, slots=True)
class Day:
    """What all of a day's markets share."""

    date: date
    core: Core
    ledger: Ledger
    firms: Mapping[str, Firm]
    accounts: Accounts
    collar_percent: int
    calendar: Calendar


class Market:
    # With so many attributes each would get a dict, and a thousand of those overflow the cache.
    __slots__ = (
        "_all_accounts",
        "_collar_percent",
        "_core",
        "_exposure",
        "_last_known",
        "_ledger",
        "_underlying_open_ns",
        "accounts",
        "allowed",
        "band",
        "book",
        "bounds",
        "can_trade",
        "checks",
        "collar",
        "committed",
        "day",
        "firms",
        "future",
        "futures",
        "has_own_collars",
        "in_band_hours",
        "increments",
        "instrument",
        "is_position_limited",
        "last_price",
        "legs",
        "multiplier",
        "needs_reference",
        "reference",
        "replacing",
        "rules",
        "settlement",
        "stage",
        "state",
        "strategies",
    )

    def __init__(
        self,
        instrument: Instrument,
        day: Day,
        previous: Previous = _NONE,
        legs: Sequence[tuple["Market", int]] = (),
        implied: bool = False,
    ) -> None:
        self.instrument = instrument
        self.rules = instrument.product
        self.multiplier = self.rules.size.multiplier
        self.allowed = switched_on(self.rules.orders)
        self.day = day.date
        self.firms = day.firms
        self.legs = legs
        self.strategies: list[Market] = []
        """Those that it is a leg of."""
        self.future: Market | None = None
        """Of a basis: the market of the future that its trades are in, if that has a book."""
        parts = [(leg.instrument, ratio) for leg, ratio in legs] or [(instrument, 1)]
        self.futures = _futures([part for part, _ in parts])
        self.increments = tiers_of(self.rules.review.increments)
        self._underlying_open_ns = _underlying_open_ns(instrument, day)
        self.state = day.ledger.instruments[instrument.symbol]
        self.committed = WaitingRoom()
        self.replacing: Order | None = None
        self.book = day.core.open_book()
        self._core = day.core
        self._ledger = day.ledger
        is_outright_future = self.rules.kind == "future" and not legs
        # An implied spread prints in its legs' books, so without a collar it could move theirs.
        self._collar_percent = day.collar_percent if is_outright_future or implied else 0
        self.has_own_collars = is_outright_future and day.accounts.have_collars
        self._exposure = exposure_of(parts)
        self.is_position_limited = not day.accounts.limited_groups.isdisjoint(self._exposure)
        self._all_accounts = day.accounts
        self.accounts = day.accounts.table_for(self._exposure, self.multiplier)
        """By firm and name: those that have used this market, or one like it."""
        self.set_previous(previous)

    def account(self, firm: str, name: str) -> Account:
        own = self.accounts.setdefault(firm, {})
        if name not in own:
            own[name] = self._all_accounts.account(firm, name, self._exposure, self.multiplier)
        return own[name]

    def set_previous(self, previous: Previous) -> None:
        """A band needs the previous settlement itself. A collar makes do with an older one."""
        is_any = self.rules.tick.negative_prices
        usable = [each if each is None or each > 0 or is_any else None for each in previous]
        self.settlement: int | None = usable[0]
        self._last_known: int | None = usable[1]
        self.refresh()

    def refresh(self) -> None:
        """Work out the limits when something changes, instead of for each order."""
        self.stage = self.state.stage
        self.last_price = self.state.last_price
        if self.legs:
            self.settlement = _combined([(leg.settlement, ratio) for leg, ratio in self.legs])
            self._last_known = _combined([(leg._last_known, ratio) for leg, ratio in self.legs])
        self.reference = self._last_known if self.last_price is None else self.last_price
        self.band: PriceRange | None = None
        self.collar: PriceRange | None = None
        if self.legs:
            self._limit_by_legs()
        else:
            self._limit_outright()
        self.bounds = bounds_of(self.instrument.ticks, self.band, self.collar)
        self.checks = plan_for(self)
        self.can_trade = self.band is not None or not self.in_band_hours
        matching = self.stage.phase == "continuous" and self.can_trade
        self._core.configure(self.book, matching, *self.price_range())
        for strategy in self.strategies:
            strategy.refresh()

    def follow_last_price(self) -> None:
        """Of all that `refresh` works out, a trade nearly always moves the collar alone."""
        price = self.state.last_price
        if price is None or self.reference is None or self.legs:
            self.refresh()
            return
        self.last_price = self.reference = price
        if self.collar is not None:
            self.collar = around(price, self._collar_percent, self.instrument.ticks)
            self.bounds = bounds_of(self.instrument.ticks, self.collar)
        for strategy in self.strategies:
            strategy.refresh()

    def _limit_outright(self) -> None:
        self.in_band_hours = self._in_band_hours()
        ticks = self.instrument.ticks
        if self.in_band_hours and self.settlement is not None:
            self.band = around(self.settlement, to_price(self.rules.band.percent), ticks)
        elif self._collar_percent and not self.in_band_hours and self.reference is not None:
            self.collar = around(self.reference, self._collar_percent, ticks)
        is_limited = self.in_band_hours or self._collar_percent > 0
        self.needs_reference: bool = is_limited and not (self.band or self.collar)

    def _limit_by_legs(self) -> None:
        """A strategy's band is as wide as its legs' bands allow. Its legs need prices to take."""
        self.in_band_hours = any(leg.in_band_hours for leg, _ in self.legs)
        self.needs_reference = any(
            leg.reference is None or not leg.can_trade for leg, _ in self.legs
        )
        if self.in_band_hours and not self.needs_reference:
            ends = [sorted(ratio * end for end in leg.price_range()) for leg, ratio in self.legs]
            low, high = (sum(each) for each in zip(*ends, strict=True))
            self.band = PriceRange(low, high, self.settlement or 0)
        elif self._collar_percent and not self.needs_reference:
            near, far = (leg.reference or 0 for leg, _ in self.legs)
            wide = around(near, self._collar_percent, self.instrument.ticks)
            self.collar = PriceRange(wide.low - far, wide.high - far, near - far)

    def _in_band_hours(self) -> bool:
        band = self.rules.band
        if not band.enforced or self.stage.session not in band.sessions:
            return False
        return not band.lifted_by_underlying_trade or self._underlying_price() is None

    def _underlying_price(self) -> int | None:
        """Of its last trade that was reported in this session."""
        trade = self._ledger.underlying_trades.get(self.instrument.underlying)
        if (
            trade
            and self.instrument.timetable.stage_at(trade.time_ns).session == self.stage.session
        ):
            return trade.price
        return None

    def underlying_is_open(self, time_ns: int) -> bool:
        hours = self._underlying_open_ns
        return hours is None or hours[0] <= time_ns < hours[1]

    def review_reference(self) -> int | None:
        """What a trade made now would be measured against. None: it would have no range."""
        if self.underlying_is_open(self._ledger.now_ns):
            return self.reference
        is_early = self.stage.session == "early" and not self.legs
        if is_early and self.rules.review.early_range_from_underlying:
            return self._underlying_price()
        return None

    def price_range(self) -> tuple[int, int]:
        """The lowest and the highest price at which a trade may print."""
        low = -LIMIT if self.rules.tick.negative_prices else 1
        return (max(low, self.band.low), min(LIMIT, self.band.high)) if self.band else (low, LIMIT)

    @property
    def now_ns(self) -> int:
        return self._ledger.now_ns

    def orders_of_cross(self, cross_id: str) -> Sequence[Order]:
        return self.state.crosses.get(cross_id, ())

    def best(self, buy: bool) -> int | None:
        return self._core.best(self.book, buy)

    def levels(self, buy: bool, depth: int) -> list[tuple[int, int, int]]:
        """What the public sees of one side: (price, shown, orders). A depth of 0 gives all."""
        rows = self._core.depth(self.book, buy, depth + 1 if depth else sys.maxsize)
        priced = [(price, shown, orders) for price, shown, _, orders in rows if abs(price) < LIMIT]
        return priced[: depth or None]

    def working_price(self, order: Terms) -> int | None:
        if order.type != "market":
            return order.price
        price = self.best(not order.buy)
        if price is None or self.band is None:
            return price
        # An order resting beyond the band trades at the band's limit.
        return max(price, self.band.low) if order.buy else min(price, self.band.high)

    def uncrossing(self) -> Uncrossing | None:
        """What an auction would trade now."""
        if not self.can_trade:
            return None
        bids, offers = (
            {price: leaves for price, _, leaves, _ in self._core.depth(self.book, buy, sys.maxsize)}
            for buy in (True, False)
        )
        return auction_price(bids, offers, self.instrument.ticks, self.settlement, self.band)

    def leg_prices(self, price: int) -> tuple[int, ...]:
        legs = [Leg(ratio, leg.reference or 0, *leg.price_range()) for leg, ratio in self.legs]
        # An order may have rested since before its tick was changed.
        return leg_prices(price, legs, gcd(self.instrument.ticks.size, price))


def _underlying_open_ns(instrument: Instrument, day: Day) -> tuple[int, int] | None:
    if (hours := instrument.product.underlying_hours) is None:
        return None
    return day.calendar.at(day.date, hours.open), day.calendar.at(day.date, hours.close)


def _combined(prices: Sequence[tuple[int | None, int]]) -> int | None:
    known = [price * ratio for price, ratio in prices if price is not None]
    return sum(known) if len(known) == len(prices) else None


def _futures(parts: Sequence[Instrument]) -> tuple[str, ...]:
    """Those that a basis, or each leg of a strategy of bases, is a trade in."""
    rules = [(each.product.at_close, each.month) for each in parts]
    futures = tuple(future_symbol(rule.future, month) for rule, month in rules if rule)
    return futures if len(futures) == len(parts) else ()
