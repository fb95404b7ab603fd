"""What a settlement step may know of the contract that it prices, and what it gives back."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from math import ceil, floor
from typing import NamedTuple, Protocol

from gateway.model.events import Quote, Traded
from gateway.model.inputs import Missing
from gateway.nanoseconds import NS_PER_MINUTE
from gateway.rulebook.calendar import Calendar
from gateway.rulebook.instruments import Instrument, Ticks
from gateway.rulebook.post_trade import Booked
from gateway.venue.inputs import Inputs
from gateway.venue.register import Closing


class Counted(NamedTuple):
    trade_id: int
    price: int
    """For a strategy's trade, the price that it implies for this contract."""
    quantity: int


def counted(trade: Traded) -> Counted:
    return Counted(trade.trade_id, trade.price, trade.quantity)


class Found(NamedTuple):
    price: Fraction | int
    """Not yet rounded."""
    how: str
    trades: Sequence[Counted] = ()
    quotes: Sequence[Quote] = ()


class SettlingDay(Protocol):
    date: date
    calendar: Calendar
    inputs: Inputs
    listed: Mapping[str, Instrument]
    closings: Mapping[str, Closing]

    def price(self, symbol: str) -> int:
        """Another contract's for this day. Raises Missing while that one waits."""

    def previous(self, symbol: str) -> int | None: ...
    def months(self, root: str) -> Sequence[Instrument]: ...
    def front(self, root: str) -> Instrument: ...
    def strategies_of(self, symbol: str) -> Sequence[Closing]: ...


@dataclass(frozen=True, slots=True)
class Contract:
    instrument: Instrument
    closing: Closing
    day: SettlingDay

    @property
    def symbol(self) -> str:
        return self.instrument.symbol

    def previous(self, of: Instrument | None = None) -> int:
        symbol = (of or self.instrument).symbol
        if (price := self.day.previous(symbol)) is None:
            raise Missing(f"the previous settlement of {symbol}")
        return price

    def trades(self, minutes: int, of: Closing | None = None) -> Iterator[Counted]:
        """Its own in the last minutes, or a strategy's."""
        since_ns = self.closing.market.time_ns - minutes * NS_PER_MINUTE
        for trade in (of or self.closing).trades:
            if trade.time_ns >= since_ns:
                yield counted(trade)

    def quotes(self, booked: Booked | None) -> tuple[Quote | None, Quote | None]:
        return best_quotes(self.closing, booked or Booked())


def best_quotes(closing: Closing, booked: Booked) -> tuple[Quote | None, Quote | None]:
    """The bid and the offer."""
    counting = [
        each
        for each in closing.market.quotes
        if each.seconds >= booked.seconds and each.quantity >= booked.contracts
    ]
    bids, offers = ([each for each in counting if each.buy == buy] for buy in (True, False))
    return (
        max(bids, key=lambda each: (each.price, each.quantity), default=None),
        min(offers, key=lambda each: (each.price, -each.quantity), default=None),
    )


def volume(parts: Iterable[Counted]) -> int:
    return sum(each.quantity for each in parts)


def by_volume(parts: Sequence[Counted]) -> Fraction:
    return Fraction(sum(each.price * each.quantity for each in parts), volume(parts))


def on_tick(price: Fraction | int, ticks: Ticks, toward: int | None = None) -> int:
    """The nearest. A tie goes `toward` a price, or without one up."""
    low, high = ticks.floor(floor(price)), ticks.ceiling(ceil(price))
    if price - low == high - price:
        return low if toward is not None and toward < price else high
    return low if price - low < high - price else high
