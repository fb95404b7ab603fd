"""Orders, cancels, replaces and status requests become the venue's commands."""

from datetime import date

from msgspec.structs import replace

from gateway.fix import moulds
from gateway.fix._codec import Shortcut
from gateway.fix.dictionary import whole_number
from gateway.fix.inbound import Handlers
from gateway.fix.instruments import named_in
from gateway.fix.message import InvalidMessage, Message, Reason
from gateway.fix.rejects import require
from gateway.fix.reports import Reports
from gateway.fix.session import Session
from gateway.fix.spellings import (
    ACCOUNT_TYPES,
    BUY,
    CAPACITIES,
    MARKERS,
    SELF_TRADE,
    SELL,
    kind_of,
)
from gateway.model.commands import Cancel, Replace
from gateway.model.orders import Flaws, Terms
from gateway.model.refusals import Refusal, quoted
from gateway.venue.venue import Venue

_ALL_OR_NONE = "G"
_NO_SIDES = 552
_PARTY_ID, _PARTY_ROLE, _CONTRA_FIRM = 448, 452, 17


class OrderEntry:
    def __init__(self, venue: Venue, reports: Reports) -> None:
        self._venue = venue
        self._reports = reports
        of_order, of_change = reports.order_refused, reports.change_refused
        # Each with what it takes from the throttle's allowance. A cancel is never held back.
        self.handlers: Handlers = {
            "D": Shortcut(moulds.ORDER, venue.submit, of_order, self._on_new_order, 1),
            "F": Shortcut(moulds.CANCEL, venue.cancel, of_change, self._on_cancel, 0),
            "G": Shortcut(moulds.REPLACE, venue.replace, of_change, self._on_replace, 1),
            "s": self._on_cross,
        }
        self.queries: Handlers = {"H": self._on_status_request}

    def _on_new_order(self, session: Session, message: Message) -> None:
        resent = message.poss_resend or message.poss_dup
        if resent and self._answered_with_status(session, message):
            return
        session.allowance -= 1
        if session.allowance < 0:
            self._reports.order_refused(session, message, self._throttled(session, message))
        elif refusal := self._venue.submit(
            self._terms(session, message), resent and _may_be_old(session, message)
        ):
            self._reports.order_refused(session, message, refusal)

    def _on_cross(self, session: Session, message: Message) -> None:
        sides = [_side_of(message, each) for each in session.dictionary.entries(message, _NO_SIDES)]
        if not 1 <= len(sides) <= 2:
            raise InvalidMessage(
                Reason.VALUE_IS_INCORRECT, _NO_SIDES, "a cross has one side or two"
            )
        resent = message.poss_resend or message.poss_dup
        if resent and sum(self._answered_with_status(session, each) for each in sides):
            return
        terms = [replace(self._terms(session, each), type="cross") for each in sides]
        session.allowance -= 1
        if session.allowance < 0:
            for each in sides:
                self._reports.order_refused(session, each, self._throttled(session, each))
        elif refusal := self._venue.submit_cross(terms, resent and _may_be_old(session, message)):
            for each in sides:
                self._reports.order_refused(session, each, refusal)

    def _on_replace(self, session: Session, message: Message) -> None:
        if message.poss_resend and self._answered_with_status(session, message):
            return
        command = Replace(message.orig_cl_ord_id, message.order_id, self._terms(session, message))
        session.allowance -= 1
        if session.allowance < 0:
            self._reports.change_refused(session, message, self._throttled(session, message))
        elif refusal := self._venue.replace(command):
            self._reports.change_refused(session, message, refusal)

    def _throttled(self, session: Session, message: Message) -> Refusal:
        return self._venue.throttle(
            session.comp_id, message.cl_ord_id, session.settings.messages_per_second
        )

    def _on_cancel(self, session: Session, message: Message) -> None:
        if message.poss_resend and self._answered_with_status(session, message):
            return
        command = Cancel(
            message.orig_cl_ord_id,
            message.order_id,
            session.comp_id,
            message.cl_ord_id,
            self._symbol(session, message),
            message.side == BUY,
        )
        if refusal := self._venue.cancel(command):
            self._reports.change_refused(session, message, refusal)

    def _on_status_request(self, session: Session, message: Message) -> None:
        if not self._answered_with_status(session, message):
            self._reports.no_such_order(session, message)

    def _answered_with_status(self, session: Session, message: Message) -> bool:
        order = self._venue.find(session.comp_id, message.cl_ord_id)
        if order is not None:
            self._reports.status(session, message, order)
        return order is not None

    def _terms(self, session: Session, message: Message) -> Terms:
        if (quantity := message.order_qty) is None:
            raise InvalidMessage(Reason.REQUIRED_TAG_MISSING, 38, "an order needs it")
        kind = kind_of(message.ord_type + message.time_in_force)
        order_type, duration = kind or ("limit", "day")
        price = trigger = expire_date = None
        if kind and order_type in ("limit", "stop-limit", "committed"):
            if (price := message.price) is None:
                raise InvalidMessage(
                    Reason.REQUIRED_TAG_MISSING, 44, f"a {order_type} order needs it"
                )
            if order_type == "stop-limit" and (trigger := message.stop_px) is None:
                raise InvalidMessage(Reason.REQUIRED_TAG_MISSING, 99, "a stop-limit order needs it")
        if duration == "till-date" and message.expire_date:
            expire_date = date.fromisoformat(message.expire_date)
        counterparty = ""
        if order_type == "committed" or message.cross_id:
            counterparty = contra_firm(session, message)
            order_type = "prearranged" if order_type == "limit" else order_type
        if message.rule_80a:
            account_type = ACCOUNT_TYPES.get(message.rule_80a, "")
        else:
            account_type = CAPACITIES.get(message.order_capacity, "")
        is_spelled = kind and account_type and message.side in (BUY, SELL)
        is_sound = is_spelled and not (
            message.inexact or message.exec_inst or message.min_qty or message.cross_id
        )
        return Terms(
            session=session.comp_id,
            firm=session.firm,
            cl_ord_id=message.cl_ord_id,
            symbol=self._symbol(session, message),
            buy=message.side == BUY,
            type=order_type,
            duration=duration,
            quantity=quantity,
            price=price,
            trigger=trigger,
            display=message.max_show if message.max_floor is None else message.max_floor,
            expire_date=expire_date,
            account=message.account,
            account_type=account_type,
            marker=MARKERS[message.insider_marker],
            counterparty=counterparty,
            flaws=None if is_sound else _flaws(session, message, price, trigger),
            cross_id="" if order_type == "committed" else message.cross_id,
            self_trade_key=message.self_trade_key,
            self_trade_cancels=SELF_TRADE[message.self_trade_action],
        )

    def _symbol(self, session: Session, message: Message) -> str:
        if message.maturity_month_year or message.maturity_date:
            return named_in(session.dictionary.values(message), self._venue)
        return message.symbol


def _may_be_old(session: Session, message: Message) -> bool:
    """Firms may use yesterday's ClOrdIDs again, so only a message from before today is suspect."""
    return message.poss_resend or (message.orig_sending_time or 0) < session.shared.day_began_ns


def _side_of(cross: Message, side: dict[int, str]) -> Message:
    """One side of a cross, as if it were an order of its own."""
    require(side, "each side", 38)
    quantity = whole_number(side[38])
    return replace(
        cross,
        plain=False,
        side=side[54],
        cl_ord_id=side[11],
        order_qty=quantity or 0,
        inexact=(cross.inexact or {}) | ({38: side[38]} if quantity is None else {}),
        account=side.get(1, ""),
        rule_80a=side.get(47, "" if 528 in side else cross.rule_80a),
        order_capacity=side.get(528, ""),
        insider_marker=side.get(7001, ""),
    )


def contra_firm(session: Session, message: Message) -> str:
    if message.contra_trader or session.is_fix42:
        return message.contra_trader
    party = ""
    for tag, value in session.dictionary.schema.split(message.frame):
        if tag == _PARTY_ID:
            party = value
        elif tag == _PARTY_ROLE and value.lstrip("0") == str(_CONTRA_FIRM):
            return party
    return ""


def _flaws(
    session: Session, message: Message, price: int | None, trigger: int | None
) -> Flaws | None:
    inexact = message.inexact or {}
    prices = [tag for tag, used in ((44, price), (99, trigger)) if used is not None]
    flaws = Flaws(
        account_type=f"47={message.rule_80a}"
        if message.rule_80a and message.rule_80a not in ACCOUNT_TYPES
        else "",
        order_type=_unsupported(session, message),
        quantity=next((quoted(inexact[tag]) for tag in (38, 111, 210) if tag in inexact), ""),
        price=next((quoted(inexact[tag]) for tag in prices if tag in inexact), ""),
    )
    return None if flaws == Flaws() else flaws


def _unsupported(session: Session, message: Message) -> str:
    def named(tag: int, value: str) -> str:
        name = session.dictionary.by_tag[tag].choices[value]
        return f"{name.lower().replace('_', ' ')} ({tag}={value})"

    if _ALL_OR_NONE in message.exec_inst:
        return named(18, _ALL_OR_NONE)
    if message.min_qty or 110 in (message.inexact or ()):
        return "minimum quantity (110)"
    if message.side not in (BUY, SELL):
        return named(54, message.side)
    if message.cross_id and message.ord_type not in ("2" if message.msg_type == "s" else "2C"):
        return f"{named(40, message.ord_type)} with a CrossID (548)"
    if not kind_of(message.ord_type + "0"):
        return named(40, message.ord_type)
    if not kind_of(message.ord_type + message.time_in_force):
        return f"{named(40, message.ord_type)} with {named(59, message.time_in_force)}"
    return ""
