"""A client's own orders, followed through their replaces and reports."""

from dataclasses import dataclass, field
from typing import Literal
from weakref import WeakValueDictionary

import msgspec

from gateway.client.reports import Report
from gateway.client.store import Store

Status = Literal["sent", "open", "filled", "cancelled", "expired", "refused", "unknown"]

# By OrdStatus (39). Any other leaves the order open.
_ENDED: dict[str, Status] = {"2": "filled", "4": "cancelled", "C": "expired"}


@dataclass(eq=False)
class Order:
    """Kept current as reports arrive, whether or not they have been read."""

    id: str
    """Its first ClOrdID."""
    cl_ord_id: str
    """Its latest that the venue accepted."""
    status: Status = "sent"
    filled: int = 0
    leaves: int = 0
    _terms: dict[int, str] = field(default_factory=dict, repr=False)
    _unanswered: dict[str, dict[int, str]] = field(default_factory=dict, repr=False)
    """By ClOrdID, the terms that each request asks for. A cancel has none."""

    @property
    def symbol(self) -> str:
        return self._terms[55]

    def _as_last_asked(self) -> tuple[str, dict[int, str]]:
        """A change may follow a replace that is still on its way."""
        asked = [each for each in self._unanswered.items() if each[1]]
        return asked[-1] if asked else (self.cl_ord_id, self._terms)


class Blotter:
    def __init__(self, store: Store) -> None:
        self.live: dict[str, Order] = {}
        """Those that are open or wait for an answer. The rest last while the caller holds them."""
        self._store = store
        self._by_cl_ord_id = WeakValueDictionary[str, Order]()
        for state in store.orders():
            order = msgspec.json.decode(state, type=Order)
            self.live[order.id] = order
            for each in (order.id, order.cl_ord_id, *order._unanswered):
                self._by_cl_ord_id[each] = order

    def require_unused(self, cl_ord_id: str) -> None:
        order = self._by_cl_ord_id.get(cl_ord_id)
        if order is not None and order.id in self.live:
            raise ValueError(f"ClOrdID {cl_ord_id!r} belongs to an order that has not ended")

    def asked(self, order: Order, cl_ord_id: str, terms: dict[int, str]) -> None:
        order._unanswered[cl_ord_id] = terms
        self._by_cl_ord_id[cl_ord_id] = order
        self._save(order)

    def doubts(self) -> list[tuple[Order, str]]:
        """The ClOrdIDs whose status would settle each unanswered request, oldest first."""
        return [(order, each) for order in self.live.values() for each in order._unanswered]

    def apply(self, report: Report) -> Order | None:
        """Returns the order that it is about, if that is one of ours."""
        order = self._by_cl_ord_id.get(report.cl_ord_id)
        if order is None or report.is_leg:
            return order
        terms = order._unanswered.pop(report.cl_ord_id, None)
        if report.kind in ("refused", "invalid"):
            if order.status == "sent" and report.cl_ord_id == order.id:
                order.status = "refused"
        elif report.kind == "status" and not report.order_id:
            # Of a replace or a cancel, this says only that the request never ran.
            if order.status in ("sent", "open") and report.cl_ord_id == order.cl_ord_id:
                order.status, order.leaves = "unknown", 0
        else:
            if terms:
                order.cl_ord_id, order._terms = report.cl_ord_id, terms
            if report.kind == "trade-cancelled" and 38 in report.fields:
                # The venue takes it off the order's total, which a replace must restate.
                order._terms = order._terms | {38: report.fields[38]}
            order.status = _ENDED.get(report.fields.get(39, ""), "open")
            order.filled, order.leaves = report.filled, report.leaves
        self._save(order)
        return order

    def _save(self, order: Order) -> None:
        if order.status in ("sent", "open") or order._unanswered:
            self.live[order.id] = order
            self._store.keep_order(order.id, msgspec.json.encode(vars(order)).decode())
        elif self.live.pop(order.id, None):
            self._store.forget_order(order.id)
