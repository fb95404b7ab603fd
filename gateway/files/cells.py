"""Numbers and dates as English and French spreadsheets write them.

`1,234` and `03/04/2027` can each be read two ways. They are read one way only if the rest of the
file shows its habit; otherwise they raise ValueError, like any cell that cannot be read.
"""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date
from decimal import Decimal

_DIGITS = re.compile(r"-?[0-9]*\.?[0-9]*([eE][+-]?[0-9]{1,2})?")
_NUMERIC_DATE = re.compile(r"([0-9]{1,2})[-/.]([0-9]{1,2})[-/.]([0-9]{4})")
_YEAR_FIRST = re.compile(r"([0-9]{4})[-/.]([0-9]{1,2})[-/.]([0-9]{1,2})|([0-9]{4})(\d\d)(\d\d)")
_TIME_OF_DAY = re.compile(r"[ t][0-9]{1,2}:[0-9]{2}.*")
_MONTHS = (
    *("jan", "feb|fev", "mar(?!di)", "apr|avr", "ma[yi]", "jun|juin"),
    *("jul|juil", "aug|aou", "sep", "oct", "nov", "dec"),
)
_MOST_DIGITS = 18


def folded(text: str) -> str:
    """Lower case and without accents."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark before decimals, if the cells that can be read only one way agree on it."""
    marks = set()
    for cell in cells:
        readings = {mark for mark in ".," if _read_number(cell, mark) is not None}
        if len(readings) == 1:
            marks |= readings
    return marks.pop() if len(marks) == 1 else None


def read_number(cell: str, mark: str | None) -> Decimal:
    point, comma = _read_number(cell, "."), _read_number(cell, ",")
    if point is None or comma is None or point == comma:
        number = comma if point is None else point
        if number is None:
            raise ValueError(f"{cell!r} is not a number")
        return number
    if "," in cell and mark:
        return comma if mark == "," else point
    if "." in cell and mark != ",":
        return point
    raise ValueError(f"{cell!r} could be {point} or {comma}; write the one you mean")


def read_count(cell: str, mark: str | None) -> int:
    """A count has no decimals, so `1,234` is plain."""
    readings = {_read_number(cell, each) for each in ".,"}
    counts = [int(number) for number in readings if number is not None and number % 1 == 0]
    if not counts:
        raise ValueError(f"{cell!r} is not a whole number")
    if len(counts) == 1:
        return counts[0]
    # `30,000` is thousands unless the file writes its decimals with a comma.
    return int(read_number(cell, mark or "."))


def _read_number(cell: str, mark: str) -> Decimal | None:
    text = re.sub(r"[\s$']", "", cell).replace("\N{MINUS SIGN}", "-").removeprefix("+")
    if text.startswith("(") and text.endswith(")"):
        text = f"-{text[1:-1]}"
    elif text.endswith("-"):
        text = f"-{text[:-1]}"
    thousands = "," if mark == "." else "."
    whole, found, fraction = text.partition(mark)
    if re.fullmatch(rf"-?[1-9][0-9]{{0,2}}([{thousands}][0-9]{{3}})+", whole):
        whole = whole.replace(thousands, "")
    text = f"{whole}.{fraction}" if found else whole
    if thousands in whole or not _DIGITS.fullmatch(text) or not re.match(r"-?\.?[0-9]", text):
        return None
    number = Decimal(text)
    return number if number.adjusted() < _MOST_DIGITS else None


def day_comes_first(cells: Iterable[str]) -> bool | None:
    """The order of day and month, if the cells that can be read only one way agree on it."""
    orders = set()
    for cell in cells:
        if match := _NUMERIC_DATE.match(cell):
            first, second = int(match[1]), int(match[2])
            if max(first, second) > 12:
                orders.add(first > second)
    return orders.pop() if len(orders) == 1 else None


def read_date(cell: str, day_first: bool | None) -> date:
    text = _TIME_OF_DAY.sub("", folded(cell))
    if match := _YEAR_FIRST.fullmatch(text):
        year, month, day = (int(part) for part in match.groups() if part)
    elif match := _NUMERIC_DATE.fullmatch(text):
        day, month, year = map(int, match.groups())
        if day_first is None and day != month and max(day, month) <= 12:
            raise ValueError(f"{cell!r} could be day/month or month/day; write it as YYYY-MM-DD")
        if month > 12 or (day <= 12 and not day_first):
            day, month = month, day
    else:
        year, month, day = _with_month_name(text)
    try:
        return date(year, month, day)
    except ValueError:
        raise ValueError(f"{cell!r} is not a date; write it as YYYY-MM-DD") from None


def _with_month_name(text: str) -> tuple[int, int, int]:
    """`11 janvier 2027` or `Jan 11, 2027`; zeros if it is neither."""
    numbers = sorted(re.findall(r"[0-9]+", text), key=len)
    if len(numbers) == 2 and len(numbers[1]) == 4:
        for month, name in enumerate(_MONTHS, start=1):
            if re.search(rf"\b({name})", text):
                return int(numbers[1]), month, int(numbers[0])
    return 0, 0, 0
