"""`gateway rules`."""

import re
from collections.abc import Iterator
from datetime import date, time
from time import time_ns
from typing import Annotated, NamedTuple

from typer import Argument, Option

from gateway.cli.options import ConfigFolder, parse_date
from gateway.files.text import ConfigError
from gateway.price import price_text
from gateway.rulebook.editions import Edition, Entries
from gateway.rulebook.instruments import Instrument, list_instruments
from gateway.rulebook.strategies import both_ways, fault_in, strategy, symbol_of
from gateway.settings.config import Config, read_config
from gateway.terminal import table

_LEG = re.compile(r"([+-]?)(?:([0-9]{1,9})\*)?([^+-]+)")


class _Rule(NamedTuple):
    value: str
    article: str
    source: str
    edition: str


def rules(
    symbol: Annotated[
        str | None, Argument(help="A root or a whole symbol; without it, all.")
    ] = None,
    day: Annotated[
        str | None, Option("--date", metavar="YYYY-MM-DD", help="By default, today.")
    ] = None,
    diff: Annotated[
        tuple[str, str] | None, Option(metavar="D1 D2", help="Show what changed between two dates.")
    ] = None,
    assumed: Annotated[bool, Option("--assumed", help="Show only what we assume.")] = False,
    folder: ConfigFolder = None,
) -> None:
    """Print the rules in force, each with its article and its source."""
    config, symbol = read_config(folder), symbol and symbol.upper()
    if diff:
        lines = _changes(config, symbol, *map(parse_date, diff))
    else:
        today = config.rulebook.calendar.local(time_ns()).date()
        lines = _in_force(config, symbol, parse_date(day) if day else today, assumed)
    print("\n".join(lines))


def _in_force(config: Config, symbol: str | None, day: date, assumed: bool) -> Iterator[str]:
    edition = config.rulebook.edition_on(day)
    products, instrument = _products(config, edition), _instrument(config, symbol, day)
    root = instrument.root if instrument else symbol
    if root and root not in products:
        raise ConfigError(f"{symbol} is not listed on {day}; the roots are {' '.join(products)}")
    yield f"Rules on {day}, under the edition of {edition.effective}"
    if instrument:
        tick = price_text(instrument.ticks.size)
        yield f"\n{symbol}: tick {tick}, last trading day {instrument.last_trading_day}"
    for name in [root] if root else products:
        shown = {
            key: rule
            for key, rule in products[name].items()
            if not assumed or rule.source == "assumed"
        }
        yield f"\n{name}: {products[name]['name'].value}"
        yield from table((key, *rule) for key, rule in shown.items() if key != "name")


def _changes(config: Config, symbol: str | None, first: date, second: date) -> Iterator[str]:
    before, after = (
        _products(config, config.rulebook.edition_on(each)) for each in (first, second)
    )
    instrument = _instrument(config, symbol, first) or _instrument(config, symbol, second)
    root = instrument.root if instrument else symbol
    if root and root not in before | after:
        raise ConfigError(f"{symbol} is listed neither on {first} nor on {second}")
    yield f"Changes from {first} to {second}"
    changed = False
    for name in [root] if root else before | after:
        old, new = before.get(name), after.get(name)
        if old is None or new is None:
            changed = True
            yield f"\n{name}: {'listed' if new else 'no longer listed'}"
            continue
        rows = []
        for key in sorted(old | new):
            was, now = (each[key].value if key in each else "none" for each in (old, new))
            if was != now:
                rows.append((key, f"{was} -> {now}", *(new.get(key) or old[key])[1:]))
        if rows:
            changed = True
            yield f"\n{name}: {new['name'].value}"
            yield from table(rows)
    if not changed:
        yield "\nNone."


def _instrument(config: Config, symbol: str | None, day: date) -> Instrument | None:
    if not symbol:
        return None
    rulebook = config.rulebook
    listed = list_instruments(rulebook.edition_on(day), config.listings, day, rulebook.calendar)
    legs = tuple((name, int(sign + (ratio or "1"))) for sign, ratio, name in _LEG.findall(symbol))
    is_strategy = (
        symbol_of(legs) == symbol
        and fault_in(legs, listed) is None
        and legs in both_ways(legs, listed)
    )
    return strategy(legs, listed) if is_strategy else listed.get(symbol)


def _products(config: Config, edition: Edition) -> dict[str, dict[str, _Rule]]:
    products = {root: _rules(edition.entries_of("product", root)) for root in edition.products}
    for listing in config.listings:
        if listing.family in edition.listing_families:
            own = products[listing.root] = _rules(edition.entries_of("family", listing.family))
            if listing.multiplier:
                own["size.multiplier"] = _Rule(
                    str(listing.multiplier), "", "listing", "listings.csv"
                )
    return products


def _rules(entries: Entries) -> dict[str, _Rule]:
    def article(keys: tuple[str, ...]) -> str:
        nearest = (entries.get((*keys[:size], "article")) for size in range(len(keys) - 1, 0, -1))
        return next((str(each.value) for each in nearest if each), "")

    return {
        key: _Rule(_text(value), article(keys), entry.source, entry.edition)
        for keys, entry in sorted(entries.items())
        if keys[-1] not in ("article", "family", "listed", "takes_listings")
        for key, value in _rows(".".join(keys), entry.value)
    }


def _rows(key: str, value: object) -> list[tuple[str, object]]:
    """A list of tables, such as a procedure's steps, has a numbered row for each."""
    if isinstance(value, list) and any(isinstance(each, dict) for each in value):
        return [(f"{key}.{number}", each) for number, each in enumerate(value, start=1)]
    return [(key, value)]


def _pair(key: str, value: object) -> str:
    if isinstance(value, dict):
        return f"{key}=({_text(value)})" if value else key
    return _text(value) if key == "step" else f"{key}={_text(value)}"


def _text(value: object) -> str:
    if isinstance(value, list):
        return ", ".join(map(_text, value))
    if isinstance(value, dict):
        return " ".join(_pair(*each) for each in value.items())
    if isinstance(value, time):
        return value.isoformat().removesuffix(":00")
    return str(value).lower() if isinstance(value, bool) else str(value)
