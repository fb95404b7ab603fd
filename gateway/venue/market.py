"""One instrument's market for one day: its book, its waiting orders and its price limits."""

import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date

from gateway.checks.market import PriceRange
from gateway.checks.order_types import switched_on
from gateway.checks.price_limits import around
from gateway.checks.sequence import plan_for
from gateway.core import KILL, SLICE, TRADE, TRIGGER, Core, CoreEvent
from gateway.model.events import Cancelled, Priced, Sliced, Traded, TradeKind, Triggered
from gateway.model.firms import Firm
from gateway.model.orders import Order, Terms
from gateway.price import LIMIT, to_price
from gateway.rulebook.instruments import Instrument
from gateway.venue.auction import Uncrossing, auction_price
from gateway.venue.committed import WaitingRoom
from gateway.venue.ledger import Ledger


@dataclass(frozen=True, slots=True)
class Floor:
    """What all of a day's markets share."""

    day: date
    core: Core
    ledger: Ledger
    firms: Mapping[str, Firm]
    collar_percent: int


class Market:
    """Moves accepted orders in and out of the book, and records what the core did with them."""

    def __init__(self, instrument: Instrument, settlement: int | None, floor: Floor) -> None:
        self.instrument = instrument
        self.rules = instrument.product
        self.allowed = switched_on(self.rules.orders)
        self.day = floor.day
        self.firms = floor.firms
        positive = settlement is not None and settlement > 0
        self.settlement = settlement if positive or self.rules.tick.negative_prices else None
        self.state = floor.ledger.instruments[instrument.symbol]
        self.committed = WaitingRoom()
        self._ledger = floor.ledger
        self._core = floor.core
        self._book = floor.core.open_book()
        self._collar_percent = floor.collar_percent if self.rules.kind == "future" else 0
        self.refresh()
        for order in self.state.open_orders.values():
            self._restore(order)

    def refresh(self) -> None:
        """Work out the limits when something changes, instead of for each order."""
        self.stage = self.state.stage
        self.last_price = self.state.last_price
        self.reference = self.settlement if self.last_price is None else self.last_price
        self.in_band_hours = self._in_band_hours()
        self.band: PriceRange | None = None
        self.collar: PriceRange | None = None
        ticks = self.instrument.ticks
        if self.in_band_hours and self.settlement is not None:
            self.band = around(self.settlement, to_price(self.rules.band.percent), ticks)
        elif self._collar_percent and not self.in_band_hours and self.reference is not None:
            self.collar = around(self.reference, self._collar_percent, ticks)
        is_limited = self.in_band_hours or self._collar_percent > 0
        self.needs_reference = is_limited and not (self.band or self.collar)

        self.checks = plan_for(self)

        low, high = (self.band.low, self.band.high) if self.band else (-LIMIT, LIMIT)
        matching = self.stage.phase == "continuous" and not (self.in_band_hours and not self.band)
        self._core.configure(self._book, matching, max(low, -LIMIT), min(high, LIMIT))

    def _in_band_hours(self) -> bool:
        band = self.rules.band
        if not band.enforced or self.stage.session not in band.sessions:
            return False
        trade = self._ledger.underlying_trades.get(self.rules.underlying)
        if trade is None or not band.lifted_by_underlying_trade:
            return True
        return self.instrument.timetable.stage_at(trade.time_ns).session != self.stage.session

    def best(self, buy: bool) -> int | None:
        return self._core.best(self._book, buy)

    def working_price(self, order: Terms) -> int | None:
        if order.type != "market":
            return order.price
        price = self.best(not order.buy)
        if price is None or self.band is None:
            return price
        # An order resting beyond the band trades at the band's limit.
        return max(price, self.band.low) if order.buy else min(price, self.band.high)

    def enter(self, order: Order) -> None:
        terms = order.terms
        if terms.type == "committed":
            self._enter_committed(order)
            return
        book, price, size = self._book, _limit(order), terms.display or 0
        if order.untriggered and terms.trigger is not None:
            self._core.add_stop(book, order.id, terms.buy, price, order.leaves, size, terms.trigger)
            return
        kill = terms.duration == "fill-and-kill"
        if outcome := self._core.add(book, order.id, terms.buy, price, order.leaves, size, kill):
            self._record(outcome, "book")

    def reduce(self, order: Order) -> None:
        self._core.reduce(order.id, order.leaves)

    def withdraw(self, order: Order) -> None:
        if order.terms.type == "committed":
            self.committed.remove(order)
        else:
            self._core.cancel(order.id)

    def cancel(self, orders: Iterable[Order], reason: str) -> None:
        """On the venue's own decision."""
        for order in orders:
            self.withdraw(order)
            self._ledger.record(Cancelled(self._ledger.now_ns, order.id, "", reason))

    def uncrossing(self) -> Uncrossing | None:
        """What an auction would trade now."""
        if self.in_band_hours and not self.band:
            return None
        bids, offers = (
            {
                price: leaves
                for price, _, leaves, _ in self._core.depth(self._book, buy, sys.maxsize)
            }
            for buy in (True, False)
        )
        return auction_price(bids, offers, self.instrument.ticks, self.settlement, self.band)

    def hold_auction(self) -> None:
        if not self.state.open_orders:
            return
        result = self.uncrossing()
        if result:
            self._record(self._core.uncross(self._book, result.price), "auction")
        unpriced = [order for order in self.state.open_orders.values() if order.price is None]
        if result is None:
            self.cancel(unpriced, "NO_AUCTION_PRICE: the auction traded nothing")
            return
        for order in unpriced:
            self.withdraw(order)
            self._ledger.record(Priced(order.id, result.price))
            self.enter(order)
        if self.stage.phase == "continuous":
            self._record(self._core.fire_stops(self._book, result.price), "book")

    def _restore(self, order: Order) -> None:
        terms = order.terms
        if terms.type == "committed":
            self.committed.add(order)
        elif order.untriggered:
            self.enter(order)
        else:
            size = terms.display or 0
            shown = order.shown if size else order.leaves
            self._core.restore(
                self._book, order.id, terms.buy, _limit(order), order.leaves, size, shown
            )

    def _enter_committed(self, order: Order) -> None:
        mirror = self.committed.oldest_mirror(order.terms)
        if mirror is None:
            self.committed.add(order)
        else:
            self.committed.remove(mirror)
            self._trade(order.id, mirror.id, _limit(order), order.leaves, "committed")

    def _record(self, outcome: Iterable[CoreEvent], trade_kind: TradeKind) -> None:
        ledger = self._ledger
        for kind, order_id, other_id, price, quantity in outcome:
            if kind == TRADE:
                self._trade(order_id, other_id, price, quantity, trade_kind)
            elif kind == SLICE:
                ledger.record(Sliced(order_id, quantity))
            elif kind == TRIGGER:
                ledger.record(Triggered(order_id))
            elif kind == KILL:
                ledger.record(Cancelled(ledger.now_ns, order_id, "", _KILLED))
        if self.state.last_price != self.last_price:
            self.refresh()

    def _trade(self, taker: int, maker: int, price: int, quantity: int, kind: TradeKind) -> None:
        ledger, symbol = self._ledger, self.instrument.symbol
        trade_id = ledger.last_trade_id + 1
        ledger.record(Traded(ledger.now_ns, trade_id, symbol, price, quantity, taker, maker, kind))


_KILLED = "FILL_AND_KILL: the rest could not trade at once"


def _limit(order: Order) -> int:
    """An order that takes any auction price goes ahead of every limit."""
    if order.price is not None:
        return order.price
    return LIMIT if order.terms.buy else -LIMIT
