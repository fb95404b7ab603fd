"""Runs a day again: under its own rules to confirm it, or under others to see what changes."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date
from itertools import count, zip_longest
from typing import NamedTuple

from gateway.audit.rerun import GIVEN, Action, Request, Rerun, inputs_of
from gateway.fix.frames import framed
from gateway.journal.history import History
from gateway.journal.records import Record
from gateway.model import events
from gateway.price import price_text
from gateway.settings import summary
from gateway.settings.config import Config
from gateway.venue.ledger import Ledger
from gateway.venue.trades import orders_of

_ON_A_TRADE = ("open_review", "note_consent", "decide_review")
_FILL = re.compile(rb"(?<=\x0117=T)[0-9]{1,18}")
# For orders and off-book trades that the real day did not have.
_FIRST_SPARE_ID = 10**15


class Divergence(NamedTuple):
    time_ns: int
    recorded: events.Event | None
    decided: events.Event | None


class Change(NamedTuple):
    name: str
    was: str
    would_be: str


@dataclass
class Replay:
    requests: int = 0
    actions: int = 0
    outcomes: int = 0
    divergence: Divergence | None = None
    """The first. What follows it would only be its echo."""
    other_settings: set[str] = field(default_factory=set)
    """Those in which this configuration differs from the journal's, at some time of the day."""
    orders: list[Change] = field(default_factory=list)
    settlements: list[Change] = field(default_factory=list)


def replay(history: History, day: date, config: Config, proposed: Config | None = None) -> Replay:
    result, real = Replay(), Rerun(config, history.state_before(day))
    what_if = _WhatIf(real, Rerun(proposed, history.state_before(day)), day) if proposed else None
    settings: dict[str, str] = {}
    for record in history.records(day):
        decided = [*real.at_start, *(what_if.run(record) if what_if else _run(real, record))]
        real.at_start = []
        if real.ledger.settings is not settings:
            settings = real.ledger.settings
            result.other_settings |= summary.changes(config, settings).keys()
        recorded = [each for each in record.events if not isinstance(each, GIVEN)]
        result.requests += sum(len(each.frames) for each in record.received)
        result.actions += sum(bool(each.action) for each in record.received)
        result.outcomes += len(recorded)
        if decided != recorded:
            one, other = next(pair for pair in zip_longest(recorded, decided) if pair[0] != pair[1])
            result.divergence = Divergence(
                getattr(one or other, "time_ns", record.market_ns), one, other
            )
            return result
    if what_if:
        result.orders, result.settlements = what_if.changes()
    return result


def _run(rerun: Rerun, record: Record) -> list[events.Event]:
    rerun.begin(record)
    for each in inputs_of(record):
        rerun.advance(each.time_ns)
        _give(rerun, each)
    rerun.end(record)
    return rerun.take_events()


def _give(rerun: Rerun, given: Request | Action) -> None:
    if isinstance(given, Action):
        rerun.act(given)
    else:
        rerun.receive(given.comp_id, rerun.decode(given))


class _Outcomes:
    """What became of each request and each settlement of one day."""

    def __init__(self, ledger: Ledger, day: date) -> None:
        self.requests: defaultdict[tuple[str, str], list[str]] = defaultdict(list)
        self.prices: dict[str, tuple[int | None, str]] = {}
        self._ledger = ledger
        self._day = day
        self._today = ledger.day
        basis = (
            each for trade in ledger.basis_trades.values() for each in orders_of(ledger, trade)
        )
        self._names = {
            each.id: (each.terms.session, each.terms.cl_ord_id)
            for each in (*ledger.orders.values(), *basis)
        }

    def note(self, new: Iterable[events.Event]) -> None:
        for event in new:
            if isinstance(event, events.DayStarted):
                self._today = event.day
            elif isinstance(event, events.Settled) and event.day == self._day:
                self.prices[event.symbol] = event.price, event.step
            elif isinstance(event, events.Accepted | events.SideBooked):
                self._names[event.order_id] = event.terms.session, event.terms.cl_ord_id
            if self._today == self._day:
                for name, words in self._told(event):
                    self.requests[name].append(words)

    def _told(self, event: events.Event) -> Iterator[tuple[tuple[str, str], str]]:
        match event:
            case events.Accepted(_, number) | events.SideBooked(_, number):
                yield self._names[number], "accepted"
            case events.Refused(_, session, cl_ord_id, code, _):
                yield (session, cl_ord_id), f"refused {code}"
            case events.Replaced(_, number, _, terms):
                yield self._names[number], f"replaced by {terms.cl_ord_id}"
            case events.Cancelled(_, number, _, reason):
                yield self._names[number], f"cancelled {reason.partition(':')[0]}".strip()
            case events.Expired(_, number):
                yield self._names[number], "expired"
            case events.Traded():
                for number in filter(None, (event.taker_id, event.maker_id)):
                    yield (
                        self._names[number],
                        f"filled {event.quantity} at {price_text(event.price)}",
                    )
            case events.Amended(_, before, after):
                words = (
                    f"fill now at {price_text(after.reported[0])}" if after else "fill cancelled"
                )
                for number in filter(None, (before.taker_id, before.maker_id)):
                    yield self._names[number], words


class _WhatIf:
    """Two venues in step. Inputs name orders and trades by the real day's numbers, so the other
    venue gives an order the same number, and has a trade's number translated.
    """

    def __init__(self, real: Rerun, other: Rerun, day: date) -> None:
        self._real, self._other = real, other
        self._was, self._would_be = _Outcomes(real.ledger, day), _Outcomes(other.ledger, day)
        self._spare_ids = count(_FIRST_SPARE_ID, 2)
        self._trade_ids = {number: number for number in real.ledger.basis_trades}
        self._would_be.note(other.at_start)

    def run(self, record: Record) -> list[events.Event]:
        real, other, decided = self._real, self._other, list[events.Event]()
        real.begin(record)
        other.begin(record)
        for each in inputs_of(record):
            real.advance(each.time_ns)
            other.advance(each.time_ns)
            before = real.ledger.last_order_id, real.ledger.last_off_book_id
            _give(real, each)
            after = real.ledger.last_order_id, real.ledger.last_off_book_id
            other.ledger.last_order_id, other.ledger.last_off_book_id = (
                old if new != old else next(self._spare_ids)
                for old, new in zip(before, after, strict=True)
            )
            _give(other, self._translated(each))
            decided += self._compare()
        real.end(record)
        other.end(record)
        return decided + self._compare()

    def _compare(self) -> list[events.Event]:
        real, other = self._real.take_events(), self._other.take_events()
        self._was.note(real)
        self._would_be.note(other)
        alike = defaultdict[tuple[int, int], list[int]](list)
        for trade in reversed(other):
            if isinstance(trade, events.Traded):
                alike[trade.taker_id, trade.maker_id].append(trade.trade_id)
        for trade in real:
            if isinstance(trade, events.Traded) and (ids := alike[trade.taker_id, trade.maker_id]):
                self._trade_ids[trade.trade_id] = ids.pop()
        return real

    def _translated(self, given: Request | Action) -> Request | Action:
        if isinstance(given, Action):
            if given.name not in _ON_A_TRADE:
                return given
            trade_id, *rest = given.arguments
            return given._replace(arguments=[self._trade_ids.get(trade_id, 0), *rest])
        if b"\x0135=AE\x01" not in given.frame:
            return given
        body = given.frame.split(b"\x01", 2)[2][: -len(b"10=000\x01")]
        body = _FILL.sub(lambda found: b"%d" % self._trade_ids.get(int(found[0]), 0), body)
        return given._replace(frame=framed(given.frame.partition(b"\x01")[0][2:].decode(), body))

    def changes(self) -> tuple[list[Change], list[Change]]:
        was, would_be = self._was, self._would_be
        orders = [
            Change(
                " ".join(name),
                *(
                    ", ".join(each.requests[name]) or "no outcome of its own"
                    for each in (was, would_be)
                ),
            )
            for name in {**was.requests, **would_be.requests}
            if was.requests[name] != would_be.requests[name]
        ]
        prices = [
            Change(symbol, *(_price_in_words(each.prices.get(symbol)) for each in (was, would_be)))
            for symbol in {**was.prices, **would_be.prices}
            if was.prices.get(symbol, "?")[0] != would_be.prices.get(symbol, "?")[0]
        ]
        return orders, prices


def _price_in_words(entry: tuple[int | None, str] | None) -> str:
    if entry is None:
        return "not settled"
    return (
        "waiting for the supervisor"
        if entry[0] is None
        else f"{price_text(entry[0])} by {entry[1]}"
    )
