"""TradeCaptureReports: trades made off the book, and requests to review a trade.

Each is answered by a TradeCaptureReportAck, and by another whenever its case moves on.
"""

from collections.abc import Callable, Mapping
from typing import Any

from gateway.fix.dictionary import whole_number
from gateway.fix.inbound import Handlers
from gateway.fix.message import InvalidMessage, Message, Reason
from gateway.fix.off_book_reports import REFERS_TO, OffBookReports
from gateway.fix.order_fields import REJECTED
from gateway.fix.review_requests import ReviewRequests
from gateway.fix.session import Session
from gateway.fix.trade_acks import Ack
from gateway.model.events import OffBookChanged, ReviewChanged
from gateway.model.refusals import Refusal
from gateway.posttrade.desk import PostTrade
from gateway.venue.venue import Venue

_REPORT_ID, _TRANS_TYPE = 571, 487
_NEW, _CANCEL, _REPLACE = range(3)


class TradeCapture:
    def __init__(
        self, venue: Venue, post_trade: PostTrade, sessions: Mapping[str, Session]
    ) -> None:
        self._venue = venue
        self._off_book = OffBookReports(venue, post_trade.off_book, sessions)
        self._reviews = ReviewRequests(venue.ledger, post_trade.reviews, sessions)
        self.handlers: Handlers = {"AE": self._on_report}
        self.by_event: dict[type, Callable[[Any], None]] = {
            OffBookChanged: self._off_book.changed,
            ReviewChanged: self._reviews.changed,
        }

    def _on_report(self, session: Session, message: Message) -> None:
        values = session.dictionary.values(message)
        request_id, trans_type = values[_REPORT_ID], whole_number(values.get(_TRANS_TYPE, "0"))
        if trans_type not in (_NEW, _CANCEL, _REPLACE):
            raise InvalidMessage(Reason.VALUE_IS_INCORRECT, _TRANS_TYPE, "it is 0, 1 or 2")
        session.allowance -= 1
        outcome: object
        if session.allowance < 0:
            rate = session.settings.messages_per_second
            outcome = self._venue.throttle(session.comp_id, request_id, rate)
        elif trans_type == _NEW:
            outcome = self._off_book.report(session, request_id, message, values)
        elif trans_type == _CANCEL and REFERS_TO not in values:
            outcome = self._reviews.ask(session, request_id, values)
        else:
            withdraws = trans_type == _CANCEL
            outcome = self._off_book.follow_up(session, request_id, values, withdraws)
        if isinstance(outcome, Refusal):
            text, refers_to = outcome.text, values.get(REFERS_TO, "")
            ack = Ack(request_id, REJECTED, message.symbol, text, refers_to, code=outcome.code)
            ack.send(session, self._venue.ledger.now_ns)
