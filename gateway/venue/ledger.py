"""All that the venue remembers, changed by events alone."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from itertools import zip_longest
from typing import Any

from msgspec.structs import replace

from gateway.model import events
from gateway.model.events import Event
from gateway.model.orders import Order, Status
from gateway.rulebook.timetable import CLOSED, Stage

ClOrdIds = dict[str, Order | None]
"""A session's ClOrdIDs. One that a refused request used up leads to no order."""


@dataclass(slots=True)
class InstrumentState:
    open_orders: dict[int, Order] = field(default_factory=dict)
    """In time priority, which is all that it takes to rebuild the queues."""
    stage: Stage = CLOSED
    last_price: int | None = None
    """In the book."""
    last_trade: events.Traded | None = None
    """Of any kind."""
    open_price: int | None = None
    high: int | None = None
    low: int | None = None
    volume: int = 0
    crosses: dict[str, list[Order]] = field(default_factory=dict)
    """By CrossID."""


class Ledger:
    def __init__(self) -> None:
        self.now_ns = 0
        self.day: date | None = None
        self.last_order_id = 0
        self.last_trade_id = 0
        self.orders: dict[int, Order] = {}
        """The open orders, and those that ended today."""
        self.instruments: defaultdict[str, InstrumentState] = defaultdict(InstrumentState)
        self.cl_ord_ids: defaultdict[str, ClOrdIds] = defaultdict(dict)
        self.earlier_cl_ord_ids: dict[str, set[str]] = {}
        """From each session's last active day, to recognise an order resent after the roll."""
        self.underlying_trades: dict[str, events.UnderlyingTraded] = {}
        self.halts: dict[tuple[events.Scope, str], events.Halted] = {}
        """Those in force, and those that ended today."""
        self.strategies: dict[str, events.StrategyDefined] = {}
        self.new_events: list[Event] = []
        """Those that the journal has yet to take."""
        self.listeners: dict[type, Callable[[Any], None]] = {}
        """By type of event. Each is told of a new one just after it is applied."""
        self._appliers: dict[type, Callable[[Any], None]] = {
            events.DayStarted: self._day_started,
            events.StageChanged: self._stage_changed,
            events.UnderlyingTraded: self._underlying_traded,
            events.Accepted: self._accepted,
            events.Refused: self._refused,
            events.Replaced: self._replaced,
            events.Cancelled: self._cancelled,
            events.Expired: self._expired,
            events.Traded: self._traded,
            events.Triggered: self._triggered,
            events.Sliced: self._sliced,
            events.Priced: self._priced,
            events.Halted: self._halted,
            events.Resumed: self._resumed,
            events.StrategyDefined: self._strategy_defined,
        }

    def record(self, event: Event) -> None:
        """A new decision."""
        kind = type(event)
        self._appliers[kind](event)
        self.new_events.append(event)
        if kind in self.listeners:
            self.listeners[kind](event)

    def restore(self, event: Event) -> None:
        """A decision from the journal."""
        self._appliers[type(event)](event)

    def _day_started(self, event: events.DayStarted) -> None:
        self.day = event.day
        self.underlying_trades.clear()
        self.halts = {key: halt for key, halt in self.halts.items() if halt.ends_ns is None}
        self.strategies = {
            symbol: each
            for symbol, each in self.strategies.items()
            if each.last_trading_day >= event.day
        }
        self.earlier_cl_ord_ids |= {each: set(ids) for each, ids in self.cl_ord_ids.items() if ids}
        self.cl_ord_ids.clear()
        carried = [
            order for each in self.instruments.values() for order in each.open_orders.values()
        ]
        self.instruments.clear()
        self.orders.clear()
        for order in carried:
            self._open(order)

    def _stage_changed(self, event: events.StageChanged) -> None:
        self.instruments[event.symbol].stage = Stage(event.phase, event.session, event.no_cancel)

    def _underlying_traded(self, event: events.UnderlyingTraded) -> None:
        self.underlying_trades[event.underlying] = event

    def _halted(self, event: events.Halted) -> None:
        self.halts[event.scope, event.name] = event

    def _resumed(self, event: events.Resumed) -> None:
        halt = self.halts[event.scope, event.name]
        self._halted(replace(halt, ends_ns=event.time_ns, reopening_ns=event.reopening_ns))

    def _strategy_defined(self, event: events.StrategyDefined) -> None:
        self.strategies[event.symbol] = event

    def _accepted(self, event: events.Accepted) -> None:
        terms = event.terms
        self.last_order_id = event.order_id
        is_stop = terms.trigger is not None
        self._open(
            Order(event.order_id, terms, event.price, terms.quantity, is_stop, event.time_ns)
        )

    def _refused(self, event: events.Refused) -> None:
        self.cl_ord_ids[event.session].setdefault(event.cl_ord_id, None)

    def _replaced(self, event: events.Replaced) -> None:
        order, terms = self.orders[event.order_id], event.terms
        order.terms = terms
        order.price = event.price
        order.leaves = terms.quantity - order.filled
        order.untriggered = terms.trigger is not None
        self.cl_ord_ids[terms.session][terms.cl_ord_id] = order
        if not order.leaves:
            self._end(order, "filled")
        elif event.keeps_place:
            order.shown = min(order.shown, order.leaves)
        else:
            order.since_ns = event.time_ns
            self._to_back(order)

    def _cancelled(self, event: events.Cancelled) -> None:
        order = self.orders[event.order_id]
        if event.cl_ord_id:
            self.cl_ord_ids[order.terms.session][event.cl_ord_id] = order
        self._end(order, "cancelled")

    def _expired(self, event: events.Expired) -> None:
        self._end(self.orders[event.order_id], "expired")

    def _traded(self, event: events.Traded) -> None:
        price, quantity, state = event.price, event.quantity, self.instruments[event.symbol]
        self.last_trade_id = event.trade_id
        state.last_trade = event
        state.volume += quantity
        if event.kind not in ("committed", "cross"):
            state.last_price = price
        if state.high is None or state.low is None:
            state.open_price = state.high = state.low = price
        elif not state.low <= price <= state.high:
            state.high, state.low = max(state.high, price), min(state.low, price)
        # The legs of an implied trade are events of their own.
        if event.leg_prices and event.kind != "implied":
            for symbol, ratio in self.strategies[event.symbol].legs:
                self.instruments[symbol].volume += quantity * abs(ratio)
        for order_id in (event.taker_id, event.maker_id):
            if order_id:
                self._fill(self.orders[order_id], event)

    def _fill(self, order: Order, trade: events.Traded) -> None:
        quantity = trade.quantity
        order.filled += quantity
        order.value += quantity * trade.price
        order.leaves -= quantity
        order.shown -= quantity
        if trade.leg_prices:
            legs = zip_longest(order.leg_values, trade.leg_prices, fillvalue=0)
            order.leg_values = tuple(value + quantity * price for value, price in legs)
        if not order.leaves:
            self._end(order, "filled")

    def _triggered(self, event: events.Triggered) -> None:
        order = self.orders[event.order_id]
        order.untriggered = False
        self._to_back(order)

    def _sliced(self, event: events.Sliced) -> None:
        order = self.orders[event.order_id]
        order.shown = event.shown
        self._to_back(order)

    def _priced(self, event: events.Priced) -> None:
        order = self.orders[event.order_id]
        order.price = event.price
        self._to_back(order)

    def _open(self, order: Order) -> None:
        terms = order.terms
        self.orders[order.id] = order
        self.instruments[terms.symbol].open_orders[order.id] = order
        self.cl_ord_ids[terms.session][terms.cl_ord_id] = order
        if terms.cross_id:
            self.instruments[terms.symbol].crosses.setdefault(terms.cross_id, []).append(order)

    def _to_back(self, order: Order) -> None:
        queue = self.instruments[order.terms.symbol].open_orders
        queue[order.id] = queue.pop(order.id)

    def _end(self, order: Order, status: Status) -> None:
        order.status = status
        order.leaves = 0
        del self.instruments[order.terms.symbol].open_orders[order.id]
