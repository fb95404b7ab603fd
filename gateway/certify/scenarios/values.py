"""What `{name}` stands for in a scenario, and comparing an HTTP answer with what is expected."""

import json
import re
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache
from typing import Any

from gateway.certify.messages import as_bytes, fits
from gateway.certify.peer import EMPTY
from gateway.certify.results import Failed
from gateway.client.wire import timestamp
from gateway.rulebook.editions import Rulebook
from gateway.rulebook.instruments import Listing, list_instruments
from gateway.settings.config import Config

PLACEHOLDER = re.compile(r"\{([A-Za-z0-9][\w.+ -]*)\}")
CAPTURE = re.compile(r"(?<=[=\"])\{([a-z]\w*)\}(?=[|\"]|$)")
"""A whole value of a field, or a whole JSON string."""
INSTRUMENT = re.compile(r"([A-Z][A-Z0-9]*)(?:\.([1-9][0-9]?))?")

_NOW = re.compile(r"now([+-][0-9]{1,7})?")
_FILLER = re.compile(r"([0-9]{1,6}) bytes")
_BYTE = re.compile(r"\\x([0-9A-Fa-f]{2})")
_SURROGATES = 0xDC00


def is_built_in(name: str) -> bool:
    forms = (INSTRUMENT, _NOW, _FILLER)
    return name in ("today", "empty") or any(each.fullmatch(name) for each in forms)


class Values:
    def __init__(self, config: Config, day: date) -> None:
        self._configs = [config]
        self._day = day
        self._captured: dict[str, str] = {}

    def add_roots(self, config: Config) -> None:
        """Those that were known keep their meaning, so a scenario can name one that has gone."""
        self._configs.append(config)

    def fill(self, text: str) -> str:
        filled = PLACEHOLDER.sub(lambda match: self._value(match[1]), _BYTE.sub(_byte, text))
        # Bytes that spell a character are that character, as they are in a message that came.
        return as_bytes(filled).decode(errors="surrogateescape")

    def fill_json(self, text: str) -> Any:
        filled = PLACEHOLDER.sub(lambda match: json.dumps(self._value(match[1]))[1:-1], text)
        try:
            return json.loads(filled)
        except ValueError:
            raise Failed(f"{filled} is not JSON") from None

    def expected(self, pattern: str, found: str | None) -> str:
        """A pattern that is only a new name takes the value found, and then stands for it."""
        match = PLACEHOLDER.fullmatch(pattern)
        if match and not is_built_in(match[1]) and match[1] not in self._captured:
            if found is None:
                return "*"
            self._captured[match[1]] = found
        return self.fill(pattern)

    def holds(self, found: Any, wanted: Any) -> bool:
        """An object may have more keys, and a list more items. Only `[]` matches an empty list."""
        before = dict(self._captured)
        if isinstance(wanted, dict):
            holds = isinstance(found, dict) and all(
                key in found and self.holds(found[key], each) for key, each in wanted.items()
            )
        elif isinstance(wanted, list):
            holds = isinstance(found, list) and bool(wanted or not found)
            rest = iter(found if holds else ())
            holds = holds and all(any(self.holds(item, each) for item in rest) for each in wanted)
        elif isinstance(wanted, str) and type(found) in (str, int, float):
            holds = fits(str(found), self.expected(wanted, str(found)))
        else:
            holds = found == wanted and isinstance(found, bool) == isinstance(wanted, bool)
        if not holds:
            self._captured = before
        return holds

    def quote_bare_names(self, text: str) -> Any:
        """`{"id": {id}}` is expected as `{"id": "{id}"}`, which matches a number too."""
        strings_or_names = rf'"(?:[^"\\]|\\.)*"|{PLACEHOLDER.pattern}'
        return json.loads(re.sub(strings_or_names, lambda m: f'"{m[0]}"' if m[1] else m[0], text))

    def _value(self, name: str) -> str:
        if match := _NOW.fullmatch(name):
            return timestamp(datetime.now(UTC) + timedelta(seconds=int(match[1] or 0)))
        if match := _FILLER.fullmatch(name):
            return "x" * int(match[1])
        if match := INSTRUMENT.fullmatch(name):
            for config in self._configs:
                roots = _months(config.rulebook, tuple(config.listings), self._day)
                months, place = roots.get(match[1], []), int(match[2] or 1)
                if place <= len(months):
                    return months[place - 1]
            raise Failed(f"{{{name}}} is not listed on {self._day}")
        known = {**self._captured, "today": f"{self._day:%Y%m%d}", "empty": EMPTY}
        if name not in known:
            raise Failed(f"{{{name}}} has no value yet")
        return known[name]


@lru_cache(maxsize=8)
def _months(rulebook: Rulebook, listings: tuple[Listing, ...], day: date) -> dict[str, list[str]]:
    """By root, nearest first: a future's symbol, or an option's without its right and strike."""
    listed = list_instruments(rulebook.edition_on(day), listings, day, rulebook.calendar)
    months: dict[str, dict[str, None]] = {}
    for each in sorted(listed.values(), key=lambda each: each.last_trading_day):
        # A contract closes early on its last day.
        if each.last_trading_day > day:
            stem = each.symbol.rpartition(each.right)[0] if each.right else each.symbol
            months.setdefault(each.root, {})[stem] = None
    return {root: list(stems) for root, stems in months.items()}


def _byte(match: re.Match[str]) -> str:
    value = int(match[1], 16)
    return chr(value if value < 0x80 else _SURROGATES + value)
