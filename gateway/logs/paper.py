"""The venue on paper: it takes the same commands, but nothing matches.

A log shows only part of the market, so what became of an order is taken from the log's reports.
"""

import re
from contextlib import suppress
from dataclasses import replace as changed
from datetime import date, datetime
from typing import Any

from msgspec.structs import replace

from gateway.checks.account import Account
from gateway.checks.basics import MOST_CONTRACTS
from gateway.logs.unknowns import Doubt, Need, as_far_as_known
from gateway.model import events
from gateway.model.commands import Cancel, Replace
from gateway.model.orders import Order, Terms
from gateway.model.refusals import Code, Refusal
from gateway.model.settlements import Settlement
from gateway.price import to_price
from gateway.rulebook.instruments import Listing
from gateway.venue.floor import Floor
from gateway.venue.ledger import Ledger
from gateway.venue.marketplace import Setup
from gateway.venue.register import Previous
from gateway.venue.venue import Venue

_OPTION = re.compile(r"([A-Z]+)(\d{6})[CP]([\d.]+)|([A-Z]+) \d{4}-\d\d (?:\d+ )?[CP] ([\d.]+)")
_DERIVATIVE = re.compile(r"([A-Z][A-Z\d.]*?)(?:[FGHJKMNQUVXZ]\d\d|\d{6}[CP][\d.]+| \d{4}-\d\d.*)")
_MOST_SERIES = 2000


class Undecidable(Exception):
    """No further check can run on this request. The doubt has been noted."""


class Relisted(Exception):
    """The markets were opened again with one more series, so the request must start again."""


class NotTaken(Exception):
    """No check refused it, but the log shows that the venue did."""


class PaperLedger(Ledger):
    refusing = False
    """The request at hand must change nothing."""

    def record(self, event: events.Event) -> Any:
        if self.refusing and isinstance(
            event, events.Accepted | events.Replaced | events.Cancelled
        ):
            raise NotTaken
        return super().record(event)


class _PaperFloor(Floor):
    def _nothing(self, *_: object) -> None:
        """There are no books."""

    enter = reduce = withdraw = hold_auction = trade_what_crosses = trade = _nothing  # type: ignore[assignment]


class PaperVenue(Venue):
    floor_class = _PaperFloor

    def __init__(self, setup: Setup, knows_listings: bool) -> None:
        self.ledger: PaperLedger
        super().__init__(setup, PaperLedger())
        self.doubts: list[Doubt] = []
        """About the request at hand, as are the next three."""
        self.sender = ""
        self.knows_firms = False
        self.is_answered = False
        self._knows_listings = knows_listings
        self._unconfirmed: set[int] = set()
        """The orders with a change that the log does not answer."""
        self._adopted: set[int] = set()
        self._perhaps_unused: set[tuple[str, str]] = set()
        self._ambiguous: set[tuple[str, str]] = set()
        """By session, the ClOrdIDs that may name either of two orders."""
        self._last_carried_id = 0
        self._day: date | None = None
        self._first_day: date | None = None

    def open_floor(self, day: date) -> Floor:
        if day != self._day:
            self._day, self._last_carried_id = day, self.ledger.last_order_id
            self._perhaps_unused.clear()
            self._ambiguous.clear()
            for ids in (self._unconfirmed, self._adopted):
                ids.intersection_update(each.id for each in self.ledger.orders.values())
        # A floor opens by filling its books, where a hidden order must have a slice.
        for order in self.ledger.orders.values():
            order.shown = min(order.terms.display or 0, order.leaves)
        floor = super().open_floor(day)
        self._forget_old_settlements(day)
        return floor

    def _forget_old_settlements(self, day: date) -> None:
        """Each close fixes new ones. A price without a date is taken to be for the first day."""
        self._first_day = self._first_day or day
        day_before = self.setup.rulebook.calendar.before(day)
        for symbol, instrument in self.floor.listed.items():
            dated, _ = self.setup.settlements.row_before(day, symbol, instrument.root)
            if dated < day_before and (dated, day) != (date.min, self._first_day):
                self.markets[symbol].set_previous(Previous(None, None))

    # What the log tells.

    def note_report(self, order: Order, filled: int, has_ended: bool) -> None:
        """By CumQty, so that a report which is there twice counts once."""
        ledger = self.ledger
        if (quantity := min(filled - order.filled, order.leaves)) > 0:
            fill = order.terms.symbol, 0, quantity, order.id, 0
            ledger.restore(events.Traded(ledger.now_ns, 0, *fill, "committed"))
        if has_ended and order.leaves:
            ledger.restore(events.Cancelled(ledger.now_ns, order.id, ""))

    def note_settlement(self, symbol: str, price: int) -> None:
        market = self.markets.get(symbol)
        if market and not market.legs and market.settlement is None:
            rows = self.setup.settlements.by_symbol.setdefault(symbol, {})
            rows[self.setup.rulebook.calendar.before(market.day)] = Settlement(price, None)
            market.set_previous(Previous(price, price))

    # Commands.

    def submit(self, terms: Terms, resent: bool = False) -> Refusal | None:
        self._require_sure_id(terms.session, terms.cl_ord_id)
        older = self.find(terms.session, terms.cl_ord_id)
        if older is not None and older.id <= self._last_carried_id and older.leaves:
            # It was open at the last report, on an earlier day, but may have ended since.
            self.doubts.append(Doubt(Code.DUPLICATE_ORDER, Need.ANSWERS))
            del self.ledger.sessions[terms.session].cl_ord_ids[terms.cl_ord_id]
        return super().submit(terms, resent)

    def order_to_change(
        self, command: Cancel | Replace, session: str, cl_ord_id: str, symbol: str, buy: bool
    ) -> Order | Refusal:
        known, original = self.ledger.sessions[session].cl_ord_ids, command.original
        self._require_sure_id(session, cl_ord_id)
        if not self.is_answered and cl_ord_id not in known:
            self._perhaps_unused.add((session, cl_ord_id))
        if (session, original) in self._ambiguous:
            self.doubts.append(Doubt(Code.UNKNOWN_ORDER, Need.ANSWERS))
            raise Undecidable
        if original not in known and original != cl_ord_id:
            self._list(symbol)
            if self.market(symbol):
                self._adopt(command, session, symbol, buy)
        order = self.find(session, original)
        if order and order.id in self._unconfirmed and cl_ord_id not in known:
            self._allow_for_a_refused_change(order, original, symbol, buy)
        # The log's OrderIDs are another venue's.
        found = super().order_to_change(
            replace(command, order_id=""), session, cl_ord_id, symbol, buy
        )
        if isinstance(found, Order) and not self.is_answered:
            self.doubts.append(Doubt(Code.TOO_LATE, Need.ANSWERS))
            self._unconfirmed.add(found.id)
        return found

    def submit_cross(self, sides: list[Terms], resent: bool = False) -> Refusal | None:
        for each in sides:
            self._require_sure_id(each.session, each.cl_ord_id)
        self._list(sides[0].symbol)
        return super().submit_cross(sides, resent)

    def _require_sure_id(self, session: str, cl_ord_id: str) -> None:
        """A change that found no open order leaves its ClOrdID free, and the log may not say."""
        if (session, cl_ord_id) in self._perhaps_unused:
            self._ambiguous.add((session, cl_ord_id))
            self.doubts.append(Doubt(Code.DUPLICATE_ORDER, Need.ANSWERS))
            raise Undecidable

    def _allow_for_a_refused_change(
        self, order: Order, original: str, symbol: str, buy: bool
    ) -> None:
        """An earlier change was taken on trust. No refusal may rest on that."""
        terms = order.terms
        if order.id in self._adopted and (terms.symbol, terms.buy) != (symbol, buy):
            self.doubts.append(Doubt(Code.ORDER_MISMATCH, Need.EARLIER_ORDER))
            raise Undecidable
        if terms.cl_ord_id != original or order.status == "expired":
            self.doubts.append(Doubt(Code.UNKNOWN_ORDER, Need.ANSWERS))
            if order.status != "open":
                raise Undecidable
            order.terms = replace(terms, cl_ord_id=original)

    def _adopt(self, command: Cancel | Replace, session: str, symbol: str, buy: bool) -> None:
        """An order from before the log is taken to be one that its change would fit."""
        ledger, order_id = self.ledger, self.ledger.last_order_id + 1
        if not self.is_answered:
            self.doubts.append(Doubt(Code.UNKNOWN_ORDER, Need.EARLIER_ORDER))
            self._adopted.add(order_id)
        names = session, self.sender, command.original, symbol
        terms = Terms(*names, buy, "limit", "till-cancelled", MOST_CONTRACTS, account_type="client")
        if isinstance(command, Replace) and (new := command.terms).cross_id:
            terms = replace(terms, cross_id=new.cross_id, counterparty=new.counterparty)
        ledger.restore(events.Accepted(ledger.now_ns, order_id, terms, None))

    def check(self, terms: Terms, open_orders: int = 0) -> Account | Refusal:
        self._list(terms.symbol)
        market = self.market(terms.symbol)
        if market is None:
            return super().check(terms)
        plan = market.checks
        usual, unusual, _ = plan[terms.type][terms.duration]
        # The bounds may rest on what the log does not show, so they answer for no check.
        guarded = tuple(
            (as_far_as_known(each, market, self.knows_firms, self.doubts.append),)
            for each in (usual, unusual, usual)
        )
        market.checks = {terms.type: {terms.duration: guarded}}
        try:
            return super().check(terms)
        finally:
            market.checks = plan

    # Instruments that the rulebook alone does not settle.

    def _list(self, symbol: str) -> None:
        """Without the listings, a series of a known product is taken to exist."""
        market = self.market(symbol)
        if market is None and any(sign in symbol for sign in "+-*") and " " not in symbol:
            self.doubts.append(Doubt(Code.UNKNOWN_INSTRUMENT, Need.STRATEGIES))
            raise Undecidable
        if self._knows_listings or (market and market.instrument.right is None):
            return
        shape = _DERIVATIVE.fullmatch(symbol)
        product = self.edition.products.get(shape[1]) if shape else None
        if shape is None or (product and product.kind == "future"):
            return
        self.doubts.append(Doubt(Code.UNKNOWN_INSTRUMENT, Need.LISTINGS))
        if market is None and product and (listing := _listing_of(symbol)):
            listings = self.setup.listings
            if listing not in listings and len(listings) < _MOST_SERIES:
                self.configure(changed(self.setup, listings=[*listings, listing]))
                raise Relisted
        if market is None:
            raise Undecidable


def _listing_of(symbol: str) -> Listing | None:
    if found := _OPTION.fullmatch(symbol):
        with suppress(ValueError, ArithmeticError):
            expiry = datetime.fromisoformat(f"20{found[2]}").date() if found[2] else None
            return Listing(
                found[1] or found[4], expiry=expiry, strike=to_price(found[3] or found[5])
            )
    return None
