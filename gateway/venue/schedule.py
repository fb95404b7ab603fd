"""What the market clock brings: stages, auctions, expiries and the next trading day."""

from collections.abc import Callable, Iterator
from datetime import date
from typing import Protocol

from gateway.model.events import Cancelled, DayStarted, Expired, StageChanged
from gateway.model.orders import OFF_THE_BOOK, Order
from gateway.rulebook.calendar import NEVER_NS
from gateway.rulebook.days import day_start_ns, trading_day_at
from gateway.rulebook.editions import Rulebook
from gateway.rulebook.timetable import CLOSED, Stage, most_limited
from gateway.venue.floor import Floor
from gateway.venue.halts import interrupted, interruptions
from gateway.venue.ledger import Ledger
from gateway.venue.market import Market


class Agenda(Protocol):
    """What else the clock brings."""

    def open_day(self) -> None:
        """Today's markets have been opened: at its start, after a restart, or on a reload."""

    def run(self) -> int:
        """Do what is due. Returns when something next is."""

    def end_day(self, following: date) -> None: ...


class Schedule:
    floor: Floor
    """Today's."""

    def __init__(
        self, rulebook: Rulebook, ledger: Ledger, open_floor: Callable[[date], Floor]
    ) -> None:
        self.due_ns = 0
        """When something next happens by itself."""
        self.agenda: Agenda | None = None
        self._stages_due_ns = 0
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
            if ledger.now_ns >= self._stages_due_ns:
                self.step()
            else:
                self.run_agenda()
        if now_ns > ledger.now_ns:
            ledger.now_ns = now_ns

    def _roll(self, target_ns: int) -> None:
        for market in self.floor.markets.values():
            self._change_stage(market, CLOSED)
            self._expire(market)
        # With nothing resting, the days in between hold nothing to do.
        is_idle = not any(market.state.open_orders for market in self.floor.markets.values())
        following = trading_day_at(self._rulebook, target_ns) if is_idle else self._next_day
        if self.agenda:
            self.agenda.end_day(following)
        self._start_day(day_start_ns(self._rulebook, following))

    def _start_day(self, now_ns: int) -> None:
        day = trading_day_at(self._rulebook, now_ns)
        self._ledger.now_ns = max(now_ns, self._ledger.now_ns)
        self._ledger.record(DayStarted(day, self._held_and_expired(day), self._ledger.now_ns))
        self._load_day(day)

    def _held_and_expired(self, day: date) -> tuple[str, ...]:
        if self._ledger.day is None:
            return ()
        listed, held = self.floor.holdable, {symbol for _, _, symbol in self._ledger.positions}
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
                for order in list(state.open_orders):
                    reason = f"DELISTED: {symbol} is no longer listed"
                    ledger.record(Cancelled(ledger.now_ns, order.id, "", reason))
        if self.agenda:
            self.agenda.open_day()

    def step(self) -> None:
        """Bring each market to the stage that it should be in, which also takes in edited hours."""
        now_ns = self._ledger.now_ns
        changed = [market for market in self.floor.markets.values() if self.align(market)]
        self.floor.trade_what_crosses()
        times_ns = [*self._times_ns, *self._reopenings_ns()]
        self._stages_due_ns = max(
            now_ns, min([self._next_day_ns, *(each for each in times_ns if each > now_ns)])
        )
        # Before the day's orders expire, since settlement reads the closing book.
        self.run_agenda()
        for market in changed:
            if market.instrument.timetable.is_over(now_ns):
                self._expire(market)

    def run_agenda(self) -> None:
        self.due_ns = min(self._stages_due_ns, self.agenda.run() if self.agenda else NEVER_NS)

    def align(self, market: Market) -> bool:
        """Returns whether its stage changed."""
        instrument, now_ns = market.instrument, self._ledger.now_ns
        stage = instrument.timetable.stage_at(now_ns)
        stage = interrupted(stage, instrument, self._ledger.halts.values(), now_ns)
        stage = most_limited([stage, *(leg.stage for leg, _ in market.legs)])
        if stage == market.stage:
            return False
        self._change_stage(market, stage)
        return True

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
            self._end_unmatched(market, before)
        self._ledger.record(StageChanged(self._ledger.now_ns, market.instrument.symbol, *stage))
        market.refresh()
        if stage.phase == "continuous":
            floor.hold_auction(market)

    def _end_unmatched(self, market: Market, ended: Stage) -> None:
        for order in [each for each in market.state.open_orders if each.terms.type in OFF_THE_BOOK]:
            rule = (
                market.rules.committed if order.terms.type == "committed" else market.rules.crosses
            )
            reason = f"SESSION_ENDED: unmatched in the {ended.session} session ({rule.article})"
            self.floor.cancel([order], reason)

    def _expire(self, market: Market) -> None:
        contract_ends = market.instrument.last_trading_day < self._next_day
        for order in list(market.state.open_orders):
            if contract_ends or not _lasts_until(order, self._next_day):
                self.floor.withdraw(order)
                self._ledger.record(Expired(self._ledger.now_ns, order.id))


def _lasts_until(order: Order, day: date) -> bool:
    terms = order.terms
    if terms.duration == "till-date":
        return terms.expire_date is not None and terms.expire_date >= day
    return terms.duration == "till-cancelled"
