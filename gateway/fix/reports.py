"""The venue's events and refusals become ExecutionReports and OrderCancelRejects."""

from collections.abc import Callable, Mapping
from typing import Any

from gateway.fix.dictionary import fields
from gateway.fix.message import Message
from gateway.fix.session import Session
from gateway.fix.spellings import BUY, RULE_80A, SELL, SPELLED_42, SPELLED_44
from gateway.model import events
from gateway.model.orders import Order
from gateway.model.refusals import Code, Refusal, quoted
from gateway.venue.ledger import Ledger

# ExecType (150) and OrdStatus (39) share these.
NEW, PARTLY_FILLED, FILLED, CANCELED, REPLACED, REJECTED, EXPIRED = "012458C"
TRADE, ORDER_STATUS = "F", "I"
_ENDED = {"filled": FILLED, "cancelled": CANCELED, "expired": EXPIRED}

_NO_ORDER_ID = "NONE"
_COMMITTED_TRADE = "T"
_TRANSACTION_NEW, _TRANSACTION_STATUS = "0", "3"

# OrdRejReason (103) and CxlRejReason (102), as (FIX 4.2, FIX 4.4).
_ORD_REJ_REASONS = {
    Code.UNKNOWN_INSTRUMENT: (1, 1),
    Code.TRADING_PHASE: (2, 2),
    Code.MAX_QUANTITY: (3, 3),
    Code.MAX_NOTIONAL: (3, 3),
    Code.UNKNOWN_ORDER: (5, 5),
    Code.DUPLICATE_ORDER: (6, 6),
    Code.ORDER_TYPE_NOT_ALLOWED: (0, 11),
    Code.QUANTITY: (0, 13),
    Code.BELOW_MINIMUM_QUANTITY: (0, 13),
}
_CXL_REJ_REASONS = {Code.TOO_LATE: (0, 0), Code.UNKNOWN_ORDER: (1, 1), Code.DUPLICATE_ORDER: (2, 6)}
_EXCHANGE_OPTION_103, _EXCHANGE_OPTION_102 = (0, 0), (2, 2)


class Reports:
    def __init__(self, ledger: Ledger, sessions: Mapping[str, Session]) -> None:
        self.last_exec_id = 0
        self._ledger = ledger
        self._sessions = sessions
        self.by_event: dict[type, Callable[[Any], None]] = {
            events.Accepted: self._accepted,
            events.Replaced: self._replaced,
            events.Cancelled: self._cancelled,
            events.Expired: self._expired,
            events.Traded: self._traded,
        }
        """Each is called just after its event is applied, so it sees the order as it then was."""

    def _accepted(self, event: events.Accepted) -> None:
        self._report(self._ledger.orders[event.order_id], NEW)

    def _replaced(self, event: events.Replaced) -> None:
        self._report(self._ledger.orders[event.order_id], REPLACED, original=event.original)

    def _cancelled(self, event: events.Cancelled) -> None:
        order = self._ledger.orders[event.order_id]
        if event.cl_ord_id:
            self._report(order, CANCELED, event.cl_ord_id, order.terms.cl_ord_id)
        else:
            self._report(order, CANCELED, more=fields(Text=event.reason))

    def _expired(self, event: events.Expired) -> None:
        self._report(self._ledger.orders[event.order_id], EXPIRED)

    def _traded(self, event: events.Traded) -> None:
        fill = fields(
            LastQty=event.quantity,
            LastPx=event.price,
            SpecialTradeType=_COMMITTED_TRADE if event.kind == "committed" else None,
        )
        for order_id in (event.taker_id, event.maker_id):
            order = self._ledger.orders[order_id]
            exec_id = f"T{event.trade_id}{'B' if order.terms.buy else 'S'}"
            self._report(order, TRADE, exec_id=exec_id, more=fill)

    def status(self, session: Session, request: Message, order: Order) -> None:
        more = fields(OrdStatusReqID=_status_request_id(session, request))
        self._report(order, ORDER_STATUS, request.cl_ord_id, exec_id="0", more=more)

    def _report(
        self,
        order: Order,
        exec_type: str,
        cl_ord_id: str = "",
        original: str = "",
        exec_id: str | int = 0,
        more: bytes = b"",
    ) -> None:
        terms = order.terms
        session = self._sessions[terms.session]
        status = NEW if order.leaves and not order.filled else _ord_status(order)
        transaction = rule_80a = None
        if session.is_fix42:
            ord_type, time_in_force = SPELLED_42[terms.type][terms.duration]
            rule_80a = RULE_80A[terms.account_type]
            transaction = _TRANSACTION_STATUS if exec_type == ORDER_STATUS else _TRANSACTION_NEW
            if exec_type in (TRADE, ORDER_STATUS):
                exec_type = status
            elif exec_type == REPLACED and status == NEW:
                status = REPLACED
        else:
            ord_type, time_in_force = SPELLED_44[terms.type][terms.duration]
        if not exec_id:
            exec_id = self.last_exec_id = self.last_exec_id + 1
        if terms.counterparty:
            other = terms.counterparty
            more += fields(NoContraBrokers=1, ContraBroker=other, ContraTrader=other)

        # Two calls, because Python passes more than 14 keywords by a much slower route.
        progress = fields(
            OrderID=order.id,
            ClOrdID=cl_ord_id or terms.cl_ord_id,
            OrigClOrdID=original,
            ExecID=exec_id,
            ExecTransType=transaction,
            ExecType=exec_type,
            OrdStatus=status,
            LeavesQty=order.leaves,
            CumQty=order.filled,
            AvgPx=order.average_price if order.filled else 0,
            TransactTime=self._ledger.now_ns,
        )
        description = fields(
            Account=terms.account,
            Symbol=terms.symbol,
            Side=BUY if terms.buy else SELL,
            OrderQty=terms.quantity,
            OrdType=ord_type,
            Price=order.price,
            StopPx=terms.trigger,
            TimeInForce=time_in_force,
            ExpireDate=f"{terms.expire_date:%Y%m%d}" if terms.expire_date else None,
            MaxFloor=terms.display,
            Rule80A=rule_80a,
        )
        session.send("8", progress, description + more)

    def order_refused(self, session: Session, request: Message, refusal: Refusal) -> None:
        self.last_exec_id += 1
        self._rejected(session, request, refusal, self.last_exec_id, _TRANSACTION_NEW, REJECTED)

    def no_such_order(self, session: Session, request: Message) -> None:
        value, limit = (
            f"ClOrdID {quoted(request.cl_ord_id)}",
            "this session has no such order today",
        )
        refusal = Refusal(Code.UNKNOWN_ORDER, value, limit, "FIX tag 11")
        exec_type = REJECTED if session.is_fix42 else ORDER_STATUS
        self._rejected(session, request, refusal, 0, _TRANSACTION_STATUS, exec_type)

    def _rejected(
        self,
        session: Session,
        request: Message,
        refusal: Refusal,
        exec_id: int,
        transaction: str,
        exec_type: str,
    ) -> None:
        """There is no order, so the report repeats the request's own text."""
        sent = session.dictionary.values(request)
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
            OrderQty=None if request.order_qty is None else sent[38],
            OrdType=request.ord_type,
            Price=None if request.price is None else sent[44],
            StopPx=None if request.stop_px is None else sent[99],
            Text=refusal.text,
        )
        session.send("8", outcome, description)

    def change_refused(self, session: Session, request: Message, refusal: Refusal) -> None:
        order = self._ledger.cl_ord_ids[session.comp_id].get(request.orig_cl_ord_id)
        reasons = _CXL_REJ_REASONS.get(refusal.code, _EXCHANGE_OPTION_102)
        body = fields(
            OrderID=order.id if order else _NO_ORDER_ID,
            ClOrdID=request.cl_ord_id,
            OrigClOrdID=request.orig_cl_ord_id,
            OrdStatus=_ord_status(order) if order else REJECTED,
            TransactTime=self._ledger.now_ns,
            CxlRejResponseTo="1" if request.msg_type == "F" else "2",
            CxlRejReason=reasons[not session.is_fix42],
            Text=refusal.text,
        )
        session.send("9", body)


def _ord_status(order: Order) -> str:
    if order.leaves:
        return PARTLY_FILLED if order.filled else NEW
    return _ENDED[order.status]


def _status_request_id(session: Session, request: Message) -> str | None:
    if session.is_fix42 or request.msg_type != "H":
        return None
    return session.dictionary.values(request).get(790)
