"""A day's markets. It moves accepted orders in and out of the books, and records what happens."""

from collections.abc import Iterable, Mapping, Sequence

from gateway.core import (
    CANCEL_INCOMING,
    CANCEL_RESTING,
    IMPLIED,
    KILL,
    PREVENTED,
    SLICE,
    TRADE,
    TRIGGER,
    CoreEvent,
)
from gateway.model.events import Cancelled, Priced, Sliced, TradeKind
from gateway.model.orders import OFF_THE_BOOK, Order, Terms
from gateway.model.settlements import SettlementHistory
from gateway.price import LIMIT
from gateway.rulebook.instruments import Instrument, holdable
from gateway.rulebook.strategies import Legs, calendar_spread, strategy
from gateway.venue._ledger import hold
from gateway.venue.market import Day, Market
from gateway.venue.prints import Prints
from gateway.venue.register import Previous

_KILLED = "FILL_AND_KILL: the rest could not trade at once"
_PREVENTS = {
    "incoming": CANCEL_INCOMING,
    "resting": CANCEL_RESTING,
    "both": CANCEL_INCOMING | CANCEL_RESTING,
}


class Floor:
    """Each day has a new one, filled from the ledger just as after a restart."""

    def __init__(
        self, day: Day, listed: Mapping[str, Instrument], settlements: SettlementHistory
    ) -> None:
        self.listed = listed
        self.markets: dict[str, Market] = {}
        """Strategies come after their legs."""
        self._day = day
        self._core = day.core
        self._ledger = day.ledger
        self._implied: list[Market] = []
        self._owners: dict[tuple[str, str], int] = {}
        self.file = settlements
        self.date = day.date
        self.accounts = day.accounts
        self.holdable = holdable(listed)
        for (firm, account, symbol), position in day.ledger.positions.items():
            self.add_position(firm, account, symbol, position.net)
        for instrument in listed.values():
            self._open(Market(instrument, day, self._previous(instrument)))
        for market in self.markets.values():
            market.future = self.markets.get(market.futures[0]) if market.futures else None
        for defined in day.ledger.strategies.values():
            if all(symbol in listed for symbol, _ in defined.legs):
                self.open_strategy(defined.legs)

    def add_position(self, firm: str, account: str, symbol: str, contracts: int) -> None:
        """Counts it against the limits."""
        if symbol in self.holdable:
            self._day.accounts.add_position(firm, account, self.holdable[symbol], contracts)

    def _previous(self, instrument: Instrument) -> Previous:
        register = self._ledger.register
        return register.previous(self._day.date, instrument.symbol, instrument.root, self.file)

    def take_up_settlements(self) -> None:
        """An earlier day's price has been fixed since the markets opened."""
        for symbol, instrument in self.listed.items():
            self.markets[symbol].set_previous(self._previous(instrument))
        self.trade_what_crosses()

    def open_strategy(self, legs: Legs) -> Market:
        markets = [(self.markets[symbol], ratio) for symbol, ratio in legs]
        instrument = strategy(legs, self.listed)
        is_calendar = calendar_spread(instrument.symbol, self.listed) is not None
        implied = is_calendar and instrument.product.strategies.implied
        market = self._open(Market(instrument, self._day, legs=markets, implied=implied))
        for leg, _ in markets:
            leg.strategies.append(market)
        if implied:
            (near, _), (far, _) = markets
            ticks = near.instrument.ticks.size, far.instrument.ticks.size
            self._core.link_books(market.book, near.book, far.book, *ticks)
            self._implied.append(market)
        return market

    def _open(self, market: Market) -> Market:
        self.markets[market.instrument.symbol] = market
        for order in market.state.open_orders:
            terms = order.terms
            account = market.account(terms.firm, terms.account)
            order.lanes = ()
            hold(order, account.buying if terms.buy else account.selling)
            if terms.type == "committed":
                market.committed.add(order)
            elif order.untriggered:
                self.enter(market, order)
            elif terms.type not in OFF_THE_BOOK:
                size = terms.display or 0
                shown = order.shown if size else order.leaves
                entry = market.book, order.id, terms.buy, _limit(order), order.leaves, size, shown
                self._core.restore(*entry, *self._prevention(terms))
        return market

    def expect(self, order_ids: list[int]) -> None:
        self._core.expect(order_ids)

    def enter(self, market: Market, order: Order) -> None:
        terms = order.terms
        if terms.type != "limit" or terms.self_trade_key:
            self._enter_unusual(market, order)
        elif outcome := self._core.add(
            market.book,
            order.id,
            terms.buy,
            order.price or 0,
            order.leaves,
            terms.display or 0,
            terms.duration == "fill-and-kill",
        ):
            self._record(outcome, "book", Prints(self._ledger))

    def _enter_unusual(self, market: Market, order: Order) -> None:
        terms = order.terms
        entry = market.book, order.id, terms.buy, _limit(order), order.leaves, terms.display or 0
        if terms.type == "committed":
            self._enter_committed(market, order)
        elif order.untriggered:
            self._core.add_stop(*entry, terms.trigger or 0, *self._prevention(terms))
        else:
            kill = terms.duration == "fill-and-kill"
            outcome = self._core.add(*entry, kill, *self._prevention(terms))
            self._record(outcome, "book", Prints(self._ledger))

    def _prevention(self, terms: Terms) -> tuple[int, ...]:
        """The core knows no firms, so each key of each firm gets a number."""
        if not terms.self_trade_key:
            return ()
        owner = self._owners.setdefault((terms.firm, terms.self_trade_key), len(self._owners) + 1)
        return owner, _PREVENTS[terms.self_trade_cancels]

    def _enter_committed(self, market: Market, order: Order) -> None:
        mirror = market.committed.oldest_mirror(order.terms)
        if mirror is None:
            market.committed.add(order)
        else:
            market.committed.remove(mirror)
            self.trade(order.id, mirror.id, _limit(order), order.leaves, "committed")

    def reduce(self, order: Order) -> None:
        self._core.reduce(order.id, order.leaves)

    def withdraw(self, order: Order) -> None:
        if order.terms.type not in OFF_THE_BOOK:
            self._core.cancel(order.id)
        elif order.terms.type == "committed":
            self.markets[order.terms.symbol].committed.remove(order)

    def cancel(self, orders: Iterable[Order], reason: str) -> None:
        """On the venue's own decision."""
        for order in orders:
            self.withdraw(order)
            self._ledger.record(Cancelled(self._ledger.now_ns, order.id, "", reason))

    def hold_auction(self, market: Market) -> None:
        if not market.state.open_orders:
            return
        result, prints = market.uncrossing(), Prints(self._ledger)
        if result:
            self._record(self._core.uncross(market.book, result.price), "auction", prints)
        unpriced = [order for order in market.state.open_orders if order.price is None]
        if result is None:
            self.cancel(unpriced, "NO_AUCTION_PRICE: the auction traded nothing")
            return
        # All leave first, so that no implied price is ever made from an order that has none.
        for order in unpriced:
            self.withdraw(order)
        for order in unpriced:
            self._ledger.record(Priced(order.id, result.price))
            self.enter(market, order)
        if market.stage.phase == "continuous":
            self._record(self._core.fire_stops(market.book, result.price), "book", prints)

    def trade_what_crosses(self) -> None:
        """A book that opened with no price for its band could not hold its auction then. And a
        spread and its legs each open by their own, and may then cross one another.
        """
        for market in self.markets.values():
            if market.state.open_orders and market.stage.phase == "continuous":
                bids, offers = market.levels(True, 1), market.levels(False, 1)
                if bids and offers and bids[0][0] >= offers[0][0]:
                    self.hold_auction(market)
        for market in self._implied:
            self._record(self._core.trade_implied(market.book), "book", Prints(self._ledger))

    def trade(self, taker: int, maker: int, price: int, quantity: int, kind: TradeKind) -> None:
        """One that the core did not make."""
        self._record([(TRADE, taker, maker, price, quantity)], kind, Prints(self._ledger))

    def _record(self, outcome: Sequence[CoreEvent], trade_kind: TradeKind, prints: Prints) -> None:
        ledger, events = self._ledger, iter(outcome)
        for event in events:
            kind, order_id, other_id, price, quantity = event
            if kind == TRADE:
                market = self.markets[ledger.orders[order_id].terms.symbol]
                legs = market.leg_prices(price) if market.legs else ()
                prints.trade(market, order_id, other_id, price, quantity, trade_kind, legs)
            elif kind == IMPLIED:
                self._record_implied(prints, event, next(events), next(events))
            elif kind == SLICE:
                ledger.record(Sliced(order_id, quantity))
            elif kind == TRIGGER:
                prints.stop_fired(ledger.orders[order_id])
            elif kind == KILL:
                ledger.record(Cancelled(ledger.now_ns, order_id, "", _KILLED))
            elif kind == PREVENTED:
                reason = f"SELF_TRADE: it would have traded with order {other_id}, of the same key"
                ledger.record(Cancelled(ledger.now_ns, order_id, "", reason))

    def _record_implied(self, prints: Prints, *parts: CoreEvent) -> None:
        ledger = self._ledger
        first_id, legs = ledger.last_trade_id + 1, tuple(price for *_, price, _ in parts[1:])
        for _, order_id, taker_id, price, quantity in parts:
            market = self.markets[ledger.orders[order_id].terms.symbol]
            sides = (order_id, 0) if order_id == taker_id else (0, order_id)
            prices = legs if market.legs else ()
            prints.trade(market, *sides, price, quantity, "implied", prices, first_id)


def _limit(order: Order) -> int:
    """An order that takes any auction price goes ahead of every limit."""
    if order.price is not None:
        return order.price
    return LIMIT if order.terms.buy else -LIMIT
