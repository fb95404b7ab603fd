"""The kinds of value that the rulebook's tables share."""

from decimal import Decimal
from typing import Annotated, Literal

from msgspec import Meta

from gateway.files.toml import Table
from gateway.price import to_price

Count = Annotated[int, Meta(ge=0, le=120)]
Positive = Annotated[int, Meta(gt=0, le=1_000_000_000)]
Minutes = Annotated[int, Meta(ge=0, le=12 * 60)]
Seconds = Annotated[int, Meta(ge=0, le=3600)]
Weekday = Literal["monday", "tuesday", "wednesday", "thursday", "friday"]


def require_positive(**values: Decimal | None) -> None:
    for name, value in values.items():
        if value is not None and to_price(value) <= 0:
            raise ValueError(f"{name} must be above zero, not {value}")


class Rule(Table, frozen=True, kw_only=True):
    article: Annotated[str, Meta(pattern=r"^[ -~]+\Z", description="ASCII text")] = "venue rule"
    """Quoted in refusals, which are ASCII."""
