"""The fields of an ExecutionReport that come straight from the order, written in one C call."""

from collections.abc import Callable, Mapping
from datetime import date
from typing import Any

from gateway.fix._codec import Stencil
from gateway.fix.dictionary import ENCODER, fields
from gateway.fix.spellings import BUY, RULE_80A, SELL, SPELLED_42, SPELLED_44
from gateway.model.orders import Order, Terms

# A column is a field's name and the slot that holds its value. Or it is a table of ready-made
# fields, and the slots whose values lead through it.
_Column = tuple[str | Mapping[Any, Any], tuple[object, ...]]


class _ExpireDates(dict[date | None, bytes]):
    def __missing__(self, day: date | None) -> bytes:
        return fields(ExpireDate=day and day.isoformat().replace("-", ""))


def _stencil(
    spelled: Mapping[str, Mapping[str, tuple[str, str]]], *more: _Column
) -> Callable[[Order], bytes]:
    order: Any = Order
    terms: Any = Terms
    kinds = {
        order_type: {
            duration: fields(OrdType=each[0], TimeInForce=each[1])
            for duration, each in durations.items()
        }
        for order_type, durations in spelled.items()
    }
    columns: tuple[_Column, ...] = (
        ("OrderID", (order.id,)),
        ("LeavesQty", (order.leaves,)),
        ("CumQty", (order.filled,)),
        ("Account", (terms.account,)),
        ("Symbol", (terms.symbol,)),
        ({True: fields(Side=BUY), False: fields(Side=SELL)}, (terms.buy,)),
        ("OrderQty", (terms.quantity,)),
        (kinds, (terms.type, terms.duration)),
        ("Price", (order.price,)),
        ("StopPx", (terms.trigger,)),
        (_ExpireDates({None: b""}), (terms.expire_date,)),
        ("MaxFloor", (terms.display,)),
        ("CrossID", (terms.cross_id,)),
        *more,
    )
    return Stencil(ENCODER, order.terms, columns).fields


_RULE_80A = {name: fields(Rule80A=letter) for name, letter in RULE_80A.items()}

describe_42 = _stencil(SPELLED_42, (_RULE_80A, (vars(Terms)["account_type"],)))
describe_44 = _stencil(SPELLED_44)
