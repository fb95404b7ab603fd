"""Which other trades share a reviewed trade's fate."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice, takewhile

from gateway.model.events import Traded
from gateway.model.orders import Order
from gateway.nanoseconds import NS_PER_SECOND
from gateway.rulebook.post_trade import Burst
from gateway.venue.ledger import Ledger
from gateway.venue.tape import Tape
from gateway.venue.trades import orders_of
from gateway.venue.venue import Venue

_PARTS_OF_AN_IMPLIED_TRADE = 3
_READ_BY_INDEX = 32


def find_trade(ledger: Ledger, trade_id: int) -> Traded | None:
    found = (each.tape.find(trade_id) for each in ledger.instruments.values() if each.volume)
    return next(filter(None, found), None)


def find_trades(ledger: Ledger, trade_ids: Iterable[int]) -> list[Traded]:
    return [trade for each in trade_ids if (trade := find_trade(ledger, each))]


def whole_of(ledger: Ledger, trade: Traded) -> list[Traded]:
    """An implied trade is the spread's part and each leg's. Nothing, once any is forgotten."""
    if not (first := trade.implied_with):
        return [trade]
    parts = find_trades(ledger, range(first, first + _PARTS_OF_AN_IMPLIED_TRADE))
    return parts if len(parts) == _PARTS_OF_AN_IMPLIED_TRADE else []


def fallout(ledger: Ledger, trades: list[Traded]) -> tuple[list[Traded], list[Order]]:
    """The trades of the stops that these fired, and of those that they fired; and the stops."""
    seen, queue, stops = {each.trade_id: each for each in trades}, list(trades), []
    fills: dict[str, _Fills] = {}
    for trade in queue:
        tape = ledger.instruments[trade.symbol].tape
        for stop_id in tape.fired.get(trade.trade_id, ()):
            if trade.symbol not in fills:
                fills[trade.symbol] = _Fills(_after(tape, min(seen)))
            stops.append(stop := ledger.order(stop_id))
            for fill in fills[trade.symbol].of(stop):
                # A stop that was given a new trigger may have traded before this one fired it.
                parts = whole_of(ledger, fill) if fill.trade_id > trade.trade_id else []
                new = {each.trade_id: each for each in parts if each.trade_id not in seen}
                seen |= new
                queue += new.values()
    return queue[len(trades) :], stops


class _Fills:
    """Reads trades only until they add up to all that an order has filled."""

    def __init__(self, trades: Iterator[Traded]) -> None:
        self._unread = trades
        self._by_order = defaultdict[int, list[Traded]](list)
        self._filled = Counter[int]()

    def of(self, order: Order) -> list[Traded]:
        while self._filled[order.id] < order.filled and (trade := next(self._unread, None)):
            for order_id in (trade.taker_id, trade.maker_id):
                self._by_order[order_id].append(trade)
                self._filled[order_id] += trade.quantity
        return self._by_order[order.id]


def _after(tape: Tape, trade_id: int) -> Iterator[Traded]:
    """Those that can still be amended."""
    held = (each for each in tape.older() if each.trade_id in tape.held_ids)
    yield from (each for each in held if each.trade_id > trade_id)
    recent = tape.recent
    start = bisect_right(recent, trade_id, key=lambda each: each.trade_id)
    # Most stops fill at once, and to iterate over a deque is to pass all that comes before.
    near = range(start, min(start + _READ_BY_INDEX, len(recent)))
    yield from (recent[at] for at in near)
    yield from islice(recent, near.stop, None)


def burst_around(venue: Venue, trade: Traded, firm: str, rule: Burst) -> list[Traded]:
    """The most option trades, this one among them, that other market makers made against the firm
    within the rule's time.
    """
    span_ns, ledger = rule.within_seconds * NS_PER_SECOND, venue.ledger

    def counts(each: Traded) -> bool:
        firms = [order.terms.firm for order in orders_of(ledger, each)]
        are_makers = all(code in venue.firms and venue.firms[code].market_maker for code in firms)
        return are_makers and firms[1:] == [firm] and firms[0] != firm

    near = [
        each
        for market in venue.markets.values()
        if market.rules.review.burst
        for each in takewhile(
            lambda it: it.time_ns >= trade.time_ns - span_ns, reversed(market.state.tape.recent)
        )
        if each.time_ns <= trade.time_ns + span_ns and counts(each)
    ]
    near.sort(key=lambda each: each.trade_id)
    starts_ns = sorted({each.time_ns for each in near if each.time_ns <= trade.time_ns})
    windows = (
        [each for each in near if 0 <= each.time_ns - start <= span_ns] for start in starts_ns
    )
    return max(windows, key=len, default=[]) if counts(trade) else []
