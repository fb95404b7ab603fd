"""Records what settlement will need: the books at their settlement time, and month-end samples."""

from collections import Counter
from collections.abc import Iterator

from gateway.model.events import Closed, Quote, Sampled, TradesKept
from gateway.model.orders import OFF_THE_BOOK
from gateway.nanoseconds import NS_PER_SECOND
from gateway.posttrade.month_end import is_month_end, sample_times_ns
from gateway.rulebook.calendar import NEVER_NS, Calendar
from gateway.rulebook.instruments import Instrument
from gateway.rulebook.post_trade import Booked
from gateway.rulebook.rules import Product
from gateway.venue.market import Market
from gateway.venue.venue import Venue


class Closings:
    def __init__(self, venue: Venue) -> None:
        self._venue = venue
        self._ledger = venue.ledger
        self._settling: dict[int, list[Market]] = {}
        self._sampled: dict[int, list[Market]] = {}
        """Both are by time."""

    def open_day(self) -> None:
        floor, calendar = self._venue.floor, self._venue.setup.rulebook.calendar
        self._settling, self._sampled = {}, {}
        for symbol in floor.listed:
            market = floor.markets[symbol]
            if (time_ns := _settlement_ns(market, calendar)) is not None:
                if self._is_overdue(market, time_ns):
                    time_ns = self._ledger.now_ns
                self._settling.setdefault(time_ns, []).append(market)
            rule = market.future and market.future.rules.settlement.month_end
            if rule and is_month_end(floor.date, calendar):
                for time_ns in sample_times_ns(rule, floor.date, calendar):
                    self._sampled.setdefault(time_ns, []).append(market)
        needed = {symbol: _minutes_kept(each) for symbol, each in floor.markets.items()}
        if changed := {
            symbol: minutes
            for symbol, minutes in needed.items()
            if floor.markets[symbol].state.tape.keep_minutes != minutes
        }:
            self._ledger.record(TradesKept(changed))

    def _has_closed(self, market: Market) -> bool:
        return self._ledger.register.closing(market.day, market.instrument.symbol) is not None

    def _is_overdue(self, market: Market, time_ns: int) -> bool:
        """It was in use at that time and yet did not close, since an edit has moved the time."""
        state = market.state
        if (
            time_ns >= self._ledger.now_ns
            or not state.tape.keep_minutes
            or self._has_closed(market)
        ):
            return False
        return any(each.time_ns < time_ns for each in state.tape.whole()[:1]) or any(
            each.since_ns < time_ns for each in state.open_orders
        )

    def next_ns(self) -> int:
        times_ns = (*self._settling, *self._sampled)
        return min((each for each in times_ns if each > self._ledger.now_ns), default=NEVER_NS)

    def record_due(self) -> list[Instrument]:
        """Returns those that closed. A venue that starts later in the day saw no close."""
        ledger = self._ledger
        middles = dict(_middles(self._sampled.pop(ledger.now_ns, [])))
        if middles and ledger.register.sampled_ns != ledger.now_ns:
            ledger.record(Sampled(ledger.now_ns, middles))
        closed = []
        for market in self._settling.pop(ledger.now_ns, []):
            in_use = [
                each for each in market.strategies if each.state.volume or each.state.open_orders
            ]
            for each in (*in_use, market):
                if not self._has_closed(each):
                    self._close(each)
                    closed.append(each.instrument)
        return closed

    def _close(self, market: Market) -> None:
        instrument, now_ns = market.instrument, self._ledger.now_ns
        row = self._venue.floor.file.before(market.day, instrument.symbol, instrument.root)
        quotes = _quotes(market, now_ns)
        self._ledger.record(
            Closed(now_ns, instrument.symbol, quotes, market.settlement, row.price, instrument.legs)
        )


def _settlement_ns(market: Market, calendar: Calendar) -> int | None:
    close_ns, at = market.instrument.timetable.end_of("regular"), market.rules.settlement.at
    return min(close_ns, calendar.at(market.day, at)) if close_ns and at else close_ns


def _minutes_kept(market: Market) -> int:
    products: list[Product] = [leg.rules for leg, _ in market.legs] or [market.rules]
    reviews = [each.review.request_minutes + each.review.decision_minutes for each in products]
    steps = [step for each in products for step in each.settlement.all_steps]
    return max([*reviews, *(step.minutes + step.earlier_minutes for step in steps)])


def _middles(markets: list[Market]) -> Iterator[tuple[str, int]]:
    for market in markets:
        bid, offer = market.best(True), market.best(False)
        if market.stage.phase == "continuous" and bid is not None and offer is not None:
            yield market.instrument.symbol, (bid + offer) // 2


def _quotes(market: Market, now_ns: int) -> tuple[Quote, ...]:
    """The best bid and offer by each measure that a step uses. Implied orders are not in it."""
    measures = {Booked()}
    for step in market.rules.settlement.all_steps:
        if step.booked:
            measures |= {step.booked, Booked(seconds=step.booked.seconds)}
    shown = {each.seconds: Counter[tuple[bool, int]]() for each in measures}
    for order in market.state.open_orders:
        terms = order.terms
        if order.price is not None and not order.untriggered and terms.type not in OFF_THE_BOOK:
            for seconds, levels in shown.items():
                if now_ns - order.since_ns >= seconds * NS_PER_SECOND:
                    levels[terms.buy, order.price] += order.shown if terms.display else order.leaves
    quotes = set()
    for measure in measures:
        levels = shown[measure.seconds]
        for buy, best in ((True, max), (False, min)):
            enough = [
                at
                for (side, at), size in levels.items()
                if side == buy and size >= measure.contracts
            ]
            if enough:
                quotes.add(Quote(buy, best(enough), levels[buy, best(enough)], measure.seconds))
    bids, offers = ([each.price for each in quotes if each.buy == buy] for buy in (True, False))
    # A book that is gathering orders for an auction may be crossed, and then says nothing.
    if bids and offers and max(bids) >= min(offers):
        return ()
    return tuple(sorted(quotes, key=lambda each: (each.buy, each.price, each.seconds)))
