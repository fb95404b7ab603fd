"""Trade review: a request, a proposed range, the parties' consent, and a decision."""

from collections.abc import Callable, Iterator

from msgspec.structs import replace

from gateway.model.events import OFF_BOOK_KINDS, IdUsed, ReviewChanged, Traded
from gateway.model.refusals import ActionRefused, Code, InvalidValue, NotFound, Refusal, quoted
from gateway.model.reviews import Outcome, Review
from gateway.nanoseconds import NS_PER_MINUTE, NS_PER_SECOND
from gateway.posttrade import amendments
from gateway.posttrade.related import burst_around, fallout, find_trade, find_trades, whole_of
from gateway.price import price_text
from gateway.venue.actions import action
from gateway.venue.increments import increment
from gateway.venue.market import Market
from gateway.venue.trades import orders_of
from gateway.venue.venue import Venue


class Reviews:
    def __init__(self, venue: Venue, on_amended: Callable[[], None]) -> None:
        self._venue = venue
        self._ledger = venue.ledger
        self._on_amended = on_amended

    def flagged(self, with_stops: bool = True) -> Iterator[Review]:
        """Trades outside their range that nobody has taken up, each as its review would start.

        Finding the trades of the stops that one fired may take a walk through the tape.
        """
        for symbol, state in self._ledger.instruments.items():
            if symbol in self._venue.markets:
                for trade_id in sorted(state.tape.flagged):
                    if (trade := state.tape.find(trade_id)) and whole_of(self._ledger, trade):
                        yield self._proposed(trade, [trade], "", "outside its range", with_stops)

    def request(
        self, trade_id: int, session: str, firm: str, request_id: str, reason: str, burst: bool
    ) -> Review | Refusal:
        """A firm's, by FIX."""
        if reused := self._venue.reuse_of(session, request_id):
            return self._venue.refuse(session, request_id, reused)
        review = self._asked(trade_id, firm, reason, burst)
        if isinstance(review, Refusal):
            return self._venue.refuse(session, request_id, review)
        self._ledger.record(IdUsed(session, request_id))
        others = (each for each in review.requests if each[1] != firm)
        return self._change(replace(review, requests=(*others, (session, firm, request_id))))

    def _asked(self, trade_id: int, firm: str, reason: str, burst: bool) -> Review | Refusal:
        """Asking is also consent to cancel. With no firm, the supervisor takes the trade up."""
        review, trade = self._ledger.review_of(trade_id), find_trade(self._ledger, trade_id)
        market = self._venue.markets.get(trade.symbol) if trade else None
        parties = self._parties(whole_of(self._ledger, trade)) if trade else ()
        if trade is None or market is None or not parties or (firm and firm not in parties):
            whose = f"of {firm} " if firm else ""
            limit = f"no such trade {whose}stands and is recent enough to review"
            return Refusal(Code.UNKNOWN_TRADE, f"trade {trade_id}", limit, "FIX tag 17")
        if review and (review.is_burst or not burst):
            return _with_consent(review, firm, True) if firm else review

        rules, trades = market.rules.review, [trade]
        asked_by_ns, allowed = (
            trade.time_ns + rules.request_minutes * NS_PER_MINUTE,
            f"{rules.request_minutes} minutes",
        )
        if burst and rules.burst is None:
            limit = "only a market maker's option trades are cancelled as a burst"
            return Refusal(Code.REVIEW_NOT_ALLOWED, trade.symbol, limit, rules.article)
        if burst and (rule := rules.burst):
            trades = burst_around(self._venue, trade, firm, rule)
            if len(trades) < rule.trades:
                limit = f"it takes {rule.trades} in {rule.within_seconds} s, by other market makers"
                value = f"a burst of {len(trades)} trades"
                return Refusal(Code.REVIEW_NOT_ALLOWED, value, limit, rules.article)
            asked_by_ns = trades[-1].time_ns + rule.request_seconds * NS_PER_SECOND
            allowed = f"{rule.request_seconds} s"
        if firm and self._ledger.now_ns > asked_by_ns:
            seconds = (self._ledger.now_ns - trade.time_ns) // NS_PER_SECOND
            age = f"trade {trade_id} is {seconds} s old"
            return Refusal(
                Code.REVIEW_NOT_ALLOWED, age, f"a firm asks within {allowed}", rules.article
            )
        requests = review.requests if review and review.trade_id == trade_id else ()
        proposed = self._proposed(trade, trades, firm, reason)
        return replace(proposed, is_burst=burst, requests=requests)

    def _proposed(
        self, named: Traded, trades: list[Traded], firm: str, reason: str, with_stops: bool = True
    ) -> Review:
        ledger = self._ledger
        trades = [part for each in trades for part in whole_of(ledger, each)]
        held = trades + fallout(ledger, trades)[0] if with_stops else trades
        reference = None if named.kind in OFF_BOOK_KINDS else named.reference
        return Review(
            trade_id=named.trade_id,
            symbol=named.symbol,
            price=named.price,
            quantity=named.quantity,
            traded_ns=named.time_ns,
            trade_ids=tuple(each.trade_id for each in trades),
            held_ids=tuple(each.trade_id for each in held),
            parties=self._parties(trades),
            opened_ns=ledger.now_ns,
            asked_by=firm,
            reason=reason,
            reference=reference,
            increment=self._increment(named, reference),
            consents=(firm,) if firm else (),
        )

    def _parties(self, trades: list[Traded]) -> tuple[str, ...]:
        orders = (order for each in trades for order in orders_of(self._ledger, each))
        return tuple(sorted({order.terms.firm for order in orders}))

    def _increment(self, trade: Traded, reference: int | None) -> int | None:
        market = self._venue.markets[trade.symbol]
        return None if reference is None else increment(market, reference, trade.kind == "implied")

    # The supervisor's actions.

    @action
    def open_review(
        self, trade_id: int, firm: str = "", reason: str = "", burst: bool = False
    ) -> Review:
        review = self._asked(trade_id, firm, reason, burst)
        if isinstance(review, Refusal):
            raise (NotFound if review.code == Code.UNKNOWN_TRADE else ActionRefused)(review.text)
        return self._change(review)

    @action
    def note_consent(self, trade_id: int, firm: str, agrees: bool = True) -> Review:
        review, _, _ = self._taken_up(trade_id)
        if firm not in review.parties:
            raise InvalidValue(f"the parties are {' and '.join(review.parties)}, not {firm!r}")
        return self._change(_with_consent(review, firm, agrees))

    @action
    def decide_review(
        self, trade_id: int, reference: int | None = None, cancel_because: str = ""
    ) -> Review:
        """The rules decide, given the reference; or the supervisor cancels outright."""
        review, trade, market = self._taken_up(trade_id)
        has_range = trade.kind not in OFF_BOOK_KINDS and (
            trade.reference is not None or market.underlying_is_open(trade.time_ns)
        )
        if reference is not None:
            if not has_range:
                raise InvalidValue(f"trade {trade.trade_id} has no range, so it takes no reference")
            review = replace(
                review, reference=reference, increment=self._increment(trade, reference)
            )
        edge = self._edge(review, trade, market)
        outcome, why = self._verdict(review, market, edge, cancel_because)
        if outcome != "cancelled" and review.outcome != "open":
            raise ActionRefused(
                f"it was decided: {review.decision}. Only a cancellation can follow"
            )
        if outcome == "stands" and has_range and review.reference is None and market.increments:
            raise ActionRefused("the market gave no reference price; give one")

        why = f"{why} ({market.rules.review.article})"
        new_price = edge if outcome == "repriced" else None
        review = self._decided(replace(review, new_price=new_price), outcome, why)
        if outcome == "cancelled":
            amendments.cancel(self._venue, find_trades(self._ledger, review.trade_ids), why)
            self._close_those_cancelled(review)
        elif new_price is not None:
            amendments.reprice(self._venue, trade, new_price, why)
        self._on_amended()
        return review

    def _taken_up(self, trade_id: int) -> tuple[Review, Traded, Market]:
        review = self._ledger.review_of(trade_id)
        if review and review.outcome == "cancelled":
            raise ActionRefused(f"trade {trade_id} is cancelled")
        trade = find_trade(self._ledger, review.trade_id if review else trade_id)
        if not (trade and trade.symbol in self._venue.markets and whole_of(self._ledger, trade)):
            raise NotFound(f"no trade {trade_id} stands and is recent enough to review")
        review = review or self._proposed(trade, [trade], "", "")
        return review, trade, self._venue.markets[trade.symbol]

    def _edge(self, review: Review, trade: Traded, market: Market) -> int | None:
        """The range's nearer end, on a tick, if the trade is outside it."""
        if review.reference is None or review.increment is None:
            return None
        ticks = market.instrument.ticks
        low, high = review.reference - review.increment, review.reference + review.increment
        if low <= trade.price <= high:
            return None
        edge = ticks.floor(high) if trade.price > high else ticks.ceiling(low)
        if edge <= 0 and not market.rules.tick.negative_prices:
            raise InvalidValue(f"{price_text(review.reference)} is no reference for {trade.symbol}")
        return edge

    def _verdict(
        self, review: Review, market: Market, edge: int | None, cancel_because: str
    ) -> tuple[Outcome, str]:
        timetable, all_agree = (
            market.instrument.timetable,
            set(review.consents) >= set(review.parties),
        )
        then, now = (
            timetable.stage_at(each).session for each in (review.traded_ns, self._ledger.now_ns)
        )
        if cancel_because:
            return "cancelled", f"by the supervisor: {quoted(cancel_because, 200)}"
        if review.is_burst:
            return "cancelled", f"{len(review.trade_ids)} trades at once against a market maker"
        if all_agree and (edge is not None or then == now):
            return "cancelled", "all parties agree"
        if review.reference is None or review.increment is None:
            where = "it has no range"
        else:
            span = f"{price_text(review.increment)} around {price_text(review.reference)}"
            side = "inside" if edge is None else "outside"
            where = f"{price_text(review.price)} is {side} the range of {span}"
        if edge is not None:
            return "repriced", where
        return (
            "stands",
            f"{where}, and {'its session is over' if all_agree else 'not all agree to cancel'}",
        )

    def _close_those_cancelled(self, cause: Review) -> None:
        for review in list(self._ledger.reviews.values()):
            if review.outcome != "cancelled" and not find_trade(self._ledger, review.trade_id):
                self._decided(review, "cancelled", f"with trade {cause.trade_id}")

    def end_day(self) -> None:
        for review in list(self._ledger.reviews.values()):
            if review.outcome == "open":
                self._decided(review, "stands", "the day ended without a decision")

    def _decided(self, review: Review, outcome: Outcome, why: str) -> Review:
        decided = replace(review, outcome=outcome, decided_ns=self._ledger.now_ns, decision=why)
        return self._change(decided, is_decision=True)

    def _change(self, review: Review, is_decision: bool = False) -> Review:
        self._ledger.record(ReviewChanged(self._ledger.now_ns, review, is_decision))
        return review


def _with_consent(review: Review, firm: str, agrees: bool) -> Review:
    others = set(review.consents) - {firm}
    consents = {*others, firm} if agrees else others
    if (
        review.outcome == "stands"
        and firm not in review.consents
        and consents >= set(review.parties)
    ):
        # What it stood for want of has come, so the supervisor is asked again.
        review = replace(review, outcome="open")
    return replace(review, consents=tuple(sorted(consents)))
