"""inputs.csv: closes, index levels, rates, volatilities and open interest."""

import re
from datetime import date, time
from decimal import Decimal
from pathlib import Path
from typing import cast, get_args

from gateway.files.cells import folded
from gateway.files.sheet import Row, Sheet
from gateway.files.text import Problems
from gateway.files.toml import suggestion
from gateway.model.inputs import CORRA, STANDING, Input, InputKind
from gateway.price import SCALE, price_text, to_price
from gateway.rulebook.calendar import Calendar
from gateway.rulebook.days import LAST_YEAR
from gateway.settings.prices import canonical_symbol

_COLUMNS = {"kind": ["Type"], "name": ["Nom"], "value": ["Valeur"], "date": [], "time": ["Heure"]}
_FIRST_YEAR = 1970
_IN_PERCENT = ("rate", "volatility")
_TIME_OF_DAY = re.compile(r"(\d\d?)\s*[:h]\s*(\d\d)(?::(\d\d))?\s*(?:([ap])\.?m\.?)?")


def read_inputs(path: Path, calendar: Calendar) -> list[Input]:
    inputs: dict[object, Input] = {}
    problems = Problems()
    for row in Sheet(path, _COLUMNS, required=["kind", "name", "value"]).rows():
        with problems.caught():
            given = _input(row, calendar)
            if inputs.setdefault(given.key, given) != given:
                raise row.error(f"another row gives a different {given.kind} of {given.name}")
    problems.raise_any()
    return list(inputs.values())


def _input(row: Row, calendar: Calendar) -> Input:
    kind = re.sub(r"[ -]", "_", row.text("kind").lower())
    unit = "%" if kind in _IN_PERCENT else ""
    value = row.count("value") if kind == "open_interest" else row.number("value", Decimal, unit)
    if value is None:
        raise row.error("the value is missing")
    day, clock = row.date("date"), row.read("time", _time)
    try:
        return new_input(kind, row.text("name"), Decimal(value), day, clock, calendar)
    except ValueError as error:
        raise row.error(str(error)) from None


def _time(cell: str) -> time:
    if not (match := _TIME_OF_DAY.fullmatch(folded(cell))):
        raise ValueError(f"{cell!r} is not a time; write it as 15:59")
    hour, minute, second = (int(each or 0) for each in match.groups()[:3])
    return time(hour % 12 + 12 * (match[4] == "p") if match[4] else hour, minute, second)


def new_input(
    kind: str, name: str, value: Decimal, day: date | None, clock: time | None, calendar: Calendar
) -> Input:
    """From the file or the API. Raises ValueError."""
    name, scaled, kinds = canonical_symbol(name), to_price(value), list(get_args(InputKind))
    if kind not in kinds:
        raise ValueError(f"{kind!r} is no kind of input{suggestion(kind, kinds)}")
    if not re.fullmatch(r"[A-Z0-9.-]{1,40}", name):
        raise ValueError(f"{name!r} is not the name of an index, a share or a contract")
    if kind == "rate" and name != CORRA:
        raise ValueError(f"the only rate that is used is {CORRA}")
    if day is None and kind not in STANDING:
        raise ValueError(f"a {kind} needs its date")
    if day and not (_FIRST_YEAR < day.year <= LAST_YEAR and calendar.is_business_day(day)):
        raise ValueError(f"{day} is not a business day")
    if (clock is None) == (kind == "level"):
        raise ValueError("a level needs its time, and nothing else takes one")
    if kind == "open_interest" and (scaled < 0 or scaled % SCALE):
        raise ValueError(f"{price_text(scaled, 0)} is not a number of contracts")
    if scaled <= 0 and kind in ("close", "open", "level", "volatility"):
        raise ValueError(f"a {kind} is above zero")
    time_ns = calendar.at(day, clock) if day and clock is not None else 0
    return Input(cast(InputKind, kind), name, day or date.min, time_ns, scaled)
