"""The fields of an ExecutionReport about an order, written in one C call."""

from collections.abc import Callable, Mapping
from typing import Any

from gateway.fix._codec import Stencil
from gateway.fix.dictionary import ENCODER, fields
from gateway.fix.spellings import BUY, RULE_80A, SELL, SPELLED_42, SPELLED_44
from gateway.model.orders import Order, Terms

# ExecType (150) and OrdStatus (39) share these.
NEW, PARTLY_FILLED, FILLED, CANCELED, REPLACED, REJECTED, EXPIRED = "012458C"
TRADE, ORDER_STATUS = "F", "I"
TRANSACTION_NEW, TRANSACTION_STATUS = "0", "3"

Describe = Callable[[Order, str, str, str, str, str | int, int, int], bytes]
"""Takes the order, then these:"""
_EXEC_TYPE, _STATUS, _CL_ORD_ID, _ORIGINAL, _EXEC_ID, _AVERAGE, _TIME = range(1, 8)

# A column is a field's name and the slot or argument that holds its value. Or it is a table of
# ready-made fields, and the slots or arguments whose values lead through it.
_Column = tuple[str | Mapping[Any, Any], tuple[object, ...]]
_ORDER, _TERMS = vars(Order), vars(Terms)


def _outcome_44(exec_type: str, status: str) -> bytes:
    return fields(ExecType=exec_type, OrdStatus=status)


def _outcome_42(exec_type: str, status: str) -> bytes:
    """It tells fills and status reports by the order's status, and has a status for replaced."""
    return fields(
        ExecTransType=TRANSACTION_STATUS if exec_type == ORDER_STATUS else TRANSACTION_NEW,
        ExecType=status if exec_type in (TRADE, ORDER_STATUS) else exec_type,
        OrdStatus=REPLACED if (exec_type, status) == (REPLACED, NEW) else status,
    )


def _stencil(
    outcome: Callable[[str, str], bytes],
    spelled: Mapping[str, Mapping[str, tuple[str, str]]],
    *more: _Column,
) -> Describe:
    outcomes = {
        exec_type: {
            each: outcome(exec_type, each)
            for each in (NEW, PARTLY_FILLED, FILLED, CANCELED, EXPIRED)
        }
        for exec_type in (NEW, CANCELED, REPLACED, EXPIRED, TRADE, ORDER_STATUS)
    }
    kinds = {
        order_type: {
            name: fields(OrdType=each[0], TimeInForce=each[1]) for name, each in durations.items()
        }
        for order_type, durations in spelled.items()
    }
    columns: tuple[_Column, ...] = (
        ("OrderID", (_ORDER["id"],)),
        ("ClOrdID", (_CL_ORD_ID,)),
        ("OrigClOrdID", (_ORIGINAL,)),
        ("ExecID", (_EXEC_ID,)),
        (outcomes, (_EXEC_TYPE, _STATUS)),
        ("LeavesQty", (_ORDER["leaves"],)),
        ("CumQty", (_ORDER["filled"],)),
        ("AvgPx", (_AVERAGE,)),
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
        *more,
    )
    return Stencil(ENCODER, _ORDER["terms"], columns).fields


_RULE_80A = {name: fields(Rule80A=letter) for name, letter in RULE_80A.items()}

describe_42 = _stencil(_outcome_42, SPELLED_42, (_RULE_80A, (_TERMS["account_type"],)))
describe_44 = _stencil(_outcome_44, SPELLED_44)
