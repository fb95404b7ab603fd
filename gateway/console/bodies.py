"""What the bodies of requests have in common."""

from datetime import date, datetime
from decimal import Decimal
from typing import Annotated

from fastapi import Query
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from gateway.price import price_text, to_price


def _fits(value: Decimal) -> Decimal:
    to_price(value)
    return value


def _none_if_empty(value: str | None) -> str | None:
    return value or None


Filter = Annotated[str | None, AfterValidator(_none_if_empty)]
"""A query's. Left empty, as a form sends it, it narrows nothing."""


def _iso_time(value: object) -> datetime:
    """Stricter than pydantic, which would take a number as seconds since 1970."""
    return datetime.fromisoformat(str(value))


def _iso_day(value: object) -> date:
    return date.fromisoformat(str(value))


def scaled(price: Decimal | None) -> int | None:
    return None if price is None else to_price(price)


def shown(price: int | None) -> str | None:
    return None if price is None else price_text(price)


def readable(text: str) -> str:
    """FIX text is held as Latin-1, byte for byte, though a firm may have meant UTF-8."""
    try:
        return text.encode("latin-1").decode()
    except UnicodeError:
        return text


Moment = Annotated[datetime, BeforeValidator(_iso_time)]
Day = Annotated[date, BeforeValidator(_iso_day)]
FixText = Annotated[str, Field(max_length=200, pattern=r"^[ -~]*$")]
"""It may go into a FIX message as it is."""
Limit = Annotated[int, Query(ge=1, le=1000, description="At most so many")]
AnyLimit = Annotated[int | None, Query(ge=1, le=10**9, description="By default, all")]
Price = Annotated[Decimal, AfterValidator(_fits)]
Text = Annotated[str, Field(max_length=200)]


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid")


class Reason(Body):
    reason: Annotated[Text, Field(min_length=1)]
