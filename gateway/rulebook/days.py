"""Where one trading day ends and the next begins."""

from datetime import date, datetime, time

from gateway.rulebook.editions import Rulebook
from gateway.rulebook.timetable import timetable

# Symbols carry two digits of the year, and months are listed years ahead.
LAST_YEAR = 2090


def day_start_ns(rulebook: Rulebook, day: date) -> int:
    """Midnight, or the first pre-opening if a session starts the evening before."""
    edition, calendar = rulebook.edition_on(day), rulebook.calendar
    products = (*edition.products.values(), *edition.listing_families.values())
    starts = [
        start_ns
        for hours in {product.hours for product in products}
        for start_ns, _ in timetable(hours, day, calendar, None).changes[:1]
    ]
    return min([calendar.at(day, time.min), *starts])


def trading_day_at(rulebook: Rulebook, time_ns: int) -> date:
    """A weekend or a holiday is the closed end of the business day before it."""
    calendar = rulebook.calendar
    day = calendar.on_or_before(calendar.local(time_ns).date())
    following = calendar.after(day)
    return following if time_ns >= day_start_ns(rulebook, following) else day


def market_time_ns(rulebook: Rulebook, moment: datetime) -> int:
    """A time that a user gave for the market clock. Raises ValueError if it has no trading day."""
    first = rulebook.editions[0].effective
    if moment.date() < first or moment.year > LAST_YEAR:
        raise ValueError(f"{moment.isoformat()} is outside the rulebook: {first} to {LAST_YEAR}")
    return rulebook.calendar.to_ns(moment)
