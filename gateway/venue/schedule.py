"""What the market clock brings: stages, auctions, expiries and the next trading day."""

from collections.abc import Callable, Iterator
from datetime import date

from gateway.model.events import Cancelled, DayStarted, Expired, StageChanged
from gateway.model.orders import OFF_THE_BOOK, Order
from gateway.rulebook.days import day_start_ns, trading_day_at
from gateway.rulebook.editions import Rulebook
from gateway.rulebook.timetable import CLOSED, Stage, most_limited
from gateway.venue.floor import Floor
from gateway.venue.halts import interrupted, interruptions
from gateway.venue.ledger import Ledger
from gateway.venue.market import Market


class Schedule:
    floor: Floor
    """Today's."""

    def __init__(
        self, rulebook: Rulebook, ledger: Ledger, open_floor: Callable[[date], Floor]
    ) -> None:
        self.due_ns = 0
        """When something next happens by itself."""
        self._rulebook = rulebook
        self._ledger = ledger
        self._open_floor = open_floor

    def resume(self, now_ns: int) -> None:
        """Pick up where the ledger stands, or start with the day of `now_ns`."""
        if self._ledger.day is None:
            self._start_day(now_ns)
        else:
            self._load_day(self._ledger.day)
        self.step()
        self.advance(now_ns)

    def advance(self, now_ns: int) -> None:
        """Let all that falls due up to `now_ns` happen, in order and each at its own time."""
        ledger = self._ledger
        while self.due_ns <= now_ns:
            ledger.now_ns = self.due_ns
            if ledger.now_ns >= self._next_day_ns:
                self._roll(now_ns)
            self.step()
        if now_ns > ledger.now_ns:
            ledger.now_ns = now_ns

    def _roll(self, target_ns: int) -> None:
        for market in self.floor.markets.values():
            self._change_stage(market, CLOSED)
            self._expire(market)
        # With nothing resting, the days in between hold nothing to do.
        if any(market.state.open_orders for market in self.floor.markets.values()):
            self._start_day(self._next_day_ns)
        else:
            self._start_day(day_start_ns(self._rulebook, trading_day_at(self._rulebook, target_ns)))

    def _start_day(self, now_ns: int) -> None:
        day = trading_day_at(self._rulebook, now_ns)
        self._ledger.now_ns = max(now_ns, self._ledger.now_ns)
        self._ledger.record(DayStarted(day, self._held_and_expired(day), self._ledger.now_ns))
        self._load_day(day)

    def _held_and_expired(self, day: date) -> tuple[str, ...]:
        if self._ledger.day is None:
            return ()
        listed, held = self.floor.listed, {symbol for _, _, symbol in self._ledger.positions}
        return tuple(
            sorted(each for each in held if each in listed and listed[each].last_trading_day < day)
        )

    def reload(self, rulebook: Rulebook) -> None:
        """Today's markets are opened again under a new configuration, with their orders."""
        self._rulebook = rulebook
        self.resume(self._ledger.now_ns)

    def _load_day(self, day: date) -> None:
        ledger = self._ledger
        self.floor = self._open_floor(day)
        self._next_day = self._rulebook.calendar.after(day)
        self._next_day_ns = day_start_ns(self._rulebook, self._next_day)
        timetables = {market.instrument.timetable for market in self.floor.markets.values()}
        self._times_ns = sorted({time_ns for each in timetables for time_ns, _ in each.changes})
        for symbol, state in ledger.instruments.items():
            if symbol not in self.floor.markets:
                for order_id in list(state.open_orders):
                    reason = f"DELISTED: {symbol} is no longer listed"
                    ledger.record(Cancelled(ledger.now_ns, order_id, "", reason))

    def step(self) -> None:
        """Bring each market to the stage that it should be in, which also takes in edited hours."""
        now_ns = self._ledger.now_ns
        for market in self.floor.markets.values():
            self.align(market)
        self.floor.trade_what_crosses()
        times_ns = [*self._times_ns, *self._reopenings_ns()]
        self.due_ns = max(
            now_ns, min([self._next_day_ns, *(each for each in times_ns if each > now_ns)])
        )

    def align(self, market: Market) -> None:
        instrument, now_ns = market.instrument, self._ledger.now_ns
        stage = instrument.timetable.stage_at(now_ns)
        stage = interrupted(stage, instrument, self._ledger.halts.values(), now_ns)
        stage = most_limited([stage, *(leg.stage for leg, _ in market.legs)])
        if stage != market.stage:
            self._change_stage(market, stage)
            if instrument.timetable.is_over(now_ns):
                self._expire(market)

    def _reopenings_ns(self) -> Iterator[int]:
        if halts := self._ledger.halts.values():
            for market in self.floor.markets.values():
                for times_ns in interruptions(market.instrument, halts):
                    yield from filter(None, times_ns)

    def _change_stage(self, market: Market, stage: Stage) -> None:
        before, floor = market.stage, self.floor
        if stage == before:
            return
        session_ends = stage.session != before.session or stage.phase == "closed"
        if before.phase == "pre-closing" and session_ends:
            floor.hold_auction(market)
        if session_ends:
            waiting = [
                each
                for each in market.state.open_orders.values()
                if each.terms.type in OFF_THE_BOOK
            ]
            article = market.rules.committed.article
            floor.cancel(
                waiting, f"SESSION_ENDED: unmatched in the {before.session} session ({article})"
            )
        self._ledger.record(StageChanged(self._ledger.now_ns, market.instrument.symbol, *stage))
        market.refresh()
        if stage.phase == "continuous":
            floor.hold_auction(market)

    def _expire(self, market: Market) -> None:
        contract_ends = market.instrument.last_trading_day < self._next_day
        for order in list(market.state.open_orders.values()):
            if contract_ends or not _lasts_until(order, self._next_day):
                self.floor.withdraw(order)
                self._ledger.record(Expired(self._ledger.now_ns, order.id))


def _lasts_until(order: Order, day: date) -> bool:
    terms = order.terms
    if terms.duration == "till-date":
        return terms.expire_date is not None and terms.expire_date >= day
    return terms.duration == "till-cancelled"
