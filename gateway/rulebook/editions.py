"""Reads the dated editions, and works out which rules are in force on a day.

An edition states only what changed. Its file is flattened into entries, one for each value, and
a later entry replaces an earlier one with the same keys. A product then takes each value from
the most particular place that has it: itself, its family, that family's family, the defaults.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from itertools import takewhile
from pathlib import Path
from typing import Any, Literal, TypeVar, get_args

import msgspec

from gateway.files.text import ConfigError, Problems
from gateway.files.toml import errors_in, place, read_toml, suggestion
from gateway.rulebook.calendar import Calendar, CalendarRules
from gateway.rulebook.rules import Articles, Product

T = TypeVar("T")
Source = Literal["circular", "published", "assumed"]
ROOT_PATTERN = r"[A-Z][A-Z0-9]{0,5}"

_SOURCES: tuple[Source, ...] = get_args(Source)
_SECTIONS = ["effective", "name", "calendar", "defaults", "family", "product"]


@dataclass(frozen=True, slots=True)
class Entry:
    """One value, and where it comes from."""

    value: object
    source: Source
    edition: str
    effective: date
    file: Path
    keys: tuple[str, ...]


Entries = dict[tuple[str, ...], Entry]


class Edition:
    """All the rules in force from one date."""

    def __init__(self, effective: date, entries: Entries) -> None:
        self.effective = effective
        self._entries = entries
        problems = Problems()
        self.products: dict[str, Product] = {}
        self.listing_families: dict[str, Product] = {}
        for root in self._names("product"):
            with problems.caught():
                self._add_product(root)
        for name in self._names("family"):
            with problems.caught():
                self._add_family(name)
        problems.raise_any()
        self.articles = _convert(under(entries, "defaults", "articles"), Articles, "defaults")

    def says_the_same_as(self, other: "Edition") -> bool:
        return (self.products, self.listing_families) == (other.products, other.listing_families)

    def entries_of(self, section: str, name: str) -> Entries:
        """A product's or a family's values, with all that it inherits."""
        layers = [under(self._entries, section, name)]
        seen: list[str] = []
        while parent := layers[-1].get(("family",)):
            families = [other for other in self._names("family") if other not in seen]
            if parent.value not in families:
                hint = suggestion(str(parent.value), families)
                raise ConfigError(f"{parent.file}: {place(parent.keys)}no such family{hint}")
            seen.append(str(parent.value))
            layers.append(under(self._entries, "family", seen[-1]))
        layers.append(under(self._entries, "defaults"))
        return {keys: entry for layer in reversed(layers) for keys, entry in layer.items()}

    def _names(self, section: str) -> list[str]:
        return list(dict.fromkeys(keys[0] for keys in under(self._entries, section)))

    def _add_product(self, root: str) -> None:
        entries = self.entries_of("product", root)
        file = next(iter(under(self._entries, "product", root).values())).file
        if not re.fullmatch(ROOT_PATTERN, root):
            raise ConfigError(f"{file}: product.{root}: a root is 1 to 6 capitals or digits")
        product = _convert(entries, Product, f"{file}: product.{root}")
        if product.listed:
            self.products[root] = product

    def _add_family(self, name: str) -> None:
        entries = self.entries_of("family", name)
        if (switch := entries.get(("takes_listings",))) and switch.value:
            self.listing_families[name] = _convert(
                entries, Product, f"{switch.file}: family.{name}"
            )


class Rulebook:
    def __init__(self, folders: Sequence[Path]) -> None:
        """A file in a later folder replaces one of the same name in an earlier one."""
        paths = {path.name: path for each in folders for path in sorted(each.glob("*.toml"))}
        problems = Problems()
        files = []
        for path in paths.values():
            with problems.caught():
                files.append(_read_edition(path))
        problems.raise_any()

        # A stable sort: on one date, a user's file has the last word.
        files.sort(key=lambda file: file[0])
        entries: Entries = {}
        by_date = {}
        for effective, changes in files:
            entries = by_date[effective] = entries | changes
        self.editions: list[Edition] = []
        for effective, entries in by_date.items():
            with problems.caught():
                self.editions.append(Edition(effective, entries))
        with problems.caught():
            rules = _convert(under(entries, "calendar"), CalendarRules, "calendar")
            self.calendar = Calendar(rules)
        problems.raise_any()

    def edition_on(self, day: date) -> Edition:
        for edition in reversed(self.editions):
            if edition.effective <= day:
                return edition
        first = self.editions[0].effective
        raise ConfigError(f"no rules are in force on {day}: the first edition is from {first}")


def under(entries: Entries, *prefix: str) -> Entries:
    size = len(prefix)
    return {
        keys[size:]: entry
        for keys, entry in entries.items()
        if keys[:size] == prefix and len(keys) > size
    }


def _read_edition(path: Path) -> tuple[date, Entries]:
    data = read_toml(path)
    for key in data:
        if key not in _SECTIONS:
            raise ConfigError(f"{path}: {key}: unknown key{suggestion(key, _SECTIONS)}")
    effective = data.pop("effective", None)
    if not isinstance(effective, date) or isinstance(effective, datetime):
        raise ConfigError(f"{path}: needs a date without quotes, like `effective = 2027-01-04`")
    name = str(data.pop("name", path.stem))
    entries = {}
    for keys, value, source in _flatten(path, data, (), "assumed"):
        if len(keys) < (3 if keys[0] in ("family", "product") else 2):
            raise ConfigError(f"{path}: {place(keys)}expected a table")
        entries[keys] = Entry(value, source, name, effective, path, keys)
    return effective, entries


def _flatten(
    path: Path, table: Mapping[str, Any], keys: tuple[str, ...], source: Source
) -> Iterator[tuple[tuple[str, ...], object, Source]]:
    """`source` marks a table and all in it; `assumed = [...]` and its like mark single keys."""
    source = table.get("source", source)
    if source not in _SOURCES:
        raise ConfigError(f"{path}: {place(keys)}source must be one of {', '.join(_SOURCES)}")
    marks: dict[str, Source] = {}
    for mark in _SOURCES:
        marked = table.get(mark, [])
        if not isinstance(marked, list) or any(key not in list(table) for key in marked):
            raise ConfigError(f"{path}: {place(keys)}{mark} must list keys of this table")
        marks |= dict.fromkeys(marked, mark)
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _flatten(path, value, (*keys, key), marks.get(key, source))
        elif key != "source" and key not in _SOURCES:
            yield (*keys, key), value, marks.get(key, source)


def _convert(entries: Entries, shape: type[T], owner: str) -> T:
    data: dict[str, Any] = {}
    for keys, entry in entries.items():
        table = data
        for key in keys[:-1]:
            table = table.setdefault(key, {})
            if not isinstance(table, dict):
                raise ConfigError(f"{entry.file}: {place(entry.keys)}{key} is not a table")
        table[keys[-1]] = entry.value
    errors = [
        f"{owner}{''.join(f'.{key}' for key in keys)}: {cause}"
        if cause.endswith(" is missing")
        else f"{_blame(entries, keys)}{cause}"
        for keys, cause in errors_in(data, shape)
    ]
    if errors:
        raise ConfigError(*errors)
    return msgspec.convert(data, shape)


def _blame(entries: Entries, keys: tuple[str | int, ...]) -> str:
    """The file and keys of the latest entry at or under `keys`: the one that made it wrong."""
    names = tuple(takewhile(lambda key: isinstance(key, str), keys))
    causes = [own for own in entries if own[: len(names)] == names[: len(own)]]
    own = max(reversed(causes), key=lambda each: entries[each].effective)
    entry = entries[own]
    return f"{entry.file}: {place((*entry.keys[: -len(own)], *keys))}"
