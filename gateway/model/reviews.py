"""The review of a trade. Journaled by position: new fields go last, with a default."""

from typing import Literal

from msgspec import Struct

Outcome = Literal["open", "stands", "cancelled", "repriced"]


class Review(Struct, frozen=True, array_like=True):
    trade_id: int
    """The trade that was named. The review goes by its number."""
    symbol: str
    price: int
    quantity: int
    traded_ns: int
    trade_ids: tuple[int, ...]
    """All that share its fate: the parts of an implied trade, or a market maker's burst."""
    held_ids: tuple[int, ...]
    """Those, and the trades of the stops that they fired."""
    parties: tuple[str, ...]
    opened_ns: int
    asked_by: str
    """A firm, or nothing when the supervisor opened it."""
    reason: str
    reference: int | None
    """Proposed from the market just before the trade, until the supervisor gives another."""
    increment: int | None
    """None: there is no range."""
    consents: tuple[str, ...] = ()
    is_burst: bool = False
    outcome: Outcome = "open"
    decided_ns: int = 0
    decision: str = ""
    new_price: int | None = None
    requests: tuple[tuple[str, str, str], ...] = ()
    """Those made by FIX, to be answered: each firm's latest, as session, firm and id."""
