"""Prices basis trades at the close, and again when the close is corrected."""

from collections.abc import Iterable, Iterator
from datetime import date, time

from msgspec.structs import replace

from gateway.model.events import Amended, Traded
from gateway.model.inputs import Missing
from gateway.posttrade.formulas import Formulas, checked
from gateway.rulebook.calendar import NEVER_NS
from gateway.rulebook.instruments import Instrument
from gateway.rulebook.post_trade import AtClose
from gateway.venue.venue import Venue


class BasisPricing:
    def __init__(self, venue: Venue) -> None:
        self._venue = venue
        self._ledger = venue.ledger
        self._times_ns: list[int] = []
        """Those still to come today, latest first."""

    def open_day(self) -> None:
        floor, now_ns = self._venue.floor, self._ledger.now_ns
        rules = filter(None, (each.product.at_close for each in floor.listed.values()))
        times_ns = {self._at(floor.date, at) for at in {rule.at for rule in rules}}
        # Now too: a correction that came too late yesterday takes effect as today starts.
        self._times_ns = sorted(
            {now_ns, *(each for each in times_ns if each > now_ns)}, reverse=True
        )

    def run(self) -> int:
        while self._times_ns and self._times_ns[-1] <= self._ledger.now_ns:
            self._times_ns.pop()
            self.price_trades()
        return self._times_ns[-1] if self._times_ns else NEVER_NS

    def price_trades(self) -> None:
        now_ns = self._ledger.now_ns
        for trade, priced in list(self._outcomes(self._ledger.basis_trades.values())):
            if not isinstance(priced, str) and priced[0].at_close != trade.at_close:
                after, how = priced
                reason = f"PRICED_AT_CLOSE: {how}"
                self._ledger.record(Amended(now_ns, trade, after, reason))

    def waiting(self, trades: Iterable[Traded] | None = None) -> dict[int, str]:
        """By trade, what it waits for."""
        outcomes = self._outcomes(self._ledger.basis_trades.values() if trades is None else trades)
        return {trade.trade_id: why for trade, why in outcomes if isinstance(why, str)}

    def _outcomes(
        self, trades: Iterable[Traded]
    ) -> Iterator[tuple[Traded, tuple[Traded, str] | str]]:
        formulas = Formulas(self._ledger.inputs, self._venue.setup.rulebook.calendar)
        for trade in trades:
            try:
                yield trade, self._priced(trade, formulas)
            except Missing as missing:
                yield trade, str(missing)

    def _priced(self, trade: Traded, formulas: Formulas) -> tuple[Traded, str]:
        at_close, now_ns = trade.at_close, self._ledger.now_ns
        assert at_close is not None
        legs = (
            self._ledger.strategies[trade.symbol].legs if trade.leg_prices else ((trade.symbol, 1),)
        )
        parts = [self._basis(symbol, at_close.day) for symbol, _ in legs]
        rule = parts[0][1]
        if now_ns < self._at(at_close.day, rule.at):
            raise Missing(f"the calculation at {rule.at:%H:%M}")
        priced = [
            formulas.future_price(basis, price, at_close.day)
            for (basis, _), price in zip(parts, trade.leg_prices or (trade.price,), strict=True)
        ]
        prices = tuple(price for price, _ in priced)
        whole = checked(sum(price * ratio for price, (_, ratio) in zip(prices, legs, strict=True)))
        new = replace(at_close, price=whole, leg_prices=prices if trade.leg_prices else ())
        is_late = now_ns >= self._at(self._venue.floor.date, rule.corrected_until)
        if is_late and at_close.price is not None and new != at_close:
            raise Missing("the next trading day, for its correction")
        how = f"{priced[0][1]} ({rule.article})"
        return replace(trade, at_close=new, revision=trade.revision + 1), how

    def _basis(self, symbol: str, day: date) -> tuple[Instrument, AtClose]:
        instrument = self._venue.listed_on(day).get(symbol)
        if instrument is None or instrument.product.at_close is None:
            raise Missing(f"a rulebook that lists {symbol} as a basis on {day}")
        return instrument, instrument.product.at_close

    def _at(self, day: date, clock: time) -> int:
        return self._venue.setup.rulebook.calendar.at(day, clock)
