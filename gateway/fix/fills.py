"""Trades, and their corrections and cancellations, become ExecutionReports."""

from collections.abc import Mapping

from msgspec.structs import replace

from gateway.fix.dictionary import fields
from gateway.fix.order_fields import TRADE, TRADE_CANCEL, TRADE_CORRECT
from gateway.fix.session import Session
from gateway.fix.spellings import SPECIAL_TRADE_TYPES
from gateway.model.events import Amended, Traded
from gateway.model.orders import Order
from gateway.venue.ledger import Ledger
from gateway.venue.trades import orders_of

_LEG, _STRATEGY = "2", "3"
_EXCHANGE_SYMBOL = "8"


class Fills:
    def __init__(self, ledger: Ledger, sessions: Mapping[str, Session]) -> None:
        self._ledger = ledger
        self._sessions = sessions

    def traded(self, trade: Traded) -> None:
        orders = orders_of(self._ledger, trade)
        for order, other in zip(orders, reversed(orders), strict=True):
            is_agreed = other is not order and (order.terms.cross_id or order.terms.counterparty)
            marks = _special_trade(trade, order, other) if is_agreed else b""
            self._report_parts(trade, order, TRADE, _first_exec_id(trade, order), "", marks)

    def amended(self, event: Amended) -> None:
        before, after = event.before, event.after
        for order in orders_of(self._ledger, before):
            session = self._sessions.get(order.terms.session)
            # Its order is over, so the session may since have been removed or given to another.
            if session is None or session.settings.firm != order.terms.firm:
                continue
            first = _first_exec_id(before, order)
            exec_id = f"{first}.{before.revision + 1}"
            refers_to = f"{first}.{before.revision}" if before.revision else first
            exec_type = TRADE_CANCEL if after is None else TRADE_CORRECT
            why = fields(Text=event.reason)
            self._report_parts(after or before, order, exec_type, exec_id, refers_to, why)

    def _report_parts(
        self, trade: Traded, order: Order, exec_type: str, exec_id: str, refers_to: str, more: bytes
    ) -> None:
        """One for the order; for a strategy, then one for each leg as if that were the order."""
        (price, leg_prices), at_close = trade.reported, trade.at_close
        futures = at_close.futures if at_close and at_close.price is not None else ()
        session, cl_ord_id = self._sessions[order.terms.session], order.terms.cl_ord_id

        def report(
            order: Order, suffix: str, times: int, price: int, part: str, future: str
        ) -> None:
            fill = fields(
                ExecRefID=refers_to and refers_to + suffix,
                SecurityID=future,
                SecurityIDSource=future and _EXCHANGE_SYMBOL,
                LastQty=trade.quantity * times,
                LastPx=price,
                MultiLegReportingType=part,
            )
            session.report(
                order, exec_type, cl_ord_id, "", exec_id + suffix, self._ledger.now_ns, fill + more
            )

        if not leg_prices:
            report(order, "", 1, price, "", futures[0] if futures else "")
            return
        report(order, "", 1, price, _STRATEGY, "")
        for at, (symbol, ratio) in enumerate(self._ledger.strategies[trade.symbol].legs):
            leg = _as_leg(order, at, symbol, ratio)
            report(
                leg, f"-{at + 1}", abs(ratio), leg_prices[at], _LEG, futures[at] if futures else ""
            )


def _first_exec_id(trade: Traded, order: Order) -> str:
    return f"T{trade.trade_id}{'B' if order.terms.buy else 'S'}"


def _as_leg(order: Order, at: int, symbol: str, ratio: int) -> Order:
    times, terms = abs(ratio), order.terms
    terms = replace(
        terms,
        symbol=symbol,
        buy=terms.buy == (ratio > 0),
        quantity=terms.quantity * times,
        trigger=None,
        display=None,
    )
    return replace(
        order,
        terms=terms,
        price=None,
        leaves=order.leaves * times,
        filled=order.filled * times,
        value=order.leg_values[at] * times,
    )


def _special_trade(trade: Traded, order: Order, other: Order) -> bytes:
    """An agreed trade says so, and names the other firm. A fill against the book does neither."""
    own, theirs = order.terms, other.terms
    met = own.cross_id == theirs.cross_id and (own.counterparty or own.firm) == theirs.firm
    if trade.kind not in SPECIAL_TRADE_TYPES and not met:
        return b""
    return fields(
        SpecialTradeType=SPECIAL_TRADE_TYPES.get(trade.kind, SPECIAL_TRADE_TYPES["cross"]),
        NoContraBrokers=1,
        ContraBroker=theirs.firm,
        ContraTrader=theirs.firm,
    )
