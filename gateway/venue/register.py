"""The settlement register: each market as it closed, and the prices fixed from that."""

from collections.abc import Callable
from datetime import date, timedelta
from typing import Any, NamedTuple

from msgspec import Struct

from gateway.model import events
from gateway.model.settlements import SettlementHistory

_FINALS_KEPT_FOR = timedelta(days=31)


class Closing(Struct):
    """It outlasts its day, so that a late input can still give a price. Snapshots store it."""

    day: date
    market: events.Closed
    trades: list[events.Traded]
    middles: list[int]


class Previous(NamedTuple):
    price: int | None
    """None also while it waits for the supervisor."""
    last_known: int | None


class Register:
    def __init__(self) -> None:
        self.closings: dict[date, dict[str, Closing]] = {}
        """Today's, and those of the last day that had any."""
        self.prices: dict[str, dict[date, events.Settled]] = {}
        """Each symbol's last two days, and the last price before them."""
        self.finals: dict[str, events.FinallySettled] = {}
        self.middles: dict[str, list[int]] = {}
        """Today's samples of the basis books."""
        self.sampled_ns = 0
        self.appliers: dict[type, Callable[[Any], None]] = {
            events.Sampled: self._sampled,
            events.Settled: self._settled,
            events.FinallySettled: self._finally_settled,
        }

    def previous(self, day: date, symbol: str, root: str, file: SettlementHistory) -> Previous:
        """The venue's own, unless the operator's file has a word that is as recent."""
        filed_day, (filed, _) = file.row_before(day, symbol, root)
        own = [each for at, each in sorted(self.prices.get(symbol, {}).items()) if at < day]
        if not own:
            return Previous(filed, filed)
        is_edited = filed_day == date.min and filed != own[-1].filed
        if filed is not None and (is_edited or filed_day >= own[-1].day):
            return Previous(filed, filed)
        known = [each.price for each in own if each.price is not None and each.day > filed_day]
        return Previous(own[-1].price, known[-1] if known else filed)

    def on(self, day: date) -> dict[str, events.Settled]:
        return {symbol: days[day] for symbol, days in self.prices.items() if day in days}

    @property
    def latest_day(self) -> date | None:
        return max((day for days in self.prices.values() for day in days), default=None)

    def start_day(self, day: date) -> None:
        self.middles.clear()
        self.prices = {
            symbol: days
            for symbol, days in self.prices.items()
            if days[max(days)].last_trading_day >= day - _FINALS_KEPT_FOR
        }
        self.closings = {each: self.closings[each] for each in sorted(self.closings)[-1:]}
        self.finals = {
            symbol: each
            for symbol, each in self.finals.items()
            if each.day >= day - _FINALS_KEPT_FOR or (each.held and each.price is None)
        }

    def close(self, day: date, market: events.Closed, trades: list[events.Traded]) -> None:
        middles = self.middles.pop(market.symbol, [])
        self.keep(Closing(day, market, trades, middles))

    def keep(self, closing: Closing) -> None:
        self.closings.setdefault(closing.day, {})[closing.market.symbol] = closing

    def closing(self, day: date | None, symbol: str) -> Closing | None:
        return self.closings[day].get(symbol) if day in self.closings else None

    def _sampled(self, event: events.Sampled) -> None:
        self.sampled_ns = event.time_ns
        for symbol, middle in event.middles.items():
            self.middles.setdefault(symbol, []).append(middle)

    def _settled(self, event: events.Settled) -> None:
        days = self.prices.setdefault(event.symbol, {})
        days[event.day] = event
        older = sorted(days)[:-2]
        last_priced = [day for day in older if days[day].price is not None][-1:]
        for day in set(older).difference(last_priced):
            del days[day]

    def _finally_settled(self, event: events.FinallySettled) -> None:
        self.finals[event.symbol] = event
