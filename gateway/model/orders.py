"""What a firm asked for, and how far the order has got."""

from datetime import date
from sys import intern
from typing import Literal

from msgspec import Struct
from msgspec.structs import force_setattr

from gateway.model.exposure import Lanes

OrderType = Literal[
    "market",
    "limit",
    "stop-limit",
    "on-open",
    "on-close",
    "committed",
    "prearranged",
    "cross",
    "guaranteed",
    "reported",
]
"""`prearranged` is a limit order with a CrossID. `cross` and `guaranteed` are the sides of a 35=s,
and `reported` is a side of a trade that was made off the book."""
OFF_THE_BOOK = frozenset({"committed", "cross", "guaranteed"})
Duration = Literal["day", "till-cancelled", "till-date", "fill-and-kill", "while-connected"]
Status = Literal["open", "filled", "cancelled", "expired"]


class Flaws(Struct, frozen=True, gc=False):
    """Valid FIX that no order can hold, in words, so that the right check can refuse it."""

    account_type: str = ""
    order_type: str = ""
    quantity: str = ""
    price: str = ""


class Terms(Struct, frozen=True, array_like=True, gc=False):
    """An order as it was sent. Journaled by position: new fields go last, with a default."""

    session: str
    firm: str
    cl_ord_id: str
    symbol: str
    buy: bool
    type: OrderType
    duration: Duration
    quantity: int
    price: int | None = None
    trigger: int | None = None
    display: int | None = None
    """The slice that a hidden-quantity order shows."""
    expire_date: date | None = None
    account: str = ""
    account_type: str = ""
    """client, firm, professional or non-client."""
    marker: str = ""
    """insider or significant-shareholder."""
    counterparty: str = ""
    flaws: Flaws | None = None
    cross_id: str = ""
    self_trade_key: str = ""
    self_trade_cancels: Literal["incoming", "resting", "both"] = "incoming"


class Order(Struct, array_like=True, gc=False):
    """Snapshots store it by position: new fields go last, with a default."""

    id: int
    terms: Terms
    price: int | None
    """The limit that it works at. A market order gets one on entry, others at their auction."""
    leaves: int
    untriggered: bool
    since_ns: int
    """When it took its place in the book: accepted, replaced, or fired as a stop."""
    filled: int = 0
    value: int = 0
    """Price times quantity, over all fills."""
    shown: int = 0
    """What is left of a hidden-quantity order's current slice."""
    status: Status = "open"
    leg_values: tuple[int, ...] = ()
    """For a strategy order, each leg's price times the strategy's quantity."""
    lanes: Lanes = ()
    """Follows from the day's limits, and is stored empty."""


def share_strings(terms: Terms) -> None:
    """Decoding makes a copy of each name for each order, a third of its memory."""
    force_setattr(terms, "session", intern(terms.session))
    force_setattr(terms, "firm", intern(terms.firm))
    force_setattr(terms, "symbol", intern(terms.symbol))
    force_setattr(terms, "account", intern(terms.account))
    force_setattr(terms, "account_type", intern(terms.account_type))
