"""From a basis, or a spread in basis points, to the price of the future (Art. 6.116)."""

from datetime import date
from fractions import Fraction

from gateway.model.inputs import CORRA, Missing
from gateway.posttrade.contract import on_tick
from gateway.price import LIMIT, SCALE, price_text, to_price
from gateway.rulebook.calendar import DAYS_PER_YEAR, Calendar
from gateway.rulebook.instruments import Instrument, Ticks, future_symbol
from gateway.rulebook.post_trade import AtClose
from gateway.venue.inputs import Inputs

_PERCENT, _BASIS_POINTS = 100 * SCALE, 10_000 * SCALE


class Formulas:
    """Made anew whenever an input may have changed."""

    def __init__(self, inputs: Inputs, calendar: Calendar) -> None:
        self._inputs = inputs
        self._calendar = calendar
        self._accrued: dict[tuple[str, date], int] = {}

    def future_price(self, basis: Instrument, traded_at: int, day: date) -> tuple[int, str]:
        """With the inputs that it came from, in words."""
        rule = basis.product.at_close
        assert rule is not None
        if rule.formula == "basis":
            close, how = self._close_or_the_one_before(rule.index, day)
            price = Fraction(close + traded_at)
        else:
            close = self._inputs.require("close", rule.index, day)
            accrued = self.accrued(rule, future_symbol(rule.future, basis.month), day)
            days = self._cash_days(rule, day, self._calendar.after(basis.last_trading_day))
            price = (
                close - accrued + Fraction(close * traded_at * days, _BASIS_POINTS * DAYS_PER_YEAR)
            )
            how = (
                f"{rule.index} closed at {price_text(close)}, with {price_text(accrued)} "
                f"accrued and {days} days left"
            )
        return checked(on_tick(price, Ticks(to_price(rule.rounded_to)))), how

    def _close_or_the_one_before(self, index: str, day: date) -> tuple[int, str]:
        for each in (day, self._calendar.before(day)):
            if (close := self._inputs.on("close", index, each)) is not None:
                return close, f"{index} closed at {price_text(close)} on {each}"
        raise Missing(f"the close of {index} on {day}")

    def accrued(self, rule: AtClose, future: str, day: date) -> int:
        """From the latest value that was given, each business day adds its financing."""
        if (future, day) not in self._accrued:
            given = [self._inputs.latest("accrued", name, day) for name in (future, rule.future)]
            start = max(filter(None, given), key=lambda each: each.day, default=None)
            if start is None:
                raise Missing(f"a first value of the accrued financing of {rule.future}")
            total, yesterday = start.value, start.day
            while (today := self._calendar.after(yesterday)) <= day:
                total += self.daily_financing(rule, yesterday, today)
                yesterday = today
            self._accrued[future, day] = total
        return self._accrued[future, day]

    def daily_financing(self, rule: AtClose, yesterday: date, today: date) -> int:
        close = self._inputs.require("close", rule.index, yesterday)
        rate = self._inputs.require("rate", CORRA, yesterday)
        days = self._cash_days(rule, yesterday, today)
        return round(Fraction(close * rate * days, _PERCENT * DAYS_PER_YEAR))

    def _cash_days(self, rule: AtClose, first: date, last: date) -> int:
        """Between the days on which the cash market settles trades of these two."""
        for _ in range(rule.cash_settlement_days):
            first, last = self._calendar.after(first), self._calendar.after(last)
        return (last - first).days


def checked(price: int) -> int:
    if abs(price) >= LIMIT:
        raise Missing("inputs that give a price that can be written")
    return price
