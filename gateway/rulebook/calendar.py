"""Business days and the market's time zone."""

from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import holidays

from gateway.files.toml import Table

NEVER_NS = 2**63 - 1
DAYS_PER_YEAR = 365
"""Rates count the actual days, over this."""
ONE_DAY = timedelta(days=1)

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)
_SATURDAY = 5


class CalendarRules(Table, frozen=True, kw_only=True):
    time_zone: str
    holidays: str
    """An exchange's code in the `holidays` package."""
    closed: tuple[date, ...] = ()

    def __post_init__(self) -> None:
        if self.holidays not in holidays.list_supported_financial():
            raise ValueError(f"no holidays are known for {self.holidays!r}")
        try:
            ZoneInfo(self.time_zone)
        except (KeyError, OSError, ValueError):
            raise ValueError(f"{self.time_zone!r} is not a time zone") from None


class Calendar:
    def __init__(self, rules: CalendarRules) -> None:
        self.rules = rules
        self._zone = ZoneInfo(rules.time_zone)
        self._holidays = holidays.financial_holidays(rules.holidays)
        self._closed = frozenset(rules.closed)

    def is_business_day(self, day: date) -> bool:
        return day.weekday() < _SATURDAY and day not in self._closed and day not in self._holidays

    def on_or_before(self, day: date) -> date:
        while not self.is_business_day(day):
            day -= ONE_DAY
        return day

    def on_or_after(self, day: date) -> date:
        return self.after(day - ONE_DAY)

    def before(self, day: date, business_days: int = 1) -> date:
        for _ in range(business_days):
            day = self.on_or_before(day - ONE_DAY)
        return day

    def after(self, day: date) -> date:
        day += ONE_DAY
        while not self.is_business_day(day):
            day += ONE_DAY
        return day

    def at(self, day: date, clock: time) -> int:
        return self.to_ns(datetime.combine(day, clock))

    def to_ns(self, moment: datetime) -> int:
        """Nanoseconds since 1970. A time without a zone is the market's."""
        zoned = moment if moment.tzinfo else moment.replace(tzinfo=self._zone)
        return (zoned - _EPOCH) // _MICROSECOND * 1000

    def local(self, time_ns: int) -> datetime:
        return (_EPOCH + time_ns // 1000 * _MICROSECOND).astimezone(self._zone)
