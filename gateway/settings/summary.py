"""A configuration as flat text, so that the journal can record what changed."""

import dataclasses
from collections.abc import Iterator, Mapping
from hashlib import sha256

import msgspec

from gateway.price import price_text
from gateway.settings.config import Config

POSITIONS = "positions.csv"
PARTITION = "partition"
_SCALED = ("max_notional", "collar_percent")


def changes(config: Config, journaled: Mapping[str, str]) -> dict[str, str | None]:
    now = dict(_flat("venue", msgspec.to_builtins(config.venue)))
    for code, firm in config.firms.items():
        now.update(_flat(f"firm.{code}", dataclasses.asdict(firm)))
    for comp_id, session in config.sessions.items():
        secret = {"password_hash": session.password_hash and _digest(session.password_hash)}
        now.update(_flat(f"session.{comp_id}", dataclasses.asdict(session) | secret))
    editions = [
        (each.effective, each.products, each.listing_families) for each in config.rulebook.editions
    ]
    now["rulebook"] = _digest((editions, config.rulebook.calendar.rules))
    now["listings.csv"] = _digest(config.listings)
    now["prices.csv"] = _digest(config.settlements)
    if config.partition:
        now[PARTITION] = config.partition
    if config.positions is not None:
        now[POSITIONS] = _digest(config.positions)
    return {key: now.get(key) for key in {**journaled, **now} if now.get(key) != journaled.get(key)}


def _flat(name: str, value: object) -> Iterator[tuple[str, str]]:
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _flat(f"{name}.{key}", inner)
    elif isinstance(value, int) and name.startswith("firm.") and name.endswith(_SCALED):
        yield name, price_text(value, 0)
    elif value not in (None, "", ()):
        yield name, " ".join(map(str, value)) if isinstance(value, tuple) else str(value)


def _digest(value: object) -> str:
    return sha256(repr(value).encode(errors="replace")).hexdigest()[:16]
