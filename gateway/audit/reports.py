"""A day's reports, worked out from the journal."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from gateway.audit.tables import Cell
from gateway.journal.history import History
from gateway.model import events
from gateway.model.orders import Order
from gateway.model.tickets import ticket_firm
from gateway.price import price_text
from gateway.rulebook.instruments import holdable, list_instruments
from gateway.settings import summary
from gateway.settings.config import Config
from gateway.venue.ledger import Ledger
from gateway.venue.trades import orders_of

Rows = Iterator[Sequence[Cell]]

_ARTICLE = re.compile(r".* \((.*)\)", re.DOTALL)


class Day:
    def __init__(self, history: History, config: Config, day: date) -> None:
        self.history = history
        self.config = config
        self.date = day
        self.calendar = config.rulebook.calendar
        edition = config.rulebook.edition_on(day)
        self.listed = list_instruments(edition, config.listings, day, self.calendar)
        self._ledger: Ledger | None = None

    def start(self) -> Ledger:
        self._ledger = self.history.state_before(self.date).ledger
        return self._ledger

    def other_listings(self) -> list[str]:
        """Once the day has been read: the sources of `listed` that are not those it ended with."""
        changed = summary.changes(self.config, self._ledger.settings) if self._ledger else {}
        return [each for each in ("rulebook", "listings.csv") if each in changed]

    def events(self, ledger: Ledger) -> Iterator[events.Event]:
        """Each is given just after it is applied to the ledger."""
        for record in self.history.records(self.date):
            for event in record.events:
                if isinstance(event, events.DayStarted) and event.day > self.date:
                    return
                ledger.restore(event)
                if ledger.day == self.date:
                    yield event

    def time(self, time_ns: int) -> str:
        return self.calendar.local(time_ns).isoformat(timespec="milliseconds")


def _price(price: int | None) -> Decimal | None:
    return None if price is None else Decimal(price_text(price))


class _Trade(NamedTuple):
    trade: events.Traded
    orders: list[Order]
    first_price: int
    status: str
    is_flagged: bool = False
    is_earlier: bool = False


def _trades(day: Day) -> Iterator[_Trade]:
    """As they stand at the end, with any basis trade of an earlier day that was repriced."""
    ledger, trades = day.start(), dict[int, _Trade]()
    for event in day.events(ledger):
        if isinstance(event, events.Traded):
            trades[event.trade_id] = _Trade(event, orders_of(ledger, event), event.price, "stands")
        elif isinstance(event, events.Flagged):
            trades[event.trade_id] = trades[event.trade_id]._replace(is_flagged=True)
        elif isinstance(event, events.Amended):
            before, after = event.before, event.after
            known = trades.get(
                before.trade_id, _Trade(before, [], before.price, "", is_earlier=True)
            )
            first = known.first_price
            status = (
                "cancelled" if after is None else "stands" if after.price == first else "repriced"
            )
            trades[before.trade_id] = known._replace(
                trade=after or before, orders=orders_of(ledger, before), status=status
            )
    return (trades[each] for each in sorted(trades))


def trades(day: Day) -> Rows:
    for trade, orders, first_price, status, is_flagged, _ in _trades(day):
        sides: dict[bool, tuple[Cell, ...]] = {
            each.terms.buy: (each.terms.firm, each.terms.account, each.id, each.terms.cl_ord_id)
            for each in orders
        }
        at_close = trade.at_close
        yield (
            trade.trade_id,
            day.time(trade.time_ns),
            trade.symbol,
            trade.kind,
            trade.quantity,
            _price(trade.price),
            status,
            _price(first_price),
            " ".join(at_close.futures) if at_close else None,
            _price(at_close.price if at_close else None),
            *(cell for buy in (True, False) for cell in sides.get(buy, (None,) * 4)),
            "yes" if is_flagged else "no",
        )


def off_book(day: Day) -> Rows:
    """For the public: it names nobody."""
    for trade, _, _, status, _, is_earlier in _trades(day):
        if trade.kind in events.OFF_BOOK_KINDS and status != "cancelled" and not is_earlier:
            listed = day.listed.get(trade.symbol.partition("-")[0])
            product, month = (
                (listed.root, f"{listed.month.first_day:%Y-%m}") if listed else (None, None)
            )
            yield (
                day.time(trade.time_ns),
                trade.kind,
                product,
                month,
                trade.symbol,
                trade.quantity,
                _price(trade.price),
            )


def _register(day: Day) -> Iterator[events.Settled | events.FinallySettled]:
    """Entries for the day, whenever made, and those made in it for a day that has no report."""
    made_on = None
    for record in day.history.records(day.date, more_days=2):
        for event in record.events:
            if isinstance(event, events.DayStarted):
                made_on = event.day
            elif isinstance(event, events.Settled | events.FinallySettled):
                belongs_to = event.day if day.history.has(event.day) else made_on
                if belongs_to == day.date:
                    yield event


def settlements(day: Day) -> Rows:
    entries = list(_register(day))
    latest = {(type(each), each.day, each.symbol): each for each in entries}
    for each in entries:
        status = "current" if latest[type(each), each.day, each.symbol] is each else "replaced"
        head = str(each.day), day.time(each.time_ns), each.symbol, _price(each.price), status
        if isinstance(each, events.FinallySettled):
            yield *head, "final", each.detail, "", ""
            continue
        trades = (f"T{number} {size} at {price_text(price)}" for number, price, size in each.trades)
        quotes = (
            f"{'bid' if it.buy else 'offer'} {it.quantity} at {price_text(it.price)}"
            for it in each.quotes
        )
        yield *head, each.step, each.detail, " | ".join(trades), " | ".join(quotes)


def positions(day: Day) -> Rows:
    """Accounts whose gross long or short position is above its threshold, when the day ends."""
    ledger = day.start()
    for _ in day.events(ledger):
        pass
    instruments, rules = holdable(day.listed), {}
    for each in instruments.values():
        rule = each.product.reporting
        if threshold := rule.above or (rule.above_shares or 0) // each.product.size.multiplier:
            rules[rule.group or each.root] = threshold, rule.article
    gross = defaultdict[tuple[str, str, str], Counter[bool]](Counter)
    for (firm, account, symbol), position in ledger.positions.items():
        if instrument := instruments.get(symbol):
            group = instrument.product.reporting.group or instrument.root
            gross[firm, account, group][position.net > 0] += abs(position.net)
    for (firm, account, group), sides in sorted(gross.items()):
        if group in rules and max(sides.values()) > rules[group][0]:
            yield firm, account, group, sides[True], sides[False], *rules[group]


def refusals(day: Day) -> Rows:
    ledger, counts, examples = day.start(), Counter[tuple[str, str, str]](), {}
    for event in day.events(ledger):
        if isinstance(event, events.Refused):
            article = _ARTICLE.fullmatch(event.text)
            firm = ledger.settings.get(f"session.{event.session}.firm", event.session)
            firm = ticket_firm(event.session) or firm
            key = event.code, article[1] if article else "", firm
            counts[key] += 1
            examples[key] = event.cl_ord_id, event.text
    for key, count in sorted(counts.items(), key=lambda item: (-item[1], item[0])):
        yield *key, count, *examples[key]


_SIDES = [
    f"{side}{part}"
    for side in ("buyer", "seller")
    for part in ("", "_account", "_order", "_cl_ord_id")
]
REPORTS: dict[str, tuple[Callable[[Day], Rows], Sequence[str]]] = {
    "trades": (
        trades,
        [
            "trade",
            "time",
            "symbol",
            "kind",
            "quantity",
            "price",
            "status",
            "first_price",
            "future",
            "future_price",
            *_SIDES,
            "flagged",
        ],
    ),
    "off-book": (off_book, ["time", "kind", "product", "month", "symbol", "volume", "price"]),
    "settlements": (
        settlements,
        ["day", "time", "symbol", "price", "status", "step", "detail", "trades", "quotes"],
    ),
    "positions": (positions, ["firm", "account", "group", "long", "short", "threshold", "article"]),
    "refusals": (refusals, ["code", "article", "firm", "count", "last_cl_ord_id", "last_text"]),
}
"""By name: its rows and its columns."""

NEED_LISTINGS = ("off-book", "positions")
"""These know an instrument only from the configuration, since the journal has just its symbol."""
