"""What a check may know about who sends an order."""

from dataclasses import dataclass

from gateway.model.exposure import Lanes
from gateway.model.firms import AccountLimits, Firm


@dataclass(frozen=True, slots=True)
class Account:
    """One account of a firm, in the markets of one kind."""

    firm: Firm
    limits: AccountLimits
    buying: Lanes
    selling: Lanes
    most_contracts: int
    """In one order."""
    most_value: int
    """Of one order's quantity times its price."""
