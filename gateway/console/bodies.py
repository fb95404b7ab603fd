"""What the bodies of requests have in common."""

from decimal import Decimal
from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from gateway.price import to_price


def _fits(value: Decimal) -> Decimal:
    to_price(value)
    return value


Price = Annotated[Decimal, AfterValidator(_fits)]
Text = Annotated[str, Field(max_length=200)]


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid")


class Reason(Body):
    reason: Annotated[Text, Field(min_length=1)]
