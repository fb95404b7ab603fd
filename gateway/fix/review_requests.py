"""A firm's request to have a trade reviewed, and what it is told of the review."""

import re
from collections.abc import Mapping

from gateway.fix.message import InvalidMessage, Reason
from gateway.fix.order_fields import CANCELED, REJECTED, REPLACED
from gateway.fix.rejects import require
from gateway.fix.session import Session
from gateway.fix.trade_acks import Ack
from gateway.model.events import ReviewChanged
from gateway.model.refusals import Refusal, quoted
from gateway.model.reviews import Review
from gateway.posttrade.review import Reviews
from gateway.venue.ledger import Ledger

_EXEC_ID, _TEXT, _BURST = 17, 58, 7020
_OWN_FILL = re.compile(r"T([0-9]{1,18})[BS](\.[0-9]+)?(-[0-9]+)?")

_PENDING_CANCEL = "6"
_EXEC_TYPES = {
    "open": _PENDING_CANCEL,
    "stands": REJECTED,
    "cancelled": CANCELED,
    "repriced": REPLACED,
}


class ReviewRequests:
    def __init__(self, ledger: Ledger, reviews: Reviews, sessions: Mapping[str, Session]) -> None:
        self._ledger = ledger
        self._reviews = reviews
        self._sessions = sessions

    def ask(self, session: Session, request_id: str, values: dict[int, str]) -> Review | Refusal:
        require(values, "a request for a review", _EXEC_ID)
        if not (fill := _OWN_FILL.fullmatch(values[_EXEC_ID])):
            raise InvalidMessage(
                Reason.VALUE_IS_INCORRECT, _EXEC_ID, "it is a fill's, such as T12B"
            )
        reason, is_burst = quoted(values.get(_TEXT, ""), 200), values.get(_BURST) == "Y"
        review = self._reviews.request(
            int(fill[1]), session.comp_id, session.settings.firm, request_id, reason, is_burst
        )
        if isinstance(review, Review):
            self._tell(session, request_id, review)
        return review

    def changed(self, event: ReviewChanged) -> None:
        review = event.review
        if event.is_decision:
            for comp_id, firm, request_id in review.requests:
                if (session := self._sessions.get(comp_id)) and session.settings.firm == firm:
                    self._tell(session, request_id, review)

    def _tell(self, session: Session, request_id: str, review: Review) -> None:
        outcome = review.outcome
        words = "waiting for the supervisor" if outcome == "open" else review.decision
        text = f"REVIEW_{outcome.upper()}: {words}"
        ack = Ack(request_id, _EXEC_TYPES[outcome], review.symbol, text, number=review.trade_id)
        ack.send(session, self._ledger.now_ns)
