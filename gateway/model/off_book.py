"""A trade made off the book: what each side reports, and how far it has got.

All are journaled by position: new fields go last, with a default.
"""

from typing import Literal

from msgspec import Struct

from gateway.model.orders import Terms

OffBookKind = Literal[
    "block", "block-at-close", "physical", "risk", "substitution", "riskless-basis"
]
Status = Literal["one-sided", "matched", "approved", "booked", "refused", "withdrawn", "lapsed"]
"""An approved block at the index's close is booked once both second reports are in."""
PENDING = frozenset({"one-sided", "matched", "approved"})


class Evidence(Struct, frozen=True, array_like=True, gc=False):
    """What a firm says of the other leg."""

    against: str = ""
    underlying: str = ""
    dollars: int | None = None
    """Its value. The other numbers are scaled like prices."""
    correlation: int | None = None
    weight_percent: int | None = None
    names_percent: int | None = None
    sulphur_percent: int | None = None
    api_gravity: int | None = None
    accounts_differ_in: str = ""
    """owner, control or entity."""


class Side(Struct, frozen=True, array_like=True, gc=False):
    terms: Terms
    """Its ClOrdID is the report's id, and its counterparty the other firm."""
    made_ns: int
    evidence: Evidence = Evidence()
    by_fix: bool = True
    """Then its session is told of each step."""
    final_price: int | None = None
    """From the second report of a block at the index's close."""


class OffBookTrade(Struct, frozen=True, array_like=True):
    id: int
    kind: OffBookKind
    sides: tuple[Side, ...]
    """The first to report comes first."""
    status: Status
    lapses_ns: int
    """If it is still one-sided then."""
    reason: str = ""
    trade_id: int = 0

    @property
    def terms(self) -> Terms:
        return self.sides[0].terms

    @property
    def made_ns(self) -> int:
        return min(side.made_ns for side in self.sides)
