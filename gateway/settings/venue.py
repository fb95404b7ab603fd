"""venue.toml: the venue's CompID, its collar and its default limits."""

from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any

from msgspec import Meta

from gateway import shipped
from gateway.files.toml import Table, load, read_toml
from gateway.price import to_price
from gateway.rulebook.rules import Seconds

CompId = Annotated[
    str, Meta(pattern=r"^[!-~]{1,64}\Z", description="1 to 64 ASCII characters, without spaces")
]


class Limits(Table, frozen=True, kw_only=True):
    max_quantity: Annotated[int, Meta(gt=0)] | None = None
    max_notional: Annotated[int, Meta(gt=0)] | None = None


class VenueSettings(Table, frozen=True, kw_only=True):
    comp_id: CompId
    collar_percent: Decimal
    reopening_seconds: Seconds
    restart_pre_opening_seconds: Seconds
    limits: Limits

    def __post_init__(self) -> None:
        if not 0 <= to_price(self.collar_percent) <= to_price(100):
            raise ValueError(f"collar_percent must be from 0 to 100, not {self.collar_percent}")


def read_venue(path: Path) -> VenueSettings:
    """The shipped file supplies whatever `path` leaves out, or all if there is no such file."""
    defaults = read_toml(shipped.CONFIG / "venue.toml")
    return load(path, _merged(defaults, read_toml(path) if path.exists() else {}), VenueSettings)


def _merged(defaults: Any, given: Any) -> Any:
    if isinstance(defaults, dict) and isinstance(given, dict):
        return defaults | {key: _merged(defaults.get(key), value) for key, value in given.items()}
    return given
