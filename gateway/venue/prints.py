"""The trades that one order or auction sets off: each is recorded with what a review will need."""

from bisect import bisect_left
from datetime import date

from gateway.model.events import OFF_BOOK_KINDS, AtClose, Flagged, Traded, TradeKind, Triggered
from gateway.model.orders import Order
from gateway.venue.increments import increment
from gateway.venue.ledger import Ledger
from gateway.venue.market import Market

# An auction finds the price, however far that is from the last one.
_NEVER_FLAGGED = OFF_BOOK_KINDS | {"auction"}


class Prints:
    __slots__ = ("_extremes", "_ledger", "_made_on", "_noted", "_references", "_trades")

    def __init__(self, ledger: Ledger, made_on: date | None = None) -> None:
        """`made_on`: the day of a trade that was made off the book, whose close prices a basis."""
        self._made_on = made_on
        self._ledger = ledger
        self._trades: list[Traded] = []
        self._references: dict[Market, int | None] = {}
        """From before the first trade, so that a sweep cannot walk its own range along."""
        self._extremes: dict[tuple[str, bool], list[tuple[int, int]]] = {}
        self._noted = 0

    def trade(
        self,
        market: Market,
        taker: int,
        maker: int,
        price: int,
        quantity: int,
        kind: TradeKind,
        legs: tuple[int, ...] = (),
        implied_with: int = 0,
    ) -> None:
        ledger, symbol = self._ledger, market.instrument.symbol
        if market in self._references:
            reference = self._references[market]
        else:
            reference = market.review_reference()
            if reference != price and reference is not None and kind == "book":
                reference = _before_error(market, reference, price)
                reference = _within_quotes(market, reference, ledger.orders[taker], price)
            self._references[market] = reference
        trade = Traded(
            ledger.now_ns,
            ledger.last_trade_id + 1,
            symbol,
            price,
            quantity,
            taker,
            maker,
            kind,
            legs,
            implied_with,
            reference,
            AtClose(self._made_on or market.day, market.futures) if market.futures else None,
        )
        ledger.record(trade)
        self._trades.append(trade)
        if (
            reference != price
            and reference is not None
            and kind not in _NEVER_FLAGGED
            and _is_outside(market, price, reference, kind == "implied")
        ):
            ledger.record(Flagged(trade.trade_id, symbol))
        if market.state.last_price != market.last_price:
            market.follow_last_price()

    def stop_fired(self, stop: Order) -> None:
        """By the first of these trades to reach its trigger: a new high, or a new low."""
        for trade in self._trades[self._noted :]:
            for buy, reach in ((True, trade.price), (False, -trade.price)):
                extremes = self._extremes.setdefault((trade.symbol, buy), [])
                if not extremes or reach > extremes[-1][0]:
                    extremes.append((reach, trade.trade_id))
        self._noted = len(self._trades)
        terms, trigger = stop.terms, stop.terms.trigger or 0
        extremes = self._extremes[terms.symbol, terms.buy]
        _, trade_id = extremes[bisect_left(extremes, (trigger if terms.buy else -trigger, 0))]
        self._ledger.record(Triggered(stop.id, self._ledger.now_ns, trade_id))


def _is_outside(market: Market, price: int, reference: int, is_implied: bool = False) -> bool:
    allowed = increment(market, reference, is_implied)
    return allowed is not None and abs(price - reference) > allowed


def _before_error(market: Market, last: int, price: int) -> int:
    """A return from a trade outside its range is no second error."""
    trade = market.state.last_trade
    if trade is None or trade.price != last or (earlier := trade.reference) is None:
        return last
    is_nearer = abs(price - earlier) < abs(price - last)
    return earlier if is_nearer and _is_outside(market, last, earlier) else last


def _within_quotes(market: Market, last: int, taker: Order, price: int) -> int:
    """A tight bid and offer are a better guide than the last price, which may be hours old."""
    buy = taker.terms.buy
    own = market.best(buy)
    if own is not None and (own >= price if buy else own <= price):
        # What is left of the taker now rests there.
        own = next((level[0] for level in market.levels(buy, 2)[1:]), None)
    if own is None:
        return last
    bid, offer = (own, price) if buy else (price, own)
    if bid <= last <= offer or not 0 <= offer - bid <= (increment(market, price) or 0):
        return last
    return bid if last < bid else offer
