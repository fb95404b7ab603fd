"""Which contract months are listed on a day, and when each stops trading."""

from calendar import monthrange
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from itertools import count, islice
from typing import NamedTuple, get_args

from gateway.rulebook.calendar import Calendar
from gateway.rulebook.rules import LastTradingDay, Product
from gateway.rulebook.values import Weekday


class Month(NamedTuple):
    year: int
    month: int

    def plus(self, months: int) -> "Month":
        year, month = divmod(self.year * 12 + self.month - 1 + months, 12)
        return Month(year, month + 1)

    @property
    def first_day(self) -> date:
        return date(self.year, self.month, 1)

    @property
    def length(self) -> int:
        return monthrange(self.year, self.month)[1]

    @property
    def is_quarterly(self) -> bool:
        return self.month % 3 == 0


def last_trading_day(rule: LastTradingDay, month: Month, calendar: Calendar) -> date:
    month = month.plus(rule.months_after)
    day = month.first_day.replace(day=month.length)
    if rule.weekday is not None:
        weekday = get_args(Weekday).index(rule.weekday)
        if rule.week < 0:
            day -= timedelta(days=(day.weekday() - weekday) % 7)
        else:
            first = month.first_day
            day = first + timedelta(days=(weekday - first.weekday()) % 7, weeks=rule.week - 1)
    if rule.weekday is None or rule.holiday_moves_back:
        day = calendar.on_or_before(day)
    return calendar.on_or_before(calendar.before(day, rule.business_days_before))


def listed_months(product: Product, day: date, calendar: Calendar) -> list[Month]:
    """In order, nearest first."""
    rule, cycle = product.last_trading_day, product.months
    nearest = Month(day.year, day.month).plus(-rule.months_after)
    while last_trading_day(rule, nearest, calendar) < day:
        nearest = nearest.plus(1)

    months = {
        *_take(cycle.monthly, nearest, lambda _: True),
        *_take(cycle.quarterly, nearest, lambda month: month.is_quarterly),
        *_take(cycle.serial, nearest, lambda month: not month.is_quarterly),
    }
    beyond = max(months).plus(1) if months else nearest
    return sorted({*months, *_take(cycle.december, beyond, lambda month: month.month == 12)})


def _take(wanted: int, start: Month, keep: Callable[[Month], bool]) -> Iterator[Month]:
    return islice(filter(keep, map(start.plus, count())), wanted)
