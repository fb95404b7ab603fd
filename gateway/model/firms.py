"""The participants, as the checks and the FIX sessions need them."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True, slots=True)
class Firm:
    code: str
    active: bool
    market_maker: bool
    max_quantity: int
    max_notional: int
    """Scaled like a price."""


@dataclass(frozen=True, slots=True)
class SessionSettings:
    comp_id: str
    firm: str
    fix: Literal["4.2", "4.4"]
    reset_on_logon: bool = False
    allow_unknown_tags: bool = False
