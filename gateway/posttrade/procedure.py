"""One day's settlement prices, worked out from its closings. It records nothing."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date

from msgspec.structs import replace

from gateway.model.events import Settled
from gateway.model.inputs import Missing
from gateway.posttrade.contract import Contract, Found, best_quotes, on_tick
from gateway.posttrade.formulas import Formulas
from gateway.posttrade.steps import STEPS, with_better_quote
from gateway.price import LIMIT, SCALE, price_text
from gateway.rulebook.instruments import Instrument, future_symbol
from gateway.rulebook.post_trade import Booked
from gateway.venue.register import Closing
from gateway.venue.venue import Venue

SUPERVISOR = "supervisor"
"""The last step of every procedure."""


class Procedure:
    """A contract that leans on another has that one priced first."""

    def __init__(self, venue: Venue, day: date, fixed: Mapping[str, Settled]) -> None:
        """`fixed` are taken as they are."""
        self.date = day
        self.calendar = venue.setup.rulebook.calendar
        self.inputs = venue.ledger.inputs
        self.listed = venue.listed_on(day)
        self.closings: Mapping[str, Closing] = venue.ledger.register.closings[day]
        self._venue = venue
        self._fixed = fixed
        self._entries: dict[str, Settled | None] = dict(fixed)
        self._months: dict[str, list[Instrument]] = {}
        for each in self.listed.values():
            self._months.setdefault(each.root, []).append(each)
        self._strategies: dict[str, list[Closing]] = {}
        strategies = [
            each
            for each in self.closings.values()
            if all(leg in self.listed for leg, _ in each.market.legs)
        ]
        for strategy in sorted(strategies, key=self._nearest_first):
            for symbol, _ in strategy.market.legs:
                self._strategies.setdefault(symbol, []).append(strategy)

    def entries(self) -> Iterator[Settled]:
        closed = [each for symbol, each in self.listed.items() if symbol in self.closings]
        entries = {each.symbol: self._entry(each) for each in closed}
        for each in closed:
            if each.right == "C" and each.product.settlement.straddles:
                entries |= self._up_to_straddle_bid(each, entries)
            if (rule := each.product.at_close) and rule.formula == "total-return":
                future = future_symbol(rule.future, each.month)
                entries[future] = self._fixed.get(future) or self._total_return(each, future)
        yield from entries.values()

    # What a step may ask.

    def price(self, symbol: str) -> int:
        is_known = symbol in self._fixed or (symbol in self.closings and symbol in self.listed)
        # None stands for one that is being worked out, should a rulebook's steps go in a circle.
        if is_known and self._entries.get(symbol, True) is not None:
            entry = self._fixed.get(symbol) or self._entry(self.listed[symbol])
            if entry.price is not None:
                return entry.price
        raise Missing(f"the settlement of {symbol}")

    def previous(self, symbol: str) -> int | None:
        closing = self.closings.get(symbol)
        if closing and closing.market.previous is not None:
            return closing.market.previous
        register, file = self._venue.ledger.register, self._venue.setup.settlements
        return register.previous(self.date, symbol, self.listed[symbol].root, file).price

    def months(self, root: str) -> Sequence[Instrument]:
        return self._months.get(root, ())

    def front(self, root: str) -> Instrument:
        """With equal or unknown open interest, the nearer."""
        months = self.months(root)
        chosen_by = months[0].product.settlement.front
        if chosen_by == "quarterly-open-interest":
            months = [each for each in months if each.month.is_quarterly] or months
        return months[0] if chosen_by == "nearest" else max(months[:2], key=self._open_interest)

    def strategies_of(self, symbol: str) -> Sequence[Closing]:
        return self._strategies.get(symbol, ())

    def _open_interest(self, instrument: Instrument) -> int:
        if given := self.inputs.latest("open_interest", instrument.symbol, self.date):
            return given.value // SCALE
        row = self._venue.setup.settlements.before(self.date, instrument.symbol, instrument.root)
        return row.open_interest or 0

    def _nearest_first(self, strategy: Closing) -> list[date]:
        return sorted(self.listed[symbol].last_trading_day for symbol, _ in strategy.market.legs)

    # One contract.

    def _entry(self, instrument: Instrument) -> Settled:
        symbol = instrument.symbol
        if (entry := self._entries.get(symbol)) is None:
            self._entries[symbol] = None
            try:
                step, found = self._decide(Contract(instrument, self.closings[symbol], self))
                entry = self._settled(instrument, symbol, step, found)
            except Missing as missing:
                entry = self._waiting(instrument, symbol, missing)
            self._entries[symbol] = entry
        return entry

    def _decide(self, contract: Contract) -> tuple[str, Found]:
        instrument = contract.instrument
        rules = instrument.product.settlement
        if (
            rules.same_as
            and (standard := future_symbol(rules.same_as, instrument.month)) in self.listed
        ):
            return "standard", Found(self.price(standard), f"that of {standard}")
        is_front = instrument is self.front(instrument.root)
        for step in rules.steps if is_front else rules.other_months or rules.steps:
            if found := STEPS[step.step](contract, step):
                price = on_tick(found.price, instrument.ticks, self.previous(instrument.symbol))
                found = with_better_quote(found._replace(price=price), contract, step)
                if not is_price_of(instrument, int(found.price)):
                    raise Missing(
                        f"a possible price: the step {step.step} gives {price_text(price)}"
                    )
                return step.step, found
        raise Missing("trades or quotes that a step can use")

    def _total_return(self, basis: Instrument, future: str) -> Settled:
        try:
            spread = self.price(basis.symbol)
            price, how = Formulas(self.inputs, self.calendar).future_price(basis, spread, self.date)
        except Missing as missing:
            return self._waiting(basis, future, missing)
        how = f"{basis.symbol} at {price_text(spread)}; {how}"
        return self._settled(basis, future, "total-return", Found(price, how))

    def _up_to_straddle_bid(
        self, call: Instrument, entries: dict[str, Settled]
    ) -> dict[str, Settled]:
        """A call and its put share what their prices lack of their straddle's bid."""
        for straddle in self.strategies_of(call.symbol):
            legs = [self.listed[symbol] for symbol, ratio in straddle.market.legs if ratio == 1]
            series = {(each.root, each.last_trading_day, each.strike) for each in legs}
            bid, _ = best_quotes(straddle, Booked())
            if not (bid and len(legs) == len(straddle.market.legs) == 2 and len(series) == 1):
                continue
            prices = [entries[each.symbol].price for each in legs if each.symbol in entries]
            free = [each for each in legs if each.symbol not in self._fixed]
            if len(prices) < 2 or None in prices or not free:
                continue
            lacking, raised = bid.price - sum(filter(None, prices)), {}
            for at, leg in enumerate(free):
                if lacking > 0:
                    entry = entries[leg.symbol]
                    old = entry.price or 0
                    price = leg.ticks.ceiling(old - -lacking // (len(free) - at))
                    lacking -= price - old
                    detail = f"{entry.detail}; then raised to the bid of {straddle.market.symbol}"
                    raised[leg.symbol] = replace(
                        entry,
                        price=price,
                        step="straddle",
                        detail=detail,
                        quotes=(*entry.quotes, bid),
                    )
            return raised
        return {}

    def _settled(self, instrument: Instrument, symbol: str, step: str, found: Found) -> Settled:
        return replace(
            self._waiting(instrument, symbol, None),
            price=int(found.price),
            step=step,
            detail=found.how,
            trades=tuple((number, price, quantity) for number, price, quantity in found.trades),
            quotes=tuple(found.quotes),
        )

    def _waiting(self, instrument: Instrument, symbol: str, missing: Missing | None) -> Settled:
        return Settled(
            time_ns=self._venue.ledger.now_ns,
            day=self.date,
            symbol=symbol,
            price=None,
            step=SUPERVISOR,
            detail=f"missing {missing}",
            last_trading_day=instrument.last_trading_day,
            filed=self.closings[instrument.symbol].market.filed,
        )


def is_price_of(instrument: Instrument, price: int) -> bool:
    return (price > 0 or instrument.product.tick.negative_prices) and abs(price) < LIMIT
