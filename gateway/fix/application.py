"""Which application messages each kind of session may send."""

from collections.abc import Callable

from gateway.fix.inbound import Handlers
from gateway.fix.market_data import MarketData
from gateway.fix.mass import MassRequests
from gateway.fix.message import Message
from gateway.fix.order_entry import OrderEntry
from gateway.fix.rejects import reject_business
from gateway.fix.reports import Reports
from gateway.fix.securities import Securities
from gateway.fix.session import Session
from gateway.fix.trade_capture import TradeCapture
from gateway.venue.venue import Venue

# BusinessRejectReason (380). FIX 4.2 lacks "not authorized".
_OTHER, _NOT_AUTHORIZED = 0, 6

_Handler = Callable[[Session, Message], None]


def handlers(
    venue: Venue, reports: Reports, market_data: MarketData, capture: TradeCapture
) -> tuple[Handlers, Handlers]:
    """For a trading session, and for a drop copy."""
    orders, mass = OrderEntry(venue, reports), MassRequests(venue, reports)
    trading = {**orders.handlers, **mass.handlers, **capture.handlers}
    asked = {**orders.queries, **mass.queries, **Securities(venue).handlers, **market_data.handlers}
    queries = {msg_type: _throttled(handler) for msg_type, handler in asked.items()}
    return trading | queries, dict.fromkeys(trading, _not_on_a_drop_copy) | queries


def _throttled(handler: _Handler) -> _Handler:
    def within_allowance(session: Session, message: Message) -> None:
        session.allowance -= 1
        if session.allowance >= 0:
            handler(session, message)
        else:
            text = (
                f"THROTTLED: the session may send {session.settings.messages_per_second} a second"
            )
            reject_business(session, message, _OTHER, text)

    return within_allowance


def _not_on_a_drop_copy(session: Session, message: Message) -> None:
    reason = _OTHER if session.is_fix42 else _NOT_AUTHORIZED
    reject_business(session, message, reason, "DROP_COPY: this session cannot trade")
