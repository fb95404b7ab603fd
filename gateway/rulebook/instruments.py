"""What can be traded on a day: each product's months, and the venue's listings."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, time
from functools import cache
from typing import Literal

from msgspec.structs import replace

from gateway.price import price_text, to_price
from gateway.rulebook.calendar import Calendar
from gateway.rulebook.editions import Edition
from gateway.rulebook.months import Month, last_trading_day, listed_months
from gateway.rulebook.rules import Hours, Product
from gateway.rulebook.timetable import Timetable, timetable

Right = Literal["C", "P"]
MONTH_CODES = "FGHJKMNQUVXZ"


@dataclass(frozen=True, slots=True)
class Listing:
    """A share future, or one strike of an option: its call and its put."""

    root: str
    family: str = ""
    underlying: str = ""
    multiplier: int | None = None
    expiry: date | None = None
    """None lists the strike in every month of the product's cycle."""
    strike: int | None = None
    position_limit: int | None = None
    """In shares."""


@dataclass(frozen=True, slots=True)
class Ticks:
    """The prices that exist. Some options have a finer tick below a threshold."""

    size: int
    below: int | None = None
    below_size: int = 0

    def at(self, price: int) -> int:
        return self.below_size if self.below is not None and price < self.below else self.size

    def floor(self, price: int) -> int:
        return price - price % self.at(price)

    def ceiling(self, price: int) -> int:
        return price + -price % self.at(price)


@dataclass(frozen=True, slots=True)
class Instrument:
    symbol: str
    root: str
    product: Product
    month: Month
    last_trading_day: date
    ticks: Ticks
    timetable: Timetable
    right: Right | None = None
    strike: int | None = None
    is_front: bool = False
    """Among the front months, which have their own delay for crosses."""
    legs: tuple[tuple[str, int], ...] = ()
    """A strategy's symbols and ratios. Its buyer sells the legs whose ratio is negative."""

    @property
    def underlying(self) -> str:
        return self.product.underlying or self.root


def future_symbol(root: str, month: Month) -> str:
    return f"{root}{MONTH_CODES[month.month - 1]}{month.year % 100:02}"


def option_symbol(root: str, expiry: date, right: Right, strike: int) -> str:
    return f"{root}{expiry:%y%m%d}{right}{price_text(strike, 0)}"


def product_of(listing: Listing, edition: Edition) -> Product | None:
    """None while the edition has no such product or family."""
    if listing.family:
        product = edition.listing_families.get(listing.family)
    else:
        product = edition.products.get(listing.root)
    if product is None:
        return None
    size = replace(product.size, multiplier=listing.multiplier or product.size.multiplier)
    if listing.position_limit:
        positions = replace(product.positions, limit=None, limit_in_shares=listing.position_limit)
        product = replace(product, positions=positions)
    underlying = listing.underlying or product.underlying
    return replace(
        product, size=size, underlying=underlying, family=listing.family or product.family
    )


def list_instruments(
    edition: Edition, listings: Sequence[Listing], day: date, calendar: Calendar
) -> dict[str, Instrument]:
    lister = _Lister(day, calendar)
    instruments: list[Instrument] = []
    for root, product in edition.products.items():
        if product.kind != "option" and not product.traded_as:
            instruments += lister.futures(root, product)
    for listing in listings:
        listed = product_of(listing, edition)
        if listed is not None and listed.kind == "option":
            instruments += lister.options(listing, listed)
        elif listed is not None:
            instruments += lister.futures(listing.root, listed)
    return {instrument.symbol: instrument for instrument in instruments}


def holdable(listed: Mapping[str, Instrument]) -> dict[str, Instrument]:
    """What a position can be in. A future that has no book of its own goes by its basis."""
    through = {
        future_symbol(rule.future, each.month): each
        for each in listed.values()
        if (rule := each.product.at_close)
    }
    return through | dict(listed)


class _Lister:
    def __init__(self, day: date, calendar: Calendar) -> None:
        self._day = day
        self._calendar = calendar
        # Thousands of series share a handful of timetables.
        self._timetable = cache(self._build_timetable)

    def futures(self, root: str, product: Product) -> Iterator[Instrument]:
        months, crosses = self._months(product), product.crosses
        counted = [each for each, _ in months if each.is_quarterly or crosses.front_counts_serials]
        for rank, (month, last_day) in enumerate(months):
            ticks, hours = _ticks(product, rank), self._hours(product, last_day)
            symbol, is_front = future_symbol(root, month), month in counted[: crosses.front_months]
            yield Instrument(
                symbol, root, product, month, last_day, ticks, hours, is_front=is_front
            )

    def options(self, listing: Listing, product: Product) -> Iterator[Instrument]:
        root, strike, expiry = listing.root, listing.strike, listing.expiry
        series = [(Month(expiry.year, expiry.month), expiry)] if expiry else self._months(product)
        rights: tuple[Right, ...] = ("C", "P")
        for rank, (month, last_day) in enumerate(series):
            if strike is None or last_day < self._day:
                continue
            ticks, hours = _ticks(product, rank), self._hours(product, last_day)
            for right in rights:
                symbol = option_symbol(root, last_day, right, strike)
                yield Instrument(
                    symbol, root, product, month, last_day, ticks, hours, right, strike
                )

    def _months(self, product: Product) -> list[tuple[Month, date]]:
        return [
            (month, last_trading_day(product.last_trading_day, month, self._calendar))
            for month in listed_months(product, self._day, self._calendar)
        ]

    def _hours(self, product: Product, last_day: date) -> Timetable:
        cut_off = product.last_trading_day.close if last_day == self._day else None
        return self._timetable(product.hours, cut_off)

    def _build_timetable(self, hours: Hours, cut_off: time | None) -> Timetable:
        return timetable(hours, self._day, self._calendar, cut_off)


def _ticks(product: Product, rank: int) -> Ticks:
    tick = product.tick
    size = tick.nearest_size if tick.nearest_size and rank < tick.nearest_months else tick.size
    if tick.below and tick.below_size:
        return Ticks(to_price(size), to_price(tick.below), to_price(tick.below_size))
    return Ticks(to_price(size))
