"""The venue's commands: each is checked, then becomes events."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from msgspec.structs import replace

from gateway.checks import amendments, basics, crosses
from gateway.checks.sequence import earlier
from gateway.core import Core
from gateway.model.commands import Cancel, Replace
from gateway.model.events import Accepted, Cancelled, Refused, Replaced, StrategyDefined
from gateway.model.firms import Firm
from gateway.model.orders import Order, Terms
from gateway.model.refusals import Code, Refusal, quoted
from gateway.model.settlements import SettlementHistory
from gateway.rulebook import strategies
from gateway.rulebook.editions import Rulebook
from gateway.rulebook.instruments import Listing, list_instruments
from gateway.rulebook.strategies import Legs, symbol_of
from gateway.venue.floor import Floor
from gateway.venue.ledger import Ledger
from gateway.venue.market import Day, Market
from gateway.venue.schedule import Schedule

MAX_STRATEGIES = 10_000


@dataclass(frozen=True, slots=True)
class Setup:
    rulebook: Rulebook
    listings: Sequence[Listing]
    settlements: SettlementHistory
    firms: Mapping[str, Firm]
    collar_percent: int
    reopening_ns: int
    restart_pre_opening_ns: int


class Venue:
    """A command returns its refusal, if any. All else is told through the ledger's events."""

    def __init__(self, setup: Setup, ledger: Ledger) -> None:
        self.ledger = ledger
        self.setup = setup
        self.schedule = Schedule(setup.rulebook, ledger, self._open_floor)

    def submit(self, terms: Terms, resent: bool = False) -> Refusal | None:
        """`resent`: the firm says that it may have sent this before, perhaps yesterday."""
        ledger, session, cl_ord_id = self.ledger, terms.session, terms.cl_ord_id
        if cl_ord_id in ledger.cl_ord_ids[session] or (resent and self._used_earlier(terms)):
            return self._refuse(session, cl_ord_id, basics.duplicate(cl_ord_id))
        if refusal := self._check(terms):
            return self._refuse(session, cl_ord_id, refusal)

        market, order_id = self.markets[terms.symbol], ledger.last_order_id + 1
        price = terms.price or market.working_price(terms)
        ledger.record(Accepted(ledger.now_ns, order_id, terms, price))
        self.floor.enter(market, ledger.orders[order_id])
        return None

    def submit_cross(self, sides: list[Terms], resent: bool = False) -> Refusal | None:
        """All sides are accepted or none. A guaranteed cross then waits for the supervisor."""
        ledger, market = self.ledger, self.market(sides[0].symbol)
        if market and market.legs and market.rules.crosses.market_makers_percent:
            sides = [replace(each, type="guaranteed") for each in sides]
        if len(sides) > 1:
            sides = [replace(each, counterparty=each.firm) for each in sides]
        refusal = crosses.sides_match(sides, market) if market else None
        used = set[str]()
        for each in sides:
            is_used = each.cl_ord_id in used or each.cl_ord_id in ledger.cl_ord_ids[each.session]
            if is_used or (resent and self._used_earlier(each)):
                refusal = basics.duplicate(each.cl_ord_id)
            refusal = earlier(refusal, self._check(each))
            used.add(each.cl_ord_id)
        if refusal:
            for each in sides:
                self._refuse(each.session, each.cl_ord_id, refusal)
            return refusal

        for each in sides:
            ledger.record(Accepted(ledger.now_ns, ledger.last_order_id + 1, each, each.price))
        if sides[0].type == "cross":
            second = ledger.last_order_id
            self.floor.trade(second, second - 1, sides[0].price or 0, sides[0].quantity, "cross")
        return None

    def replace(self, command: Replace) -> Refusal | None:
        terms, ledger = command.terms, self.ledger
        order = self._order_to_change(
            command, terms.session, terms.cl_ord_id, terms.symbol, terms.buy
        )
        if isinstance(order, Refusal):
            return self._refuse(terms.session, terms.cl_ord_id, order)
        market = self.markets[terms.symbol]
        if order.terms.type != "limit":
            terms = _as_meant(terms, order)
        market.replacing = order
        refusal, barred = self._check(terms), amendments.replaceable(order, terms, market)
        market.replacing = None
        if (refusal or barred) and (refusal := earlier(refusal, barred)):
            return self._refuse(terms.session, terms.cl_ord_id, refusal)

        if terms.quantity < order.filled:
            terms = replace(terms, quantity=order.filled)
        price = terms.price or market.working_price(terms)
        keeps_place = order.filled < terms.quantity < order.terms.quantity and _is_otherwise_same(
            order, terms, price
        )
        if not keeps_place:
            self.floor.withdraw(order)
        ledger.record(
            Replaced(ledger.now_ns, order.id, command.original, terms, price, keeps_place)
        )
        if keeps_place:
            self.floor.reduce(order)
        elif order.leaves:
            self.floor.enter(market, order)
        return None

    def cancel(self, command: Cancel) -> Refusal | None:
        session, cl_ord_id = command.session, command.cl_ord_id
        order = self._order_to_change(command, session, cl_ord_id, command.symbol, command.buy)
        if isinstance(order, Refusal):
            return self._refuse(session, cl_ord_id, order)
        market = self.markets[command.symbol]
        if market.stage.no_cancel:
            return self._refuse(session, cl_ord_id, amendments.no_cancel_stage(market))
        self.floor.withdraw(order)
        self.ledger.record(Cancelled(self.ledger.now_ns, order.id, cl_ord_id))
        return None

    def define_strategy(self, legs: Legs) -> Market | Refusal:
        """The strategy that trades these legs, which may be an existing one the other way round."""
        listed = self.floor.listed
        fault = strategies.fault_in(legs, listed)
        if fault is None:
            ways = strategies.both_ways(legs, listed)
            if existing := next(
                filter(None, (self.market(symbol_of(each)) for each in ways)), None
            ):
                return existing
            if len(self.ledger.strategies) < MAX_STRATEGIES:
                return self._open_strategy(ways[0])
            fault = f"the venue holds at most {MAX_STRATEGIES} strategies"
        article = self._edition.articles.instrument.article
        return Refusal(Code.UNKNOWN_INSTRUMENT, quoted(symbol_of(legs)), fault, article)

    def market(self, symbol: str) -> Market | None:
        """A calendar spread needs no set-up: it opens when it is first named."""
        if symbol in self.markets:
            return self.markets[symbol]
        legs = strategies.calendar_spread(symbol, self.floor.listed)
        return self._open_strategy(legs) if legs else None

    def _open_strategy(self, legs: Legs) -> Market:
        market = self.floor.open_strategy(legs)
        instrument = market.instrument
        self.ledger.record(StrategyDefined(instrument.symbol, legs, instrument.last_trading_day))
        self.schedule.align(market)
        return market

    def find(self, session: str, cl_ord_id: str) -> Order | None:
        """A session sees its own orders only."""
        return self.ledger.cl_ord_ids[session].get(cl_ord_id)

    def _check(self, terms: Terms) -> Refusal | None:
        firm = self.setup.firms[terms.firm]
        if not firm.active:
            return basics.firm_blocked(firm)
        market = self.markets.get(terms.symbol) or self.market(terms.symbol)
        if market is None:
            alike = [each for each in self.floor.listed if each[:3] == terms.symbol[:3].upper()]
            return basics.unknown_instrument(terms.symbol, self._edition, alike)
        for check in market.checks[terms.type][terms.duration]:
            if (refusal := check(terms, market, firm)) is not None:
                return refusal
        return None

    def _order_to_change(
        self, command: Cancel | Replace, session: str, cl_ord_id: str, symbol: str, buy: bool
    ) -> Order | Refusal:
        known = self.ledger.cl_ord_ids[session]
        if cl_ord_id in known:
            return basics.duplicate(cl_ord_id)
        order = known.get(command.original)
        if order is None:
            return amendments.unknown_order(command.original)
        return (
            amendments.names_live_order(order, command.original, command.order_id, symbol, buy)
            or order
        )

    def _refuse(self, session: str, cl_ord_id: str, refusal: Refusal) -> Refusal:
        event = Refused(self.ledger.now_ns, session, cl_ord_id, refusal.code.value, refusal.text)
        self.ledger.record(event)
        return refusal

    def _used_earlier(self, terms: Terms) -> bool:
        return terms.cl_ord_id in self.ledger.earlier_cl_ord_ids.get(terms.session, ())

    def _open_floor(self, day: date) -> Floor:
        setup = self.setup
        self._edition = setup.rulebook.edition_on(day)
        listed = list_instruments(self._edition, setup.listings, day, setup.rulebook.calendar)
        shared = Day(day, Core(), self.ledger, setup.firms, setup.collar_percent)
        self.floor = Floor(shared, listed, setup.settlements)
        self.markets = self.floor.markets
        return self.floor


def _as_meant(terms: Terms, order: Order) -> Terms:
    """A replace restates the order as the firm knows it, which may not be all that it now is."""
    old = order.terms
    if terms.trigger is not None and terms.trigger == old.trigger and not order.untriggered:
        return replace(terms, type="limit", trigger=None)
    if old.type == "prearranged" and terms.type in ("limit", "prearranged"):
        cross_id, other = terms.cross_id or old.cross_id, terms.counterparty or old.counterparty
        return replace(terms, type="prearranged", cross_id=cross_id, counterparty=other)
    return terms


def _is_otherwise_same(order: Order, new: Terms, price: int | None) -> bool:
    old = order.terms
    return (
        price == order.price
        and new.trigger == (old.trigger if order.untriggered else None)
        and (new.display, new.duration, new.expire_date)
        == (old.display, old.duration, old.expire_date)
        and (new.account, new.account_type, new.marker)
        == (old.account, old.account_type, old.marker)
    )
