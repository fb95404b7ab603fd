"""The fields of an ExecutionReport about an order, written in one C call."""

from collections.abc import Callable, Mapping
from typing import Any

from gateway.fix._codec import Stencil
from gateway.fix.dictionary import ENCODER, fields
from gateway.fix.spellings import BUY, RULE_80A, SELL, SPELLED_42, SPELLED_44
from gateway.model.orders import Order, Terms

# ExecType (150) and OrdStatus (39) share these.
NEW, PARTLY_FILLED, FILLED, CANCELED, REPLACED, REJECTED, EXPIRED = "012458C"
TRADE, TRADE_CORRECT, TRADE_CANCEL, ORDER_STATUS = "FGHI"
TRANSACTION_NEW, TRANSACTION_STATUS = "0", "3"
# ExecTransType (20), for each ExecType that FIX 4.2 lacks.
_TRANSACTIONS = {
    TRADE: TRANSACTION_NEW,
    TRADE_CANCEL: "1",
    TRADE_CORRECT: "2",
    ORDER_STATUS: TRANSACTION_STATUS,
}

# The arguments of `Outbox.report`, after the order.
_EXEC_TYPE, _CL_ORD_ID, _ORIGINAL, _EXEC_ID, _TIME = range(1, 6)

ORD_STATUS = {
    "open": {False: NEW, True: PARTLY_FILLED},
    "filled": {False: FILLED, True: FILLED},
    "cancelled": {False: CANCELED, True: CANCELED},
    "expired": {False: EXPIRED, True: EXPIRED},
}
"""By an order's status, and whether any of it has filled."""

# A column is a field's name and the slot or argument that holds its value, or two for an average.
# Or it is a table of ready-made fields, and the slots or arguments whose values lead through it.
# A slot alone in a tuple is read as true or false.
_Column = tuple[str | Mapping[Any, Any], tuple[object, ...]]
_ORDER, _TERMS = vars(Order), vars(Terms)


def _outcome_44(exec_type: str, status: str) -> bytes:
    return fields(ExecType=exec_type, OrdStatus=status)


def _outcome_42(exec_type: str, status: str) -> bytes:
    """It tells fills and status reports by the order's status, and has a status for replaced."""
    return fields(
        ExecTransType=_TRANSACTIONS.get(exec_type, TRANSACTION_NEW),
        ExecType=status if exec_type in _TRANSACTIONS else exec_type,
        OrdStatus=REPLACED if (exec_type, status) == (REPLACED, NEW) else status,
    )


def _columns(
    outcome: Callable[[str, str], bytes], spelled: Mapping[str, Mapping[str, tuple[str, str]]]
) -> tuple[_Column, ...]:
    outcomes = {
        exec_type: {
            status: {has_fills: outcome(exec_type, each) for has_fills, each in row.items()}
            for status, row in ORD_STATUS.items()
        }
        for exec_type in (NEW, CANCELED, REPLACED, EXPIRED, *_TRANSACTIONS)
    }
    kinds = {
        order_type: {
            name: fields(OrdType=each[0], TimeInForce=each[1]) for name, each in durations.items()
        }
        for order_type, durations in spelled.items()
    }
    return (
        ("OrderID", (_ORDER["id"],)),
        ("ClOrdID", (_CL_ORD_ID,)),
        ("OrigClOrdID", (_ORIGINAL,)),
        ("ExecID", (_EXEC_ID,)),
        (outcomes, (_EXEC_TYPE, _ORDER["status"], (_ORDER["filled"],))),
        ("LeavesQty", (_ORDER["leaves"],)),
        ("CumQty", (_ORDER["filled"],)),
        ("AvgPx", (_ORDER["value"], _ORDER["filled"])),
        ("TransactTime", (_TIME,)),
        ("Account", (_TERMS["account"],)),
        ("Symbol", (_TERMS["symbol"],)),
        ({True: fields(Side=BUY), False: fields(Side=SELL)}, (_TERMS["buy"],)),
        ("OrderQty", (_TERMS["quantity"],)),
        (kinds, (_TERMS["type"], _TERMS["duration"])),
        ("Price", (_ORDER["price"],)),
        ("StopPx", (_TERMS["trigger"],)),
        ("MaxFloor", (_TERMS["display"],)),
        ("CrossID", (_TERMS["cross_id"],)),
        ("ExpireDate", (_TERMS["expire_date"],)),
    )


_RULE_80A = {name: fields(Rule80A=letter) for name, letter in RULE_80A.items()}
_COLUMNS = {
    "4.2": (*_columns(_outcome_42, SPELLED_42), (_RULE_80A, (_TERMS["account_type"],))),
    "4.4": _columns(_outcome_44, SPELLED_44),
}
_ON_BEHALF_OF = ("OnBehalfOfCompID", (_TERMS["session"],))

STENCILS = {
    (version, is_drop_copy): Stencil(
        ENCODER, _ORDER["terms"], (_ON_BEHALF_OF,) * is_drop_copy + columns
    )
    for version, columns in _COLUMNS.items()
    for is_drop_copy in (False, True)
}
