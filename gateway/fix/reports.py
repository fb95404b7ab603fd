"""The venue's events and refusals become ExecutionReports and OrderCancelRejects."""

from collections.abc import Callable, Mapping

from gateway.fix._codec import Reporter
from gateway.fix.dictionary import fields
from gateway.fix.fills import Fills
from gateway.fix.message import Message
from gateway.fix.order_fields import (
    CANCELED,
    EXPIRED,
    ORD_STATUS,
    ORDER_STATUS,
    REJECTED,
    TRANSACTION_NEW,
    TRANSACTION_STATUS,
)
from gateway.fix.session import Session
from gateway.model import events
from gateway.model.orders import Order
from gateway.model.refusals import Code, Refusal, quoted
from gateway.venue.ledger import Ledger

_NO_ORDER_ID = "NONE"
_UNDISCLOSED = "7"

# OrdRejReason (103) and CxlRejReason (102), as (FIX 4.2, FIX 4.4).
_ORD_REJ_REASONS = {
    Code.UNKNOWN_INSTRUMENT: (1, 1),
    Code.TRADING_PHASE: (2, 2),
    Code.MAX_QUANTITY: (3, 3),
    Code.MAX_NOTIONAL: (3, 3),
    Code.POSITION_LIMIT: (3, 3),
    Code.UNKNOWN_ORDER: (5, 5),
    Code.DUPLICATE_ORDER: (6, 6),
    Code.ORDER_TYPE_NOT_ALLOWED: (0, 11),
    Code.QUANTITY: (0, 13),
    Code.BELOW_MINIMUM_QUANTITY: (0, 13),
}
_CXL_REJ_REASONS = {Code.TOO_LATE: (0, 0), Code.UNKNOWN_ORDER: (1, 1), Code.DUPLICATE_ORDER: (2, 6)}
_EXCHANGE_OPTION_103, _EXCHANGE_OPTION_102 = (0, 0), (2, 2)


class Reports(Reporter):
    def __init__(self, ledger: Ledger, sessions: Mapping[str, Session]) -> None:
        self._ledger = ledger
        self._sessions, self._orders = sessions, ledger.orders
        fills = Fills(ledger, sessions)
        self._traded_otherwise = fills.traded
        self.by_event: dict[type, Callable[..., None]] = {
            events.Accepted: self._accepted,
            events.Replaced: self._replaced,
            events.Cancelled: self._cancelled,
            events.Expired: self._expired,
            events.Traded: self._traded,
            events.Amended: fills.amended,
        }
        """Each is called just after its event is applied, so it sees the order as it then was."""

    def _cancelled_by_venue(self, event: events.Cancelled, order: Order) -> None:
        """The base class, in C, reports what a firm asked for, and passes these on."""
        self._ended_by_venue(order, CANCELED, fields(Text=event.reason))

    def _expired(self, event: events.Expired, order: Order) -> None:
        self._ended_by_venue(order, EXPIRED, b"")

    def _ended_by_venue(self, order: Order, exec_type: str, more: bytes) -> None:
        self.last_exec_id += 1
        self._sessions[order.terms.session].report(
            order,
            exec_type,
            order.terms.cl_ord_id,
            "",
            self.last_exec_id,
            self._ledger.now_ns,
            more,
        )

    def status(self, session: Session, request: Message, order: Order) -> None:
        more = fields(OrdStatusReqID=_status_request_id(session, request))
        self._status(session, order, request.cl_ord_id, more)

    def _status(self, session: Session, order: Order, cl_ord_id: str, more: bytes) -> None:
        session.report_alone(order, ORDER_STATUS, cl_ord_id, "", "0", self._ledger.now_ns, more)

    def mass_status(self, session: Session, request_id: str, orders: list[Order]) -> None:
        for count, order in enumerate(orders, start=1):
            more = fields(
                MassStatusReqID=request_id,
                TotNumReports=len(orders),
                LastRptRequested=count == len(orders),
            )
            self._status(session, order, order.terms.cl_ord_id, more)
        if not orders:
            outcome = fields(
                OrderID=_NO_ORDER_ID,
                ExecID="0",
                ExecTransType=TRANSACTION_STATUS if session.is_fix42 else None,
                ExecType=REJECTED if session.is_fix42 else ORDER_STATUS,
                OrdStatus=REJECTED,
                MassStatusReqID=request_id,
                TotNumReports=0,
                LastRptRequested=True,
            )
            session.send(
                "8",
                outcome,
                fields(Symbol="[N/A]", Side=_UNDISCLOSED, LeavesQty=0, CumQty=0, AvgPx=0),
            )

    def copied_to(self, drop_copy: Session) -> list[Session]:
        return [each for each in self._sessions.values() if drop_copy in each.audience[1:]]

    def order_refused(self, session: Session, request: Message, refusal: Refusal) -> None:
        self.last_exec_id += 1
        self._rejected(session, request, refusal, self.last_exec_id, TRANSACTION_NEW, REJECTED)

    def no_such_order(self, session: Session, request: Message) -> None:
        value, limit = (
            f"ClOrdID {quoted(request.cl_ord_id)}",
            "this session has no such order today",
        )
        refusal = Refusal(Code.UNKNOWN_ORDER, value, limit, "FIX tag 11")
        exec_type = REJECTED if session.is_fix42 else ORDER_STATUS
        self._rejected(session, request, refusal, 0, TRANSACTION_STATUS, exec_type)

    def _rejected(
        self,
        session: Session,
        request: Message,
        refusal: Refusal,
        exec_id: int,
        transaction: str,
        exec_type: str,
    ) -> None:
        """There is no order, so the report repeats the request."""
        inexact = request.inexact or {}
        reasons = _ORD_REJ_REASONS.get(refusal.code, _EXCHANGE_OPTION_103)
        outcome = fields(
            OrderID=_NO_ORDER_ID,
            ClOrdID=request.cl_ord_id,
            OrdStatusReqID=_status_request_id(session, request),
            ExecID=exec_id,
            ExecTransType=transaction if session.is_fix42 else None,
            ExecType=exec_type,
            OrdStatus=REJECTED,
            OrdRejReason=reasons[not session.is_fix42],
            LeavesQty=0,
            CumQty=0,
            AvgPx=0,
            TransactTime=self._ledger.now_ns,
        )
        description = fields(
            Account=request.account,
            Symbol=request.symbol,
            Side=request.side,
            OrderQty=inexact.get(38, request.order_qty),
            OrdType=request.ord_type,
            Price=inexact.get(44, request.price),
            StopPx=inexact.get(99, request.stop_px),
            CrossID=request.cross_id,
            Text=refusal.text,
        )
        session.send("8", outcome, description)

    def change_refused(self, session: Session, request: Message, refusal: Refusal) -> None:
        order = self._ledger.named(session.comp_id, request.orig_cl_ord_id)
        reasons = _CXL_REJ_REASONS.get(refusal.code, _EXCHANGE_OPTION_102)
        body = fields(
            OrderID=order.id if order else _NO_ORDER_ID,
            ClOrdID=request.cl_ord_id,
            OrigClOrdID=request.orig_cl_ord_id,
            OrdStatus=ORD_STATUS[order.status][order.filled > 0] if order else REJECTED,
            TransactTime=self._ledger.now_ns,
            CxlRejResponseTo="1" if request.msg_type == "F" else "2",
            CxlRejReason=reasons[not session.is_fix42],
            Text=refusal.text,
        )
        session.send("9", body)


def _status_request_id(session: Session, request: Message) -> str | None:
    if session.is_fix42 or request.msg_type != "H":
        return None
    return session.dictionary.values(request).get(790)
