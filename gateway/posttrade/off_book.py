"""Trades made off the book: both sides report, the two are matched, and a supervisor decides."""

from collections.abc import Callable, Sequence
from datetime import date

from msgspec.structs import replace

from gateway.checks import basics, risk
from gateway.checks.basics import VENUE_SETTING
from gateway.model.events import IdUsed, OffBookChanged, SideBooked
from gateway.model.off_book import OffBookKind, OffBookTrade, Side, Status
from gateway.model.refusals import ActionRefused, Code, NotFound, Refusal, quoted
from gateway.posttrade.conditions import Report, deadline_ns, first_refusal, rule_for
from gateway.posttrade.contract import on_tick
from gateway.price import LIMIT, price_text, to_price
from gateway.rulebook.calendar import NEVER_NS
from gateway.rulebook.instruments import Ticks
from gateway.rulebook.post_trade import OffBookRule
from gateway.venue.actions import action
from gateway.venue.prints import Prints
from gateway.venue.venue import Venue

MAX_PENDING = 1000
"""For one firm."""


class OffBookDesk:
    def __init__(self, venue: Venue, on_booked: Callable[[], None]) -> None:
        self._venue = venue
        self._ledger = venue.ledger
        self._on_booked = on_booked

    # A firm's requests. Each returns its refusal, if any.

    def report(self, kind: OffBookKind, sides: Sequence[Side]) -> OffBookTrade | Refusal:
        """One side, or both of a firm that is on both."""
        own = sides[0].terms
        if reused := self._venue.reuse_of(own.session, own.cl_ord_id):
            return self._venue.refuse(own.session, own.cl_ord_id, reused)
        if len(sides) > 1:
            sides = [
                replace(
                    each,
                    terms=replace(each.terms, counterparty=each.terms.counterparty or own.firm),
                )
                for each in sides
            ]
        trade = self._reported(kind, tuple(sides))
        if isinstance(trade, Refusal):
            return self._venue.refuse(own.session, own.cl_ord_id, trade)
        self._change(trade)
        self._venue.schedule.run_agenda()
        return trade

    def _reported(self, kind: OffBookKind, sides: tuple[Side, ...]) -> OffBookTrade | Refusal:
        venue, own = self._venue, sides[0].terms
        if not venue.firms[own.firm].active:
            return basics.firm_blocked(own.firm)
        if (market := venue.market(own.symbol)) is None:
            return venue.not_listed(own.symbol)
        rule, calendar = rule_for(kind, market, venue), venue.setup.rulebook.calendar
        reports = [Report(kind, each, market, rule, calendar) for each in sides]
        if refusal := next(filter(None, map(first_refusal, reports)), None):
            return refusal

        pending = self._ledger.off_book.values()
        waiting = (each for each in pending if each.status == "one-sided" and each.kind == kind)
        first = (
            None
            if sides[1:]
            else next((each for each in waiting if _mirror(each.sides[0], sides[0])), None)
        )
        sides = (*first.sides, *sides) if first else sides
        if sides[1:] and not _mirror(*sides):
            limit = "both sides are one firm's, and one buys what the other sells"
            return reports[0].refusal(Code.CROSS_MISMATCH, "the two sides", limit)
        if not first and sum(each.terms.firm == own.firm for each in pending) >= MAX_PENDING:
            value = f"{own.firm} has {MAX_PENDING} reports pending"
            return Refusal(
                Code.MAX_OPEN_ORDERS, value, "that is the most it may have", VENUE_SETTING
            )
        accounts = {(each.terms.firm, each.terms.account.upper()) for each in sides}
        if rule.distinct_accounts and len(accounts) < len(sides):
            value, limit = "one account is on both sides", "it takes two"
            return reports[0].refusal(Code.OFF_BOOK_CONDITION, value, limit)
        number = first.id if first else self._ledger.last_off_book_id + 1
        status: Status = "matched" if sides[1:] else "one-sided"
        return OffBookTrade(number, kind, sides, status, deadline_ns(reports[0]) + 1)

    def withdraw(self, session: str, request_id: str, report_id: str) -> OffBookTrade | Refusal:
        trade = self._own_pending(session, request_id, report_id)
        if not isinstance(trade, Refusal) and trade.status == "approved":
            limit = "only the supervisor can refuse it now"
            trade = Refusal(Code.TOO_LATE, "the trade is approved", limit, "FIX tag 572")
        if isinstance(trade, Refusal):
            return self._venue.refuse(session, request_id, trade)
        self._ledger.record(IdUsed(session, request_id))
        firm = next(each.terms.firm for each in trade.sides if each.terms.session == session)
        return self._change(replace(trade, status="withdrawn", reason=f"by {firm}"))

    def report_close(
        self, session: str, request_id: str, report_id: str, close: int | None, price: int | None
    ) -> OffBookTrade | Refusal:
        """The second report of a block at the index's close."""
        trade = self._own_pending(session, request_id, report_id)
        if isinstance(trade, Refusal):
            return self._venue.refuse(session, request_id, trade)
        if refusal := self._closing_fault(trade, close, price):
            return self._venue.refuse(session, request_id, refusal)
        self._ledger.record(IdUsed(session, request_id))
        return self._take_price(trade, price, lambda side: _is_report(side, session, report_id))

    def _take_price(
        self, trade: OffBookTrade, price: int | None, is_own: Callable[[Side], bool]
    ) -> OffBookTrade:
        sides = (replace(each, final_price=price) if is_own(each) else each for each in trade.sides)
        return self._book_if_complete(replace(trade, sides=tuple(sides), reason=""))

    def _own_pending(self, session: str, request_id: str, report_id: str) -> OffBookTrade | Refusal:
        if reused := self._venue.reuse_of(session, request_id):
            return reused
        for trade in self._ledger.off_book.values():
            if any(_is_report(each, session, report_id) for each in trade.sides):
                return trade
        value, limit = f"report {quoted(report_id)}", "this session has no such report pending"
        return Refusal(Code.UNKNOWN_TRADE, value, limit, "FIX tag 572")

    def _closing_fault(
        self, trade: OffBookTrade, close: int | None, price: int | None
    ) -> Refusal | None:
        venue, calendar = self._venue, self._venue.setup.rulebook.calendar
        if (market := venue.market(trade.terms.symbol)) is None:
            return venue.not_listed(trade.terms.symbol)
        rule, index = rule_for(trade.kind, market, venue), market.instrument.underlying
        code, value = Code.OFF_BOOK_CONDITION, f"a price of {price_text(price or 0)}"
        official = self._ledger.inputs.on("close", index, market.day)
        level = close if official is None else official
        due = _at_close(trade, rule, level or 0)
        if rule.second_report_from is None:
            code, value, limit = (
                Code.OFF_BOOK_NOT_ELIGIBLE,
                f"a {trade.kind} trade",
                "it has no second report",
            )
        elif market.now_ns < calendar.at(market.day, rule.second_report_from):
            code, value = Code.OFF_BOOK_TIME, "a second report"
            limit = f"it is taken from {rule.second_report_from:%H:%M}"
        elif level is None:
            value, limit = "no close given", f"the second report gives the close of {index}"
        elif close not in (None, level):
            value, limit = (
                f"a close of {price_text(close or 0)}",
                f"{index} closed at {price_text(level)}",
            )
        elif price != due or not 0 < due < LIMIT:
            limit = f"it is above zero, and the close plus the basis is {price_text(due)}"
        else:
            return None
        return Refusal(code, value, limit, rule.article)

    # The same, entered by the supervisor for a firm.

    @action
    def report_for_firm(self, kind: OffBookKind, sides: Sequence[Side]) -> OffBookTrade | Refusal:
        return self.report(kind, sides)

    @action
    def report_close_for_firm(
        self, number: int, firm: str, close: int | None, price: int
    ) -> OffBookTrade:
        trade = self._pending(number)
        if all(each.terms.firm != firm for each in trade.sides):
            raise NotFound(f"{firm!r} has reported no side of off-book trade {number}")
        if refusal := self._closing_fault(trade, close, price):
            raise ActionRefused(refusal.text)
        return self._take_price(trade, price, lambda side: side.terms.firm == firm)

    # The supervisor's decision.

    @action
    def approve_off_book(self, number: int) -> OffBookTrade:
        trade = self._pending(number)
        if trade.status != "matched":
            raise ActionRefused(f"off-book trade {number} is {trade.status}, not matched")
        if obstacle := self._obstacle(trade):
            raise ActionRefused(obstacle.text)
        return self._book_if_complete(replace(trade, status="approved"))

    @action
    def refuse_off_book(self, number: int, reason: str) -> OffBookTrade:
        return self._change(replace(self._pending(number), status="refused", reason=reason))

    def _pending(self, number: int) -> OffBookTrade:
        if number not in self._ledger.off_book:
            raise NotFound(f"no off-book trade {number} is pending")
        return self._ledger.off_book[number]

    def _obstacle(self, trade: OffBookTrade) -> Refusal | None:
        """What may have changed since it was reported."""
        if (market := self._venue.market(trade.terms.symbol)) is None:
            return self._venue.not_listed(trade.terms.symbol)
        for terms in (side.terms for side in trade.sides):
            account = market.account(terms.firm, terms.account)
            if not account.firm.active:
                return basics.firm_blocked(terms.firm)
            if refusal := risk.position_limit(terms, market, account):
                return refusal
        return None

    def _official_price(self, trade: OffBookTrade) -> int | None:
        """Of a block at the close. The firms' own word for the close does not book it."""
        if (market := self._venue.market(trade.terms.symbol)) is None:
            return None
        close = self._ledger.inputs.on("close", market.instrument.underlying, market.day)
        rule = rule_for(trade.kind, market, self._venue)
        return None if close is None else _at_close(trade, rule, close)

    def take_closes(self) -> None:
        """Blocks that waited for the close are booked, or their firms are told why not."""
        for trade in list(self._ledger.off_book.values()):
            reported = {each.final_price for each in trade.sides} - {None}
            if not reported or (price := self._official_price(trade)) is None:
                continue
            if reported != {price}:
                sides = tuple(
                    each if each.final_price == price else replace(each, final_price=None)
                    for each in trade.sides
                )
                reason = f"a second report must give {price_text(price)}, by the official close"
                self._change(replace(trade, sides=sides, reason=reason))
            elif trade.status == "approved" and all(each.final_price for each in trade.sides):
                self._book_if_complete(trade)

    def _book_if_complete(self, trade: OffBookTrade) -> OffBookTrade:
        venue, ledger = self._venue, self._ledger
        is_at_close = trade.kind == "block-at-close"
        price = self._official_price(trade) if is_at_close else trade.terms.price
        is_disputed = is_at_close and any(each.final_price != price for each in trade.sides)
        if trade.status != "approved" or price is None or is_disputed:
            return self._change(trade)
        if obstacle := self._obstacle(trade):
            # Both firms read this, and the detail names one's account and position.
            reason = f"{obstacle.code.value}: one side can no longer make this trade"
            return self._change(replace(trade, status="refused", reason=reason))

        trade = self._change(
            replace(trade, status="booked", reason="", trade_id=ledger.last_trade_id + 1)
        )
        for side in trade.sides:
            terms = replace(side.terms, price=price)
            booked = SideBooked(ledger.now_ns, ledger.last_order_id + 1, terms, price)
            venue.count_against_limits(ledger.record(booked))
        market, second = venue.markets[trade.terms.symbol], ledger.last_order_id
        calendar = venue.setup.rulebook.calendar
        made_on = min(calendar.on_or_after(calendar.local(trade.made_ns).date()), market.day)
        legs = market.leg_prices(price) if market.legs else ()
        Prints(ledger, made_on).trade(
            market, second, second - 1, price, trade.terms.quantity, trade.kind, legs
        )
        self._on_booked()
        return trade

    # The clock.

    def run(self) -> int:
        waiting = [each for each in self._ledger.off_book.values() if each.status == "one-sided"]
        for trade in waiting:
            if trade.lapses_ns <= self._ledger.now_ns:
                self._lapse(
                    trade, f"{trade.terms.counterparty} did not report the same trade in time"
                )
        later = (each.lapses_ns for each in waiting if each.lapses_ns > self._ledger.now_ns)
        return min(later, default=NEVER_NS)

    def end_day(self, following: date) -> None:
        for trade in list(self._ledger.off_book.values()):
            market = self._venue.markets.get(trade.terms.symbol)
            if trade.kind == "block-at-close":
                self._lapse(trade, "it was not complete by the end of its day")
            elif market is None or market.instrument.last_trading_day < following:
                self._lapse(trade, f"{trade.terms.symbol} has expired")

    def _lapse(self, trade: OffBookTrade, reason: str) -> None:
        self._change(replace(trade, status="lapsed", reason=reason))

    def _change(self, trade: OffBookTrade) -> OffBookTrade:
        self._ledger.record(OffBookChanged(self._ledger.now_ns, trade))
        return trade


def _at_close(trade: OffBookTrade, rule: OffBookRule, close: int) -> int:
    return on_tick(close + (trade.terms.price or 0), Ticks(to_price(rule.rounded_to or 0) or 1))


def _mirror(first: Side, second: Side) -> bool:
    one, other = first.terms, second.terms
    return (
        (one.symbol, one.price, one.quantity) == (other.symbol, other.price, other.quantity)
        and (one.firm, one.counterparty) == (other.counterparty, other.firm)
        and one.buy != other.buy
        and first.evidence.against == second.evidence.against
    )


def _is_report(side: Side, session: str, report_id: str) -> bool:
    return (side.terms.session, side.terms.cl_ord_id) == (session, report_id)
