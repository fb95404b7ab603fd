"""All that the venue remembers, changed by events alone."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from datetime import date
from itertools import zip_longest
from typing import Any

from msgspec.structs import replace

from gateway.model import events
from gateway.model.events import Event
from gateway.model.orders import Order, Status
from gateway.model.refusals import Code
from gateway.rulebook.timetable import Stage
from gateway.venue.state import InstrumentState, Position, SessionState

# No throttle bounds these refusals, so they must take no memory.
_USE_UP_NO_ID = (Code.THROTTLED, Code.UNKNOWN_ORDER, Code.TOO_LATE, Code.ORDER_MISMATCH)

_Step = Callable[[Any], None]


class Ledger:
    def __init__(self) -> None:
        self.now_ns = 0
        self.day: date | None = None
        self.last_order_id = 0
        self.last_trade_id = 0
        self.orders: dict[int, Order] = {}
        """The open orders, and those that ended today."""
        self.instruments: defaultdict[str, InstrumentState] = defaultdict(InstrumentState)
        self.sessions: defaultdict[str, SessionState] = defaultdict(SessionState)
        self.positions: defaultdict[tuple[str, str, str], Position] = defaultdict(Position)
        """By firm, account in capitals, and symbol."""
        self.blocked: dict[str, events.FirmBlocked] = {}
        self.settings: dict[str, str] = {}
        """The configuration, as it was last journaled."""
        self.underlying_trades: dict[str, events.UnderlyingTraded] = {}
        self.halts: dict[tuple[events.Scope, str], events.Halted] = {}
        """Those in force, and those that ended today."""
        self.strategies: dict[str, events.StrategyDefined] = {}
        self.new_events: list[Event] = []
        """Those that the journal has yet to take."""
        self._appliers: dict[type, _Step] = {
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
            events.FirmBlocked: self._firm_blocked,
            events.PositionsLoaded: self._positions_loaded,
            events.ConfigChanged: self._config_changed,
            events.MassCancelled: self._mass_cancelled,
            events.NumbersSet: lambda event: None,
        }
        self._steps: dict[type, tuple[_Step, _Step | None]] = {
            kind: (applier, None) for kind, applier in self._appliers.items()
        }

    def listen(self, listeners: Mapping[type, _Step]) -> None:
        """By type of event. Each is told of a new one just after it is applied."""
        self._steps |= {kind: (self._appliers[kind], each) for kind, each in listeners.items()}

    def record(self, event: Event) -> None:
        """A new decision."""
        apply, tell = self._steps[type(event)]
        apply(event)
        self.new_events.append(event)
        if tell is not None:
            tell(event)

    def restore(self, event: Event) -> None:
        """A decision from the journal."""
        self._appliers[type(event)](event)

    def _day_started(self, event: events.DayStarted) -> None:
        self.day = event.day
        self.underlying_trades.clear()
        self.halts = {
            key: halt
            for key, halt in self.halts.items()
            if halt.ends_ns is None or halt.ends_ns + halt.reopening_ns > event.time_ns
        }
        self.strategies = {
            symbol: each
            for symbol, each in self.strategies.items()
            if each.last_trading_day >= event.day
        }
        for session in self.sessions.values():
            if len(session.cl_ord_ids) > session.carried:
                session.earlier_cl_ord_ids = set(session.cl_ord_ids)
            session.cl_ord_ids, session.carried = {}, len(session.open_orders)
        held = {
            key: each.net for key, each in self.positions.items() if key[2] not in event.expired
        }
        self.positions.clear()
        self.positions.update({key: Position(net) for key, net in held.items() if net})
        carried = [
            order for each in self.instruments.values() for order in each.open_orders.values()
        ]
        self.instruments.clear()
        self.orders.clear()
        for order in carried:
            self.add_open_order(order)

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

    def _firm_blocked(self, event: events.FirmBlocked) -> None:
        self.blocked.pop(event.firm, None)
        if event.blocked:
            self.blocked[event.firm] = event

    def _positions_loaded(self, event: events.PositionsLoaded) -> None:
        for position in self.positions.values():
            position.opening = 0
        for firm, account, symbol, contracts in event.positions:
            self.positions[firm, account, symbol].opening = contracts

    def _config_changed(self, event: events.ConfigChanged) -> None:
        merged = self.settings | event.settings
        self.settings = {key: value for key, value in merged.items() if value is not None}

    def _accepted(self, event: events.Accepted) -> None:
        terms = event.terms
        self.last_order_id = event.order_id
        is_stop = terms.trigger is not None
        self.add_open_order(
            Order(event.order_id, terms, event.price, terms.quantity, is_stop, event.time_ns)
        )

    def _refused(self, event: events.Refused) -> None:
        if event.code not in _USE_UP_NO_ID:
            self.sessions[event.session].cl_ord_ids.setdefault(event.cl_ord_id, None)

    def _mass_cancelled(self, event: events.MassCancelled) -> None:
        self.sessions[event.session].cl_ord_ids[event.cl_ord_id] = None

    def _replaced(self, event: events.Replaced) -> None:
        order, terms = self.orders[event.order_id], event.terms
        leaves = terms.quantity - order.filled
        for lane, units in order.lanes:
            lane.working += units * (leaves - order.leaves)
        # A stop that has fired stays a limit order, unless it is given a new trigger.
        order.untriggered = terms.trigger is not None and (
            order.untriggered or terms.trigger != order.terms.trigger
        )
        order.terms, order.price, order.leaves = terms, event.price, leaves
        self.sessions[terms.session].cl_ord_ids[terms.cl_ord_id] = order
        if not leaves:
            self._end(order, "filled")
        elif event.keeps_place:
            order.shown = min(order.shown, leaves)
        else:
            order.since_ns = event.time_ns
            self._to_back(order)

    def _cancelled(self, event: events.Cancelled) -> None:
        order = self.orders[event.order_id]
        if event.cl_ord_id:
            self.sessions[order.terms.session].cl_ord_ids[event.cl_ord_id] = order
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
        quantity, terms = trade.quantity, order.terms
        order.filled += quantity
        order.value += quantity * trade.price
        order.leaves -= quantity
        order.shown -= quantity
        for lane, units in order.lanes:
            lane.working -= units * quantity
            lane.held += units * quantity
            if lane.opposite is not None:
                lane.opposite.held = -lane.held
        bought, account = quantity if terms.buy else -quantity, terms.account.upper()
        if trade.leg_prices:
            legs = zip_longest(order.leg_values, trade.leg_prices, fillvalue=0)
            order.leg_values = tuple(value + quantity * price for value, price in legs)
            for symbol, ratio in self.strategies[trade.symbol].legs:
                self.positions[terms.firm, account, symbol].traded += bought * ratio
        else:
            self.positions[terms.firm, account, trade.symbol].traded += bought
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

    def add_open_order(self, order: Order) -> None:
        """At the back of its queue."""
        terms, order_id = order.terms, order.id
        session = self.sessions[terms.session]
        self.orders[order_id] = session.open_orders[order_id] = order
        self.instruments[terms.symbol].open_orders[order_id] = order
        session.cl_ord_ids[terms.cl_ord_id] = order
        if terms.cross_id:
            self.instruments[terms.symbol].crosses.setdefault(terms.cross_id, []).append(order)

    def _to_back(self, order: Order) -> None:
        queue = self.instruments[order.terms.symbol].open_orders
        queue[order.id] = queue.pop(order.id)

    def _end(self, order: Order, status: Status) -> None:
        for lane, units in order.lanes:
            lane.working -= units * order.leaves
        order.status, order.leaves = status, 0
        del self.instruments[order.terms.symbol].open_orders[order.id]
        del self.sessions[order.terms.session].open_orders[order.id]
