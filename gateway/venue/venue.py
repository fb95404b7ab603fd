"""The venue's commands: each is checked, then becomes events."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from msgspec.structs import replace

from gateway.checks import amendments, basics
from gateway.checks.sequence import earlier
from gateway.core import Core
from gateway.model.commands import Cancel, Replace
from gateway.model.events import Accepted, Cancelled, Refused, Replaced, UnderlyingTraded
from gateway.model.firms import Firm
from gateway.model.orders import Order, Terms
from gateway.model.refusals import Refusal
from gateway.model.settlements import SettlementHistory
from gateway.rulebook.editions import Rulebook
from gateway.rulebook.instruments import Listing, list_instruments
from gateway.venue.ledger import Ledger
from gateway.venue.market import Floor, Market
from gateway.venue.schedule import Schedule


@dataclass(frozen=True, slots=True)
class Setup:
    rulebook: Rulebook
    listings: Sequence[Listing]
    settlements: SettlementHistory
    firms: Mapping[str, Firm]
    collar_percent: int


class Venue:
    """A command returns its refusal, if any. All else is told through the ledger's events."""

    def __init__(self, setup: Setup, ledger: Ledger) -> None:
        self.ledger = ledger
        self.schedule = Schedule(setup.rulebook, ledger, self._open_markets)
        self.markets = self.schedule.markets
        self._setup = setup

    def submit(self, terms: Terms, resent: bool = False) -> Refusal | None:
        """`resent`: the firm says that it may have sent this before, perhaps yesterday."""
        ledger, session, cl_ord_id = self.ledger, terms.session, terms.cl_ord_id
        if cl_ord_id in ledger.cl_ord_ids[session] or (
            resent and cl_ord_id in ledger.earlier_cl_ord_ids.get(session, ())
        ):
            return self._refuse(session, cl_ord_id, basics.duplicate(cl_ord_id))
        if refusal := self._check(terms):
            return self._refuse(session, cl_ord_id, refusal)

        market, order_id = self.markets[terms.symbol], ledger.last_order_id + 1
        ledger.record(Accepted(ledger.now_ns, order_id, terms, market.working_price(terms)))
        market.enter(ledger.orders[order_id])
        return None

    def replace(self, command: Replace) -> Refusal | None:
        terms, ledger = command.terms, self.ledger
        order = self._order_to_change(
            command, terms.session, terms.cl_ord_id, terms.symbol, terms.buy
        )
        if isinstance(order, Refusal):
            return self._refuse(terms.session, terms.cl_ord_id, order)
        market = self.markets[terms.symbol]
        if (
            terms.trigger is not None
            and terms.trigger == order.terms.trigger
            and not order.untriggered
        ):
            # The firm restates a stop that has fired, and so is a limit order by now.
            terms = replace(terms, type="limit", trigger=None)
        if refusal := earlier(self._check(terms), amendments.replaceable(order, terms, market)):
            return self._refuse(terms.session, terms.cl_ord_id, refusal)

        if terms.quantity < order.filled:
            terms = replace(terms, quantity=order.filled)
        price = market.working_price(terms)
        keeps_place = terms.quantity > order.filled and _only_lowers(order, terms, price)
        if not keeps_place:
            market.withdraw(order)
        ledger.record(
            Replaced(ledger.now_ns, order.id, command.original, terms, price, keeps_place)
        )
        if keeps_place:
            market.reduce(order)
        elif order.leaves:
            market.enter(order)
        return None

    def cancel(self, command: Cancel) -> Refusal | None:
        session, cl_ord_id = command.session, command.cl_ord_id
        order = self._order_to_change(command, session, cl_ord_id, command.symbol, command.buy)
        if isinstance(order, Refusal):
            return self._refuse(session, cl_ord_id, order)
        market = self.markets[command.symbol]
        if market.stage.no_cancel:
            return self._refuse(session, cl_ord_id, amendments.no_cancel_stage(market))
        market.withdraw(order)
        self.ledger.record(Cancelled(self.ledger.now_ns, order.id, cl_ord_id))
        return None

    def report_underlying_trade(self, underlying: str, price: int) -> list[str]:
        """Returns the symbols that have this underlying. With none, nothing is recorded."""
        markets = [each for each in self.markets.values() if each.rules.underlying == underlying]
        if markets:
            self.ledger.record(UnderlyingTraded(self.ledger.now_ns, underlying, price))
        for market in markets:
            market.refresh()
        return [market.instrument.symbol for market in markets]

    def find(self, session: str, cl_ord_id: str) -> Order | None:
        """A session sees its own orders only."""
        return self.ledger.cl_ord_ids[session].get(cl_ord_id)

    def _check(self, terms: Terms) -> Refusal | None:
        firm = self._setup.firms[terms.firm]
        if not firm.active:
            return basics.firm_blocked(firm)
        market = self.markets.get(terms.symbol)
        if market is None:
            alike = [each for each in self.markets if each[:3] == terms.symbol[:3].upper()]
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

    def _open_markets(self, day: date) -> dict[str, Market]:
        """A new core for each day, filled from the ledger just as after a restart."""
        setup = self._setup
        self._edition = setup.rulebook.edition_on(day)
        floor = Floor(day, Core(), self.ledger, setup.firms, setup.collar_percent)
        listed = list_instruments(self._edition, setup.listings, day, setup.rulebook.calendar)
        return {
            symbol: Market(each, setup.settlements.before(day, symbol, each.root).price, floor)
            for symbol, each in listed.items()
        }


def _only_lowers(order: Order, new: Terms, price: int | None) -> bool:
    old = order.terms
    return (
        new.quantity < old.quantity
        and price == order.price
        and new.trigger == (old.trigger if order.untriggered else None)
        and (new.display, new.duration, new.expire_date)
        == (old.display, old.duration, old.expire_date)
        and (new.account, new.account_type, new.marker)
        == (old.account, old.account_type, old.marker)
    )
