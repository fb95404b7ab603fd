"""venue.toml: the venue's CompID, its collar, its default limits and TLS."""

import re
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any

from msgspec import Meta

from gateway import shipped
from gateway.files.toml import Table, load, read_toml
from gateway.price import to_price
from gateway.rulebook.values import Seconds

CompId = Annotated[
    str, Meta(pattern=r"^[!-~]{1,64}\Z", description="1 to 64 ASCII characters, without spaces")
]
AboveZero = Annotated[int, Meta(gt=0)]
PositionLimits = dict[str, Annotated[int, Meta(ge=0, le=10**12)]]


def require_percent(value: Decimal | None) -> None:
    if value is not None and not 0 <= to_price(value) <= to_price(100):
        raise ValueError(f"collar_percent must be from 0 to 100, not {value}")


class AccountLimits(Table, frozen=True, kw_only=True):
    """What is left out comes from the firm, and then from the venue."""

    max_quantity: AboveZero | None = None
    max_notional: AboveZero | None = None
    collar_percent: Decimal | None = None

    def __post_init__(self) -> None:
        require_percent(self.collar_percent)


class FirmLimits(AccountLimits, frozen=True, kw_only=True):
    messages_per_second: Annotated[int, Meta(ge=0, le=10_000_000)] | None = None
    max_open_orders: AboveZero | None = None


class Tls(Table, frozen=True, kw_only=True):
    """Paths are relative to the configuration folder."""

    certificate: str
    key: str
    client_ca: str = ""
    fix: bool = True
    http: bool = True
    http_needs_client_certificate: bool = False

    def __post_init__(self) -> None:
        if self.http_needs_client_certificate and not self.client_ca:
            raise ValueError("http_needs_client_certificate needs client_ca")


class Partition(Table, frozen=True, kw_only=True):
    families: Annotated[tuple[str, ...], Meta(min_length=1)]
    comp_id: CompId | None = None


class VenueSettings(Table, frozen=True, kw_only=True):
    comp_id: CompId
    collar_percent: Decimal
    reopening_seconds: Seconds
    restart_pre_opening_seconds: Seconds
    limits: FirmLimits
    position_limits: PositionLimits = {}
    block_minimums: dict[str, AboveZero] = {}
    tls: Tls | None = None
    partition: dict[str, Partition] = {}

    def __post_init__(self) -> None:
        require_percent(self.collar_percent)
        for name in self.partition:
            if not re.fullmatch(r"[A-Za-z0-9_-]{1,32}", name):
                raise ValueError(f"partition {name!r}: a name is 1 to 32 letters, digits, - or _")


def read_venue(path: Path) -> VenueSettings:
    """The shipped file supplies whatever `path` leaves out, or all if there is no such file."""
    defaults = read_toml(shipped.CONFIG / "venue.toml")
    return load(path, _merged(defaults, read_toml(path) if path.exists() else {}), VenueSettings)


def _merged(defaults: Any, given: Any) -> Any:
    if isinstance(defaults, dict) and isinstance(given, dict):
        return defaults | {key: _merged(defaults.get(key), value) for key, value in given.items()}
    return given
