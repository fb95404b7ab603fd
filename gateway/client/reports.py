"""The venue's answers about orders, typed."""

import re
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Literal

from gateway.client.wire import Fields

Kind = Literal[
    "accepted",
    "fill",
    "replaced",
    "cancelled",
    "expired",
    "refused",
    "invalid",
    "status",
    "trade-cancelled",
    "trade-corrected",
    "other",
]

# By MsgType, and for an ExecutionReport by ExecType (150).
_NOT_EXECUTIONS: dict[str, Kind] = {"9": "refused", "j": "refused", "3": "invalid"}
_EXECUTIONS: dict[str, Kind] = {
    "0": "accepted",
    "1": "fill",
    "2": "fill",
    "F": "fill",
    "5": "replaced",
    "4": "cancelled",
    "C": "expired",
    "8": "refused",
    "I": "status",
    "H": "trade-cancelled",
    "G": "trade-corrected",
}
# FIX 4.2 tells these by ExecTransType (20) instead.
_TRANSACTIONS: dict[str, Kind] = {"1": "trade-cancelled", "2": "trade-corrected", "3": "status"}
REPORT_TYPES = frozenset({"8", *_NOT_EXECUTIONS})
_CODE = re.compile(r"([A-Z][A-Z_]+):")


@dataclass(frozen=True, slots=True)
class Report:
    """An ExecutionReport, or a reject of any kind. What it does not say is empty, 0 or None."""

    kind: Kind
    cl_ord_id: str
    order_id: str
    symbol: str
    filled: int
    leaves: int
    last_quantity: int
    last_price: Decimal | None
    average_price: Decimal | None
    is_leg: bool
    """It repeats a strategy's fill, for one of its legs."""
    code: str
    """Why it was refused, or why the venue cancelled it: `TRADING_BAND`."""
    text: str
    fields: Fields = field(repr=False)


def read_report(fields: Fields) -> Report:
    kind = _NOT_EXECUTIONS.get(fields[35]) or _EXECUTIONS.get(fields.get(150, ""), "other")
    text = fields.get(58, "")
    code = _CODE.match(text)
    return Report(
        kind=_TRANSACTIONS.get(fields.get(20, ""), kind),
        cl_ord_id=fields.get(11) or fields.get(379, ""),
        order_id=fields.get(37, "").replace("NONE", ""),
        symbol=fields.get(55, ""),
        filled=int(Decimal(fields.get(14, 0))),
        leaves=int(Decimal(fields.get(151, 0))),
        last_quantity=int(Decimal(fields.get(32, 0))),
        last_price=Decimal(fields[31]) if 31 in fields else None,
        average_price=Decimal(fields[6]) if 6 in fields else None,
        is_leg=fields.get(442) == "2",
        code=code[1] if code else "",
        text=text,
        fields=fields,
    )
