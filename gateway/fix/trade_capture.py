"""TradeCaptureReports: trades made off the book, and requests to review a trade.

Each is answered by a TradeCaptureReportAck, and by another whenever its case moves on.
"""

import re
from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from typing import Any

from gateway.fix.dictionary import fields, whole_number
from gateway.fix.inbound import Handlers
from gateway.fix.instruments import named_in
from gateway.fix.message import InvalidMessage, Message, Reason
from gateway.fix.order_entry import contra_firm
from gateway.fix.order_fields import CANCELED, EXPIRED, NEW, REJECTED
from gateway.fix.session import NS_PER_SECOND, Session
from gateway.fix.spellings import ACCOUNT_TYPES, BUY, CAPACITIES, MARKERS, SELL, TRADE_TYPES
from gateway.model.events import OffBookChanged, ReviewChanged
from gateway.model.off_book import Evidence, Side
from gateway.model.orders import Flaws, Terms
from gateway.model.refusals import Code, Refusal, quoted
from gateway.model.reviews import Review
from gateway.posttrade.desk import PostTrade
from gateway.price import to_price
from gateway.venue.venue import Venue

_REPORT_ID, _REFERS_TO, _TRANS_TYPE, _TRADE_TYPE, _NO_SIDES = 571, 572, 487, 828, 552
_EXEC_ID, _LAST_PX, _LAST_QTY, _TRANSACT_TIME, _CLOSE, _BURST = 17, 31, 32, 60, 7019, 7020
_NEW, _CANCEL, _REPLACE = range(3)
_PENDING_NEW, _PENDING_CANCEL, _ACCEPTED, _REFUSED = "A", "6", 0, 1
_OWN_FILL = re.compile(r"T([0-9]{1,18})[BS](\.[0-9]+)?(-[0-9]+)?")
_DIFFERENCES = {"": "", "O": "owner", "C": "control", "E": "entity"}

# ExecType (150), from the values that both versions have.
_BY_STATUS = {
    "one-sided": _PENDING_NEW,
    "matched": _PENDING_NEW,
    "approved": NEW,
    "booked": NEW,
    "refused": REJECTED,
    "withdrawn": CANCELED,
    "lapsed": EXPIRED,
}
_BY_OUTCOME = {"open": _PENDING_CANCEL, "stands": REJECTED, "cancelled": CANCELED, "repriced": "5"}
# TradeReportRejectReason (751).
_REJECT_REASONS = {
    Code.COUNTERPARTY_MISSING: 1,
    Code.COUNTERPARTY_UNKNOWN: 1,
    Code.UNKNOWN_INSTRUMENT: 2,
    Code.FIRM_BLOCKED: 3,
    Code.OFF_BOOK_NOT_ELIGIBLE: 4,
}
_OTHER = 99


class TradeCapture:
    def __init__(
        self, venue: Venue, post_trade: PostTrade, sessions: Mapping[str, Session]
    ) -> None:
        self._venue = venue
        self._post_trade = post_trade
        self._sessions = sessions
        self._answering: dict[tuple[str, str], str] = {}
        """The id of the request that is running, by the session and report that it is about."""
        self.handlers: Handlers = {"AE": self._on_report}
        self.by_event: dict[type, Callable[[Any], None]] = {
            OffBookChanged: self._off_book_changed,
            ReviewChanged: self._review_changed,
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
            outcome = self._report(session, message, values)
        elif trans_type == _CANCEL and _REFERS_TO not in values:
            outcome = self._ask_for_review(session, message, values)
        else:
            outcome = self._follow_up(session, values, withdraws=trans_type == _CANCEL)
        if isinstance(outcome, Refusal):
            refers_to, reason = (
                values.get(_REFERS_TO, ""),
                _REJECT_REASONS.get(outcome.code, _OTHER),
            )
            self._ack(
                session, request_id, refers_to, REJECTED, message.symbol, 0, outcome.text, reason
            )

    def _report(self, session: Session, message: Message, values: dict[int, str]) -> object:
        _require(values, "a new report", _TRADE_TYPE, _LAST_QTY, _LAST_PX, _NO_SIDES)
        kind = TRADE_TYPES.get(whole_number(values[_TRADE_TYPE]) or 0)
        entries = session.dictionary.entries(message, _NO_SIDES)
        if kind is None:
            choices = ", ".join(map(str, TRADE_TYPES))
            raise InvalidMessage(
                Reason.VALUE_IS_INCORRECT, _TRADE_TYPE, f"the venue takes {choices}"
            )
        if not 1 <= len(entries) <= 2:
            raise InvalidMessage(
                Reason.VALUE_IS_INCORRECT, _NO_SIDES, "a report has one side or two"
            )
        if any(each[54] not in (BUY, SELL) for each in entries):
            raise InvalidMessage(Reason.VALUE_IS_INCORRECT, 54, "a side buys or sells")
        quantity, price = whole_number(values[_LAST_QTY]), _exact(values[_LAST_PX])
        flaws = Flaws(
            quantity=quoted(values[_LAST_QTY]) if quantity is None else "",
            price=quoted(values[_LAST_PX]) if price is None else "",
        )
        made_ns = (
            _time_ns(values[_TRANSACT_TIME])
            if _TRANSACT_TIME in values
            else self._venue.ledger.now_ns
        )
        sides = [
            Terms(
                session=session.comp_id,
                firm=session.settings.firm,
                cl_ord_id=values[_REPORT_ID],
                symbol=named_in(values, self._venue),
                buy=each[54] == BUY,
                type="reported",
                duration="day",
                quantity=quantity or 0,
                price=price,
                account=each.get(1, ""),
                account_type=ACCOUNT_TYPES.get(each[47], "")
                if 47 in each
                else CAPACITIES.get(each.get(528, ""), ""),
                marker=MARKERS[each.get(7001, "")],
                counterparty=each.get(337) or contra_firm(session, message),
                flaws=None if flaws == Flaws() else flaws,
            )
            for each in entries
        ]
        evidence = _evidence(values)
        return self._post_trade.off_book.report(
            kind, [Side(each, made_ns, evidence) for each in sides]
        )

    def _follow_up(self, session: Session, values: dict[int, str], withdraws: bool) -> object:
        if not withdraws:
            _require(values, "a second report", _REFERS_TO, _LAST_PX)
        desk, ids = (
            self._post_trade.off_book,
            (session.comp_id, values[_REPORT_ID], values[_REFERS_TO]),
        )
        close = _number(values, _CLOSE)
        self._answering = {(session.comp_id, values[_REFERS_TO]): values[_REPORT_ID]}
        outcome = (
            desk.withdraw(*ids)
            if withdraws
            else desk.report_close(*ids, close, _exact(values[_LAST_PX]))
        )
        self._answering = {}
        return outcome

    def _ask_for_review(self, session: Session, message: Message, values: dict[int, str]) -> object:
        _require(values, "a request for a review", _EXEC_ID)
        if not (fill := _OWN_FILL.fullmatch(values[_EXEC_ID])):
            raise InvalidMessage(
                Reason.VALUE_IS_INCORRECT, _EXEC_ID, "it is a fill's, such as T12B"
            )
        request_id, reason = values[_REPORT_ID], quoted(values.get(58, ""), 200)
        review = self._post_trade.reviews.request(
            int(fill[1]),
            session.comp_id,
            session.settings.firm,
            request_id,
            reason,
            values.get(_BURST) == "Y",
        )
        if isinstance(review, Review):
            self._tell_of_review(session, request_id, review)
        return review

    def _off_book_changed(self, event: OffBookChanged) -> None:
        trade = event.trade
        words = {
            "one-sided": f"waiting for {trade.terms.counterparty}'s report",
            "matched": "waiting for the supervisor",
            "approved": trade.reason or "waiting for both second reports, and the official close",
            "booked": f"trade {trade.trade_id}",
        }.get(trade.status, quoted(trade.reason, 200))
        text = f"{trade.status.upper().replace('-', '_')}: {words}"
        told = (each.terms for each in trade.sides if each.by_fix)
        for comp_id, report_id in dict.fromkeys((each.session, each.cl_ord_id) for each in told):
            request_id = self._answering.get((comp_id, report_id))
            ids = (request_id, report_id) if request_id else (report_id, "")
            exec_type = _BY_STATUS[trade.status]
            self._ack(self._sessions[comp_id], *ids, exec_type, trade.terms.symbol, trade.id, text)

    def _review_changed(self, event: ReviewChanged) -> None:
        review = event.review
        if event.is_decision:
            for comp_id, firm, request_id in review.requests:
                if (session := self._sessions.get(comp_id)) and session.settings.firm == firm:
                    self._tell_of_review(session, request_id, review)

    def _tell_of_review(self, session: Session, request_id: str, review: Review) -> None:
        outcome = review.outcome
        words = "waiting for the supervisor" if outcome == "open" else review.decision
        text = f"REVIEW_{outcome.upper()}: {words}"
        self._ack(
            session, request_id, "", _BY_OUTCOME[outcome], review.symbol, review.trade_id, text
        )

    def _ack(
        self,
        session: Session,
        report_id: str,
        refers_to: str,
        exec_type: str,
        symbol: str,
        number: int,
        text: str,
        reason: int = _OTHER,
    ) -> None:
        is_refused = exec_type == REJECTED
        body = fields(
            TradeReportID=report_id,
            ExecType=exec_type,
            TradeReportRefID=refers_to,
            TrdRptStatus=_REFUSED if is_refused else _ACCEPTED,
            TradeReportRejectReason=reason if is_refused else None,
            SecondaryTradeReportID=number or None,
            Symbol=symbol,
            TransactTime=self._venue.ledger.now_ns,
            Text=text,
        )
        session.send("AR", body)


def _require(values: dict[int, str], what: str, *tags: int) -> None:
    for tag in tags:
        if tag not in values:
            raise InvalidMessage(Reason.REQUIRED_TAG_MISSING, tag, f"{what} needs it")


def _exact(text: str) -> int | None:
    try:
        return to_price(text)
    except ValueError:
        return None


def _number(values: dict[int, str], tag: int) -> int | None:
    if tag not in values:
        return None
    if (number := _exact(values[tag])) is None:
        raise InvalidMessage(
            Reason.VALUE_IS_INCORRECT, tag, "it is too large, or has over nine decimals"
        )
    return number


def _evidence(values: dict[int, str]) -> Evidence:
    return Evidence(
        against=quoted(values.get(7010, "")).lower(),
        underlying=quoted(values.get(7011, "")),
        dollars=whole_number(values.get(7012, "0").partition(".")[0].rstrip("-") or "0") or None,
        correlation=_number(values, 7013),
        weight_percent=_number(values, 7014),
        names_percent=_number(values, 7015),
        sulphur_percent=_number(values, 7016),
        api_gravity=_number(values, 7017),
        accounts_differ_in=_DIFFERENCES[values.get(7018, "")],
    )


def _time_ns(text: str) -> int:
    """Of a valid UTCTimestamp. One outside the calendar is simply long ago."""
    try:
        minute = datetime.strptime(text[:14], "%Y%m%d-%H:%M").replace(tzinfo=UTC)
    except ValueError:
        return 0
    whole, _, fraction = text[15:].partition(".")
    time_ns = (int(minute.timestamp()) + int(whole)) * NS_PER_SECOND + int(
        fraction[:9].ljust(9, "0")
    )
    return min(max(time_ns, 0), 2**62)
