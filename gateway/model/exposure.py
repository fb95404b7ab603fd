"""How near an account is to a position limit."""

from msgspec import Struct

UNITS_PER_CONTRACT = 10_000
"""Positions are counted in parts of their group's contract, so that a mini is a whole number."""


class Lane(Struct, eq=False):
    """One direction, long or short, of one holder's position in one group."""

    holder: str
    group: str
    limit: int
    article: str
    held: int = 0
    """Below zero when the position is the other way."""
    working: int = 0
    opposite: "Lane | None" = None


Lanes = tuple[tuple[Lane, int], ...]
"""Those that an order would add to, each with the units that one of its contracts adds."""
