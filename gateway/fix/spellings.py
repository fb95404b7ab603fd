"""How FIX spells the venue's words."""

from typing import Literal

from gateway.model.off_book import OffBookKind
from gateway.model.orders import Duration, OrderType

BUY, SELL = "1", "2"

# By OrdType (40) and TimeInForce (59).
_TYPES: dict[str, OrderType] = {"1": "market", "2": "limit", "4": "stop-limit", "C": "committed"}
_DURATIONS: dict[str, Duration] = {
    "0": "day",
    "1": "till-cancelled",
    "3": "fill-and-kill",
    "6": "till-date",
    "W": "while-connected",
}
PLAIN_DURATIONS = {code: name for code, name in _DURATIONS.items() if name != "till-date"}
_KINDS: dict[tuple[str, str], tuple[OrderType, Duration]] = {
    **{
        (ord_type, time_in_force): (order_type, duration)
        for ord_type, order_type in _TYPES.items()
        for time_in_force, duration in _DURATIONS.items()
    },
    ("1", "2"): ("on-open", "day"),
    ("1", "7"): ("on-close", "day"),
    ("5", "0"): ("on-close", "day"),
}
kind_of = {"".join(spelled): kind for spelled, kind in _KINDS.items()}.get
"""Takes OrdType and TimeInForce, joined."""


def _spelled(without: tuple[str, str]) -> dict[str, dict[str, tuple[str, str]]]:
    table: dict[str, dict[str, tuple[str, str]]] = {}
    for spelled, (order_type, duration) in _KINDS.items():
        if spelled != without:
            table.setdefault(order_type, {})[duration] = spelled
    return table | dict.fromkeys(("prearranged", "cross", "guaranteed", "reported"), table["limit"])


# By order type and duration. Each version has one way to say on-close.
SPELLED_42, SPELLED_44 = _spelled(without=("1", "7")), _spelled(without=("5", "0"))

ACCOUNT_TYPES = {"C": "client", "F": "firm", "P": "professional", "N": "non-client"}
RULE_80A = {name: letter for letter, name in ACCOUNT_TYPES.items()}
# OrderCapacity (528) knows only agents and principals.
CAPACITIES = {"A": "client", "I": "client", "W": "client", "G": "firm", "P": "firm", "R": "firm"}
SELF_TRADE: dict[str, Literal["incoming", "resting", "both"]] = {
    "I": "incoming",
    "O": "resting",
    "B": "both",
}
MARKERS = {"": "", "I": "insider", "S": "significant-shareholder"}

# TrdType (828). 11, 23 and 55 are FIX 5.0's, and 1000 is ours.
TRADE_TYPES: dict[int, OffBookKind] = {
    1: "block",
    2: "physical",
    11: "risk",
    23: "substitution",
    55: "riskless-basis",
    1000: "block-at-close",
}
# SpecialTradeType (9459), by the kind of trade.
SPECIAL_TRADE_TYPES = {
    "committed": "T",
    "cross": "D",
    "block": "K",
    "block-at-close": "I",
    "physical": "E",
    "risk": "R",
    "substitution": "S",
    "riskless-basis": "B",
}
