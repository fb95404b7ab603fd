"""What the market clock brings: stages, auctions, expiries and the next trading day."""

from collections.abc import Callable
from datetime import date

from gateway.model.events import Cancelled, DayStarted, Expired, StageChanged
from gateway.model.orders import Order
from gateway.rulebook.days import day_start_ns, trading_day_at
from gateway.rulebook.editions import Rulebook
from gateway.rulebook.timetable import CLOSED, Stage
from gateway.venue.ledger import Ledger
from gateway.venue.market import Market


class Schedule:
    def __init__(
        self, rulebook: Rulebook, ledger: Ledger, open_markets: Callable[[date], dict[str, Market]]
    ) -> None:
        self.markets: dict[str, Market] = {}
        self.due_ns = 0
        """When something next happens by itself."""
        self._rulebook = rulebook
        self._ledger = ledger
        self._open_markets = open_markets

    def resume(self, now_ns: int) -> None:
        """Pick up where the ledger stands, or start with the day of `now_ns`."""
        if self._ledger.day is None:
            self._start_day(now_ns)
        else:
            self._load_day(self._ledger.day)
        self._step()
        self.advance(now_ns)

    def advance(self, now_ns: int) -> None:
        """Let all that falls due up to `now_ns` happen, in order and each at its own time."""
        ledger = self._ledger
        while self.due_ns <= now_ns:
            ledger.now_ns = self.due_ns
            if ledger.now_ns >= self._next_day_ns:
                self._roll(now_ns)
            self._step()
        if now_ns > ledger.now_ns:
            ledger.now_ns = now_ns

    def _roll(self, target_ns: int) -> None:
        for market in self.markets.values():
            self._change_stage(market, CLOSED)
            self._expire(market)
        # With nothing resting, the days in between hold nothing to do.
        if any(market.state.open_orders for market in self.markets.values()):
            self._start_day(self._next_day_ns)
        else:
            self._start_day(day_start_ns(self._rulebook, trading_day_at(self._rulebook, target_ns)))

    def _start_day(self, now_ns: int) -> None:
        day = trading_day_at(self._rulebook, now_ns)
        self._ledger.now_ns = max(now_ns, self._ledger.now_ns)
        self._ledger.record(DayStarted(day))
        self._load_day(day)

    def _load_day(self, day: date) -> None:
        ledger = self._ledger
        self.markets.clear()
        self.markets.update(self._open_markets(day))
        self._next_day = self._rulebook.calendar.after(day)
        self._next_day_ns = day_start_ns(self._rulebook, self._next_day)
        timetables = {market.instrument.timetable for market in self.markets.values()}
        self._times_ns = sorted({time_ns for each in timetables for time_ns, _ in each.changes})
        for symbol, state in ledger.instruments.items():
            if symbol not in self.markets:
                for order_id in list(state.open_orders):
                    reason = f"DELISTED: {symbol} is no longer listed"
                    ledger.record(Cancelled(ledger.now_ns, order_id, "", reason))

    def _step(self) -> None:
        """Compare each market with its timetable, which also takes in hours that were edited."""
        now_ns = self._ledger.now_ns
        for market in self.markets.values():
            timetable = market.instrument.timetable
            stage = timetable.stage_at(now_ns)
            if stage != market.stage:
                self._change_stage(market, stage)
                if timetable.is_over(now_ns):
                    self._expire(market)
        later = [time_ns for time_ns in self._times_ns if time_ns > now_ns]
        self.due_ns = max(now_ns, min([self._next_day_ns, *later]))

    def _change_stage(self, market: Market, stage: Stage) -> None:
        before = market.stage
        if stage == before:
            return
        if before.phase == "pre-closing" and stage.phase != "pre-closing":
            market.hold_auction()
        if stage.session != before.session:
            reason = f"SESSION_ENDED: no mirror came in the {before.session} session"
            market.cancel(market.committed.orders(), f"{reason} ({market.rules.committed.article})")
        self._ledger.record(StageChanged(self._ledger.now_ns, market.instrument.symbol, *stage))
        market.refresh()
        if stage.phase == "continuous":
            market.hold_auction()

    def _expire(self, market: Market) -> None:
        contract_ends = market.instrument.last_trading_day < self._next_day
        for order in list(market.state.open_orders.values()):
            if contract_ends or not _lasts_until(order, self._next_day):
                market.withdraw(order)
                self._ledger.record(Expired(self._ledger.now_ns, order.id))


def _lasts_until(order: Order, day: date) -> bool:
    terms = order.terms
    if terms.duration == "till-date":
        return terms.expire_date is not None and terms.expire_date >= day
    return terms.duration == "till-cancelled"
