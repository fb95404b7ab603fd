"""The venue's events and refusals become ExecutionReports and OrderCancelRejects."""

from collections.abc import Callable, Mapping
from typing import Any

from msgspec.structs import replace

from gateway.fix.dictionary import fields
from gateway.fix.message import Message
from gateway.fix.order_fields import (
    CANCELED,
    EXPIRED,
    FILLED,
    NEW,
    ORDER_STATUS,
    PARTLY_FILLED,
    REJECTED,
    REPLACED,
    TRADE,
    TRANSACTION_NEW,
    TRANSACTION_STATUS,
    describe_42,
    describe_44,
)
from gateway.fix.session import Session
from gateway.model import events
from gateway.model.orders import Order
from gateway.model.refusals import Code, Refusal, quoted
from gateway.venue.ledger import Ledger

_ENDED = {"filled": FILLED, "cancelled": CANCELED, "expired": EXPIRED}

_NO_ORDER_ID = "NONE"
_UNDISCLOSED = "7"
_COMMITTED_TRADE, _CROSS = "T", "D"
_LEG, _STRATEGY = "2", "3"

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
        """The commonest report. Nothing has filled, so there is little to work out."""
        order, terms = self._ledger.orders[event.order_id], event.terms
        session = self._sessions[terms.session]
        if len(session.audience) > 1 or terms.expire_date is not None:
            self._report(order, NEW)
            return
        self.last_exec_id = exec_id = self.last_exec_id + 1
        describe = describe_42 if session.is_fix42 else describe_44
        session.send("8", describe(order, NEW, NEW, terms.cl_ord_id, "", exec_id, 0, event.time_ns))

    def _replaced(self, event: events.Replaced) -> None:
        self._report(self._ledger.orders[event.order_id], REPLACED, "", event.original)

    def _cancelled(self, event: events.Cancelled) -> None:
        order = self._ledger.orders[event.order_id]
        if event.cl_ord_id:
            self._report(order, CANCELED, event.cl_ord_id, order.terms.cl_ord_id)
        else:
            self._report(order, CANCELED, more=fields(Text=event.reason))

    def _expired(self, event: events.Expired) -> None:
        self._report(self._ledger.orders[event.order_id], EXPIRED)

    def _traded(self, event: events.Traded) -> None:
        orders = self._ledger.orders
        fill = fields(LastQty=event.quantity, LastPx=event.price)
        for own_id, other_id in (
            (event.taker_id, event.maker_id),
            (event.maker_id, event.taker_id),
        ):
            if not own_id:
                continue
            order, marks = orders[own_id], b""
            terms = order.terms
            if other_id and (terms.cross_id or terms.counterparty):
                marks = _special_trade(event, order, orders[other_id])
            exec_id = f"T{event.trade_id}{'B' if terms.buy else 'S'}"
            if event.leg_prices:
                self._strategy_filled(event, order, exec_id, marks)
            else:
                self._report(order, TRADE, "", "", exec_id, fill + marks)

    def _strategy_filled(
        self, trade: events.Traded, order: Order, exec_id: str, marks: bytes
    ) -> None:
        """A report for the strategy, then one for each leg as if that were the order."""
        fill = fields(LastQty=trade.quantity, LastPx=trade.price, MultiLegReportingType=_STRATEGY)
        self._report(order, TRADE, exec_id=exec_id, more=fill + marks)
        legs = self._ledger.strategies[trade.symbol].legs
        for at, (symbol, ratio) in enumerate(legs):
            times, terms = abs(ratio), order.terms
            terms = replace(
                terms,
                symbol=symbol,
                buy=terms.buy == (ratio > 0),
                quantity=terms.quantity * times,
                trigger=None,
                display=None,
            )
            leg = replace(
                order,
                terms=terms,
                price=None,
                leaves=order.leaves * times,
                filled=order.filled * times,
                value=order.leg_values[at] * times,
            )
            fill = fields(
                LastQty=trade.quantity * times,
                LastPx=trade.leg_prices[at],
                MultiLegReportingType=_LEG,
            )
            self._report(leg, TRADE, exec_id=f"{exec_id}-{at + 1}", more=fill + marks)

    def status(self, session: Session, request: Message, order: Order) -> None:
        more = fields(OrdStatusReqID=_status_request_id(session, request))
        self._report(order, ORDER_STATUS, request.cl_ord_id, exec_id="0", more=more, to=session)

    def mass_status(self, session: Session, request_id: str, orders: list[Order]) -> None:
        for count, order in enumerate(orders, start=1):
            more = fields(
                MassStatusReqID=request_id,
                TotNumReports=len(orders),
                LastRptRequested=count == len(orders),
            )
            self._report(order, ORDER_STATUS, exec_id="0", more=more, to=session)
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

    def _report(
        self,
        order: Order,
        exec_type: str,
        cl_ord_id: str = "",
        original: str = "",
        exec_id: str | int = 0,
        more: bytes = b"",
        to: Session | None = None,
    ) -> None:
        """To the order's session and its drop copies, or else `to` one session alone."""
        terms = order.terms
        if not exec_id:
            exec_id = self.last_exec_id = self.last_exec_id + 1
        if terms.expire_date is not None:
            more += fields(ExpireDate=terms.expire_date.isoformat().replace("-", ""))
        if not order.filled:
            status, average = NEW if order.leaves else _ENDED[order.status], 0
        else:
            status, average = _ord_status(order), order.average(order.value)
        cl_ord_id, now_ns = cl_ord_id or terms.cl_ord_id, self._ledger.now_ns
        for each in self._sessions[terms.session].audience if to is None else (to,):
            describe = describe_42 if each.is_fix42 else describe_44
            body = describe(order, exec_type, status, cl_ord_id, original, exec_id, average, now_ns)
            if each.settings.drop_copy:
                body = fields(OnBehalfOfCompID=terms.session) + body
            each.send("8", body, more)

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
        order = self._ledger.sessions[session.comp_id].cl_ord_ids.get(request.orig_cl_ord_id)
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


def _special_trade(trade: events.Traded, order: Order, other: Order) -> bytes:
    """An agreed trade says so, and names the other firm. A fill against the book does neither."""
    own, theirs = order.terms, other.terms
    met = own.cross_id == theirs.cross_id and (own.counterparty or own.firm) == theirs.firm
    if trade.kind not in ("committed", "cross") and not met:
        return b""
    return fields(
        SpecialTradeType=_COMMITTED_TRADE if trade.kind == "committed" else _CROSS,
        NoContraBrokers=1,
        ContraBroker=theirs.firm,
        ContraTrader=theirs.firm,
    )


def _ord_status(order: Order) -> str:
    if order.leaves:
        return PARTLY_FILLED if order.filled else NEW
    return _ENDED[order.status]


def _status_request_id(session: Session, request: Message) -> str | None:
    if session.is_fix42 or request.msg_type != "H":
        return None
    return session.dictionary.values(request).get(790)
