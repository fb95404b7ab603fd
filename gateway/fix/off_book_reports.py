"""A firm's reports of a trade made off the book, and what it is told of each step."""

from collections.abc import Mapping
from datetime import UTC, datetime

from gateway.fix.dictionary import whole_number
from gateway.fix.instruments import named_in
from gateway.fix.message import InvalidMessage, Message, Reason
from gateway.fix.order_entry import contra_firm
from gateway.fix.order_fields import CANCELED, EXPIRED, NEW, REJECTED
from gateway.fix.rejects import require
from gateway.fix.session import Session
from gateway.fix.spellings import ACCOUNT_TYPES, BUY, CAPACITIES, MARKERS, SELL, TRADE_TYPES
from gateway.fix.trade_acks import Ack
from gateway.model.events import OffBookChanged
from gateway.model.off_book import Evidence, OffBookKind, OffBookTrade, Side
from gateway.model.orders import Flaws, Terms
from gateway.model.refusals import Refusal, quoted
from gateway.nanoseconds import NS_PER_SECOND
from gateway.posttrade.off_book import OffBookDesk
from gateway.price import to_price
from gateway.venue.venue import Venue

REFERS_TO = 572
_TRADE_TYPE, _NO_SIDES, _LAST_PX, _LAST_QTY, _TRANSACT_TIME, _CLOSE = 828, 552, 31, 32, 60, 7019
_DIFFERENCES = {"": "", "O": "owner", "C": "control", "E": "entity"}

_PENDING_NEW = "A"
_EXEC_TYPES = {
    "one-sided": _PENDING_NEW,
    "matched": _PENDING_NEW,
    "approved": NEW,
    "booked": NEW,
    "refused": REJECTED,
    "withdrawn": CANCELED,
    "lapsed": EXPIRED,
}


class OffBookReports:
    def __init__(self, venue: Venue, desk: OffBookDesk, sessions: Mapping[str, Session]) -> None:
        self._venue = venue
        self._desk = desk
        self._sessions = sessions
        self._answering: dict[tuple[str, str], str] = {}
        """The id of the request that is running, by the session and report that it is about."""

    def report(
        self, session: Session, report_id: str, message: Message, values: dict[int, str]
    ) -> OffBookTrade | Refusal:
        require(values, "a new report", _TRADE_TYPE, _LAST_QTY, _LAST_PX, _NO_SIDES)
        kind, entries = _kind(values), _sides(session, message)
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
                cl_ord_id=report_id,
                symbol=named_in(values, self._venue),
                buy=each[54] == BUY,
                type="reported",
                duration="day",
                quantity=quantity or 0,
                price=price,
                account=each.get(1, ""),
                account_type=_account_type(each),
                marker=MARKERS[each.get(7001, "")],
                counterparty=each.get(337) or contra_firm(session, message),
                flaws=None if flaws == Flaws() else flaws,
            )
            for each in entries
        ]
        evidence = _evidence(values)
        return self._desk.report(kind, [Side(each, made_ns, evidence) for each in sides])

    def follow_up(
        self, session: Session, request_id: str, values: dict[int, str], withdraws: bool
    ) -> OffBookTrade | Refusal:
        """A withdrawal, or the second report of a block at the index's close."""
        if not withdraws:
            require(values, "a second report", REFERS_TO, _LAST_PX)
        comp_id, report_id, close = session.comp_id, values[REFERS_TO], _number(values, _CLOSE)
        self._answering = {(comp_id, report_id): request_id}
        if withdraws:
            outcome = self._desk.withdraw(comp_id, request_id, report_id)
        else:
            price = _exact(values[_LAST_PX])
            outcome = self._desk.report_close(comp_id, request_id, report_id, close, price)
        self._answering = {}
        return outcome

    def changed(self, event: OffBookChanged) -> None:
        trade = event.trade
        words = {
            "one-sided": f"waiting for {trade.terms.counterparty}'s report",
            "matched": "waiting for the supervisor",
            "approved": trade.reason or "waiting for both second reports, and the official close",
            "booked": f"trade {trade.trade_id}",
        }.get(trade.status, quoted(trade.reason, 200))
        text = f"{trade.status.upper().replace('-', '_')}: {words}"
        exec_type, symbol = _EXEC_TYPES[trade.status], trade.terms.symbol
        told = (each.terms for each in trade.sides if each.by_fix)
        for comp_id, report_id in dict.fromkeys((each.session, each.cl_ord_id) for each in told):
            ack = Ack(report_id, exec_type, symbol, text, number=trade.id)
            if request_id := self._answering.get((comp_id, report_id)):
                ack = ack._replace(report_id=request_id, refers_to=report_id)
            ack.send(self._sessions[comp_id], self._venue.ledger.now_ns)


def _kind(values: dict[int, str]) -> OffBookKind:
    kind = TRADE_TYPES.get(whole_number(values[_TRADE_TYPE]) or 0)
    if kind is None:
        choices = ", ".join(map(str, TRADE_TYPES))
        raise InvalidMessage(Reason.VALUE_IS_INCORRECT, _TRADE_TYPE, f"the venue takes {choices}")
    return kind


def _sides(session: Session, message: Message) -> list[dict[int, str]]:
    sides = session.dictionary.entries(message, _NO_SIDES)
    if not 1 <= len(sides) <= 2:
        raise InvalidMessage(Reason.VALUE_IS_INCORRECT, _NO_SIDES, "a report has one side or two")
    if any(each[54] not in (BUY, SELL) for each in sides):
        raise InvalidMessage(Reason.VALUE_IS_INCORRECT, 54, "a side buys or sells")
    return sides


def _account_type(side: dict[int, str]) -> str:
    if 47 in side:
        return ACCOUNT_TYPES.get(side[47], "")
    return CAPACITIES.get(side.get(528, ""), "")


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
    seconds = int(minute.timestamp()) + int(whole)
    time_ns = seconds * NS_PER_SECOND + int(fraction[:9].ljust(9, "0"))
    return min(max(time_ns, 0), 2**62)
