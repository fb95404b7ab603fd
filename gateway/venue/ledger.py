"""All that the venue remembers, changed by events alone."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from datetime import date
from functools import partial
from typing import Any

from msgspec.structs import replace

from gateway.model import events
from gateway.model.events import Event
from gateway.model.off_book import PENDING, OffBookTrade
from gateway.model.orders import Order
from gateway.model.refusals import Code
from gateway.model.reviews import Review
from gateway.rulebook.timetable import Stage
from gateway.venue._ledger import Bookkeeper, Orders
from gateway.venue.archive import PER_BLOCK, Archive
from gateway.venue.inputs import Inputs
from gateway.venue.register import Register
from gateway.venue.state import InstrumentState, Position, SessionState
from gateway.venue.trades import apply_amendment, apply_trade, orders_of

# No throttle bounds these refusals, so they must take no memory.
_USE_UP_NO_ID = (Code.THROTTLED, Code.UNKNOWN_ORDER, Code.TOO_LATE, Code.ORDER_MISMATCH)

_ENDED_AT_HAND, _MOST_ARCHIVED_AT_ONCE = 256, 4096


class Ledger(Bookkeeper):
    """The base class, in C, records events and applies an order's usual ones."""

    def __init__(self) -> None:
        self.now_ns = 0
        self.day: date | None = None
        self.last_order_id = 0
        self.last_trade_id = 0
        self.orders = Orders()
        """Those that are open or have just ended. `order` also finds those in the archive."""
        self.archive = Archive(first_id=1)
        self.ended = []
        """Those that are yet to go to the archive."""
        self.instruments = defaultdict(InstrumentState)
        self.sessions = defaultdict(SessionState)
        self.positions: defaultdict[tuple[str, str, str], Position] = defaultdict(Position)
        """By firm, account in capitals, and symbol."""
        self.blocked: dict[str, events.FirmBlocked] = {}
        self.settings: dict[str, str] = {}
        """The configuration, as it was last journaled."""
        self.underlying_trades: dict[str, events.UnderlyingTraded] = {}
        self.halts: dict[tuple[events.Scope, str], events.Halted] = {}
        """Those in force, and those that ended today."""
        self.strategies: dict[str, events.StrategyDefined] = {}
        self.basis_trades: dict[int, events.Traded] = {}
        """Until the day after their own is over, or for as long as they wait for a price."""
        self.reviews: dict[int, Review] = {}
        self.off_book: dict[int, OffBookTrade] = {}
        """Those that are pending."""
        self.off_book_ended: dict[int, OffBookTrade] = {}
        """Today's."""
        self.last_off_book_id = 0
        self.inputs = Inputs()
        self.register = Register()
        self.new_events = []
        """Those that the journal has yet to take."""
        self._reviewed_with: dict[int, int] = {}
        self._appliers: dict[type, Callable[[Any], Order | None]] = {
            events.DayStarted: self._day_started,
            events.StageChanged: self._stage_changed,
            events.UnderlyingTraded: self._underlying_traded,
            events.Accepted: self._accepted,
            events.Refused: self._refused,
            events.Replaced: self._replaced,
            events.Cancelled: self._cancelled,
            events.Expired: self._expired,
            events.Traded: partial(apply_trade, self),
            events.Triggered: self._triggered,
            events.Sliced: self._sliced,
            events.Priced: self._priced,
            events.Halted: self._halted,
            events.Resumed: self._resumed,
            events.StrategyDefined: self._strategy_defined,
            events.FirmBlocked: self._firm_blocked,
            events.PositionsLoaded: self._positions_loaded,
            events.ConfigChanged: self._config_changed,
            events.MassCancelled: self._id_used,
            events.NumbersSet: lambda event: None,
            events.TradesKept: self._trades_kept,
            events.Flagged: self._flagged,
            events.ReviewChanged: self._review_changed,
            events.Amended: partial(apply_amendment, self),
            events.OffBookChanged: self._off_book_changed,
            events.SideBooked: self._accepted,
            events.InputsGiven: self.inputs.given,
            events.Closed: self._closed,
            events.IdUsed: self._id_used,
            **self.register.appliers,
        }
        """Only those whose listener wants the order return it."""
        self._steps = {kind: (applier, None) for kind, applier in self._appliers.items()}

    def listen(self, listeners: Mapping[type, Callable[..., None]]) -> None:
        """By type of event. Each is told of a new one just after it is applied.

        With an order's acceptance, replacement, cancellation or expiry, it also gets the order.
        """
        self._steps |= {kind: (self._appliers[kind], each) for kind, each in listeners.items()}

    def restore(self, event: Event) -> None:
        """A decision from the journal."""
        self._appliers[type(event)](event)

    def find(self, order_id: int) -> Order | None:
        """One of today's, or of `basis_trades`. It may be a copy: to change it, `take_out` it."""
        return self.orders.get(order_id) or self.archive.find(order_id)

    def order(self, order_id: int) -> Order:
        """As `find`, for one that must be there."""
        if (order := self.find(order_id)) is None:
            raise KeyError(order_id)
        return order

    def take_out(self, order_id: int) -> Order:
        """From the archive, if it is there, and for the rest of the day."""
        self.orders.add(order := self.order(order_id))
        return order

    def named(self, session: str, cl_ord_id: str) -> Order | None:
        order_id = self.sessions[session].cl_ord_ids.get(cl_ord_id)
        return self.order(order_id) if order_id else None

    def archive_ended(self) -> None:
        """Between batches, when nothing holds them. The latest stay, for cancels that come late."""
        if len(self.ended) < _ENDED_AT_HAND + PER_BLOCK:
            return
        ended, orders, first_id = self.ended, self.orders, self.archive.first_id
        count = min(len(ended) - _ENDED_AT_HAND, _MOST_ARCHIVED_AT_ONCE) // PER_BLOCK * PER_BLOCK
        for at in range(0, count, PER_BLOCK):
            # The sides of a cross are asked about again, by their CrossID.
            block = [
                each
                for each in ended[at : at + PER_BLOCK]
                if each.id >= first_id and not each.terms.cross_id
            ]
            if self.archive.add(block):
                orders.drop(block)
        del ended[:count]

    def _day_started(self, event: events.DayStarted) -> None:
        ended, self.day = self.day or event.day, event.day
        self.inputs.forget_old(event.day)
        self.register.start_day(event.day)
        self.reviews.clear()
        self._reviewed_with.clear()
        self.underlying_trades.clear()
        self.halts = {
            key: halt
            for key, halt in self.halts.items()
            if halt.ends_ns is None or halt.ends_ns + halt.reopening_ns > event.time_ns
        }
        self._drop_expired_strategies(event.day)
        for session in self.sessions.values():
            session.start_day()
        self._carry_positions(event.expired)
        self._drop_final_basis_trades(ended)
        self._carry_orders()
        self.off_book_ended.clear()
        for trade in list(self.off_book.values()):
            self._off_book_changed(events.OffBookChanged(event.time_ns, trade))

    def _drop_expired_strategies(self, day: date) -> None:
        unfinished = {trade.symbol for trade in self.basis_trades.values()}
        self.strategies = {
            symbol: each
            for symbol, each in self.strategies.items()
            if each.last_trading_day >= day or symbol in unfinished
        }

    def _carry_positions(self, expired: tuple[str, ...]) -> None:
        held = {key: each.net for key, each in self.positions.items() if key[2] not in expired}
        self.positions.clear()
        self.positions.update({key: Position(net) for key, net in held.items() if net})

    def _drop_final_basis_trades(self, ended: date) -> None:
        self.basis_trades = {
            number: trade
            for number, trade in self.basis_trades.items()
            if trade.at_close and (trade.at_close.price is None or trade.at_close.day >= ended)
        }

    def _carry_orders(self) -> None:
        """The open ones, and those of `basis_trades`. Each instrument starts afresh."""
        carried = [order for each in self.instruments.values() for order in each.open_orders]
        repriceable = [
            each for trade in self.basis_trades.values() for each in orders_of(self, trade)
        ]
        self.instruments.clear()
        self.orders.drop([each for each in self.orders.values() if each.status != "open"])
        self.archive, self.ended = Archive(self.last_order_id + 1), []
        for order in repriceable:
            self.orders.add(order)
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
        legs = (self.instruments[symbol].tape.keep_minutes for symbol, _ in event.legs)
        self.instruments[event.symbol].tape.keep_minutes = max(legs)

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

    def _refused(self, event: events.Refused) -> None:
        if event.code not in _USE_UP_NO_ID:
            self.sessions[event.session].use_up(event.cl_ord_id)

    def _id_used(self, event: events.MassCancelled | events.IdUsed) -> None:
        self.sessions[event.session].use_up(event.cl_ord_id)

    def _expired(self, event: events.Expired) -> Order:
        return self._end(event.order_id, "expired")

    def _triggered(self, event: events.Triggered) -> None:
        order = self._to_back(event.order_id)
        order.untriggered, order.since_ns = False, event.time_ns or order.since_ns
        if event.trade_id:
            fired = self.instruments[order.terms.symbol].tape.fired
            fired.setdefault(event.trade_id, []).append(order.id)

    def _trades_kept(self, event: events.TradesKept) -> None:
        for symbol, minutes in event.minutes.items():
            self.instruments[symbol].tape.keep_minutes = minutes

    def _flagged(self, event: events.Flagged) -> None:
        """It comes straight after its trade."""
        tape = self.instruments[event.symbol].tape
        tape.flagged[event.trade_id] = tape.recent[-1]

    def _review_changed(self, event: events.ReviewChanged) -> None:
        review = event.review
        known = self.reviews.get(review.trade_id)
        if known is None or known.held_ids != review.held_ids:
            for state in self.instruments.values():
                if state.tape.recent or state.tape.held_ids:
                    state.tape.hold(filter(state.tape.find, review.held_ids))
                    for trade_id in review.trade_ids:
                        state.tape.flagged.pop(trade_id, None)
        self.add_review(review)

    def add_review(self, review: Review) -> None:
        self.reviews[review.trade_id] = review
        for trade_id in review.trade_ids:
            self._reviewed_with.setdefault(trade_id, review.trade_id)

    def review_of(self, trade_id: int) -> Review | None:
        """Its own, or the one that it is a part of."""
        return self.reviews.get(trade_id) or self.reviews.get(self._reviewed_with.get(trade_id, 0))

    def _off_book_changed(self, event: events.OffBookChanged) -> None:
        if event.trade.status in PENDING:
            self.off_book[event.trade.id] = event.trade
        else:
            self.off_book.pop(event.trade.id, None)
            self.off_book_ended[event.trade.id] = event.trade
        self.last_off_book_id = max(event.trade.id, self.last_off_book_id)
        for side in event.trade.sides:
            self.sessions[side.terms.session].use_up(side.terms.cl_ord_id)

    def _closed(self, event: events.Closed) -> None:
        assert self.day is not None
        trades = self.instruments[event.symbol].tape.whole()
        printed = [each for each in trades if each.kind not in events.OFF_BOOK_KINDS]
        self.register.close(self.day, event, printed)

    def _sliced(self, event: events.Sliced) -> None:
        self._to_back(event.order_id).shown = event.shown

    def _priced(self, event: events.Priced) -> None:
        self._to_back(event.order_id).price = event.price

    def _note_cross(self, order: Order) -> None:
        """The base class calls it for an order with a CrossID."""
        terms = order.terms
        self.instruments[terms.symbol].crosses.setdefault(terms.cross_id, []).append(order)
