"""Keeps the register current, through closes, late inputs, reviews and supervisors' prices."""

from datetime import date

from msgspec.structs import replace

from gateway.model.events import Settled
from gateway.model.refusals import ActionRefused, InvalidValue, NotFound
from gateway.posttrade.procedure import SUPERVISOR, Procedure, is_price_of
from gateway.price import price_text
from gateway.rulebook.instruments import holdable
from gateway.venue.actions import action
from gateway.venue.venue import Venue


class Settlements:
    def __init__(self, venue: Venue) -> None:
        self._venue = venue
        self._ledger = venue.ledger
        self._register = venue.ledger.register

    def work_out(self) -> None:
        """A supervisor's price stays. So does any price once its day is over: bands rest on it."""
        today = self._venue.floor.date
        for day in sorted(self._register.closings):
            entries = self._register.on(day)
            fixed = {
                symbol: each
                for symbol, each in entries.items()
                if each.price is not None and (day < today or each.step == SUPERVISOR)
            }
            if day < today and len(fixed) == len(entries):
                continue
            changed = [
                new
                for new in Procedure(self._venue, day, fixed).entries()
                if (old := entries.get(new.symbol)) is None
                or replace(new, time_ns=old.time_ns) != old
            ]
            for each in changed:
                self._ledger.record(each)
            if day < today and changed:
                self._venue.floor.take_up_settlements()

    @action
    def set_settlement(
        self, symbol: str, price: int, criteria: str, day: date | None = None
    ) -> Settled:
        """By default for the day of its latest entry, or without one for the day before."""
        venue, today = self._venue, self._venue.floor.date
        yesterday = venue.setup.rulebook.calendar.before(today)
        entries = self._register.prices.get(symbol, {})
        day = day or max(entries, default=yesterday)
        if day not in (*sorted(entries)[-2:], yesterday):
            raise ActionRefused(
                f"{symbol} has no settlement of {day} to set; its time is yet to come or long past"
            )
        then = venue.listed_on(max(day, venue.setup.rulebook.editions[0].effective))
        instrument = (holdable(then) | venue.floor.holdable).get(symbol)
        if instrument is None:
            raise NotFound(f"{symbol!r} is not a listed future or option")
        is_own = instrument.symbol == symbol
        if not criteria.strip():
            raise InvalidValue("a supervisor's price needs its criteria, for the register")
        # A future that trades only as a basis has a price of its own, off the basis's tick.
        is_possible = instrument.ticks.floor(price) == price if is_own else price > 0
        if not (is_possible and is_price_of(instrument, price)):
            tick = price_text(instrument.ticks.at(price))
            raise InvalidValue(f"{price_text(price)} is no price of {symbol}, whose tick is {tick}")

        filed = venue.setup.settlements.before(today, symbol, instrument.root)
        entry = Settled(
            time_ns=self._ledger.now_ns,
            day=day,
            symbol=symbol,
            price=price,
            step=SUPERVISOR,
            detail=criteria,
            last_trading_day=instrument.last_trading_day,
            filed=filed.price,
        )
        self._ledger.record(entry)
        if day < today:
            venue.floor.take_up_settlements()
        self.work_out()
        return entry
