"""The venue's commands: each is checked, then becomes events."""

from collections.abc import Callable, Sequence

from msgspec.structs import replace

from gateway.checks import amendments, basics, crosses, risk
from gateway.checks.account import Account
from gateway.checks.bounds import within_bounds
from gateway.checks.sequence import UNUSUAL, USUAL, WITHIN_BOUNDS, earlier
from gateway.model.commands import Cancel, Named, Replace, Selection
from gateway.model.events import Accepted, Cancelled, MassCancelled, Refused, Replaced
from gateway.model.orders import Order, Terms
from gateway.model.refusal_log import RefusalLog
from gateway.model.refusals import Refusal, quoted
from gateway.venue._ledger import hold, look_ahead
from gateway.venue.ledger import Ledger
from gateway.venue.marketplace import Marketplace, Setup


class Venue(Marketplace):
    """A command returns its refusal, if any. All else is told through the ledger's events."""

    def __init__(self, setup: Setup, ledger: Ledger) -> None:
        super().__init__(setup, ledger)
        self.on_action: Callable[[str, tuple[object, ...]], None] = lambda name, arguments: None
        """Told of each command that did not come by FIX. See `actions.py`."""
        self.refusal_log = RefusalLog()

    def start(self, now_ns: int) -> None:
        self.schedule.resume(now_ns)
        self.on_action("start", (now_ns,))

    def configure(self, setup: Setup) -> None:
        self.setup = setup
        self.schedule.reload(setup.rulebook)
        self.on_action("configure", ())

    def expect(self, session: str, requests: Sequence[Named]) -> None:
        """These are about to run. Knowing it only saves time."""
        state = self.ledger.sessions.get(session)
        if state and (order_ids := look_ahead(state.cl_ord_ids, self.ledger.orders, requests)):
            self.floor.expect(order_ids)

    def submit(self, terms: Terms, resent: bool = False) -> Refusal | None:
        """`resent`: the firm may have sent this on an earlier day."""
        ledger, cl_ord_id = self.ledger, terms.cl_ord_id
        session = ledger.sessions[terms.session]
        if cl_ord_id in session.cl_ord_ids or (resent and cl_ord_id in session.earlier_cl_ord_ids):
            return self.refuse(terms.session, cl_ord_id, basics.duplicate(cl_ord_id))
        account = self.check(terms, len(session.open_orders))
        if not isinstance(account, Account):
            return self.refuse(terms.session, cl_ord_id, account)

        market, order_id = self.markets[terms.symbol], ledger.last_order_id + 1
        order = ledger.record(
            Accepted(ledger.now_ns, order_id, terms, terms.price or market.working_price(terms))
        )
        hold(order, account.buying if terms.buy else account.selling)
        self.floor.enter(market, order)
        return None

    def submit_cross(self, sides: list[Terms], resent: bool = False) -> Refusal | None:
        """All sides are accepted or none. A guaranteed cross then waits for the supervisor."""
        ledger, market = self.ledger, self.market(sides[0].symbol)
        if market and market.legs and market.rules.crosses.market_makers_percent:
            sides = [replace(each, type="guaranteed") for each in sides]
        if len(sides) > 1:
            sides = [replace(each, counterparty=each.firm) for each in sides]
        refusal = crosses.sides_match(sides, market) if market else None
        session, used = ledger.sessions[sides[0].session], set[str]()
        for each in sides:
            is_used = each.cl_ord_id in used or each.cl_ord_id in session.cl_ord_ids
            if is_used or (resent and each.cl_ord_id in session.earlier_cl_ord_ids):
                refusal = basics.duplicate(each.cl_ord_id)
            if isinstance(checked := self.check(each, len(session.open_orders)), Refusal):
                refusal = earlier(refusal, checked)
            used.add(each.cl_ord_id)
        if refusal:
            for each in sides:
                self.refuse(each.session, each.cl_ord_id, refusal)
            return refusal

        for each in sides:
            accepted = Accepted(ledger.now_ns, ledger.last_order_id + 1, each, each.price)
            self.count_against_limits(ledger.record(accepted))
        if sides[0].type == "cross":
            second = ledger.last_order_id
            self.floor.trade(second, second - 1, sides[0].price or 0, sides[0].quantity, "cross")
        return None

    def replace(self, command: Replace) -> Refusal | None:
        terms, ledger = command.terms, self.ledger
        order = self.order_to_change(
            command, terms.session, terms.cl_ord_id, terms.symbol, terms.buy
        )
        if not isinstance(order, Order):
            return self.refuse(terms.session, terms.cl_ord_id, order)
        market = self.markets[terms.symbol]
        old, to_check = order.terms, terms
        if old.type != "limit":
            terms = _as_meant(terms, order)
            is_fired = (
                terms.trigger is not None and terms.trigger == old.trigger and not order.untriggered
            )
            to_check = replace(terms, type="limit", trigger=None) if is_fired else terms
        market.replacing = order
        checked, barred = self.check(to_check), None
        if old.type != "limit" or terms.type != "limit" or market.stage.phase != "continuous":
            barred = amendments.replaceable(order, terms, market)
        market.replacing = None
        if not isinstance(checked, Account):
            barred = earlier(checked, barred)
        if barred is not None:
            return self.refuse(terms.session, terms.cl_ord_id, barred)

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
        if terms.account != old.account:
            self.count_against_limits(order)
        if keeps_place:
            self.floor.reduce(order)
        elif order.leaves:
            self.floor.enter(market, order)
        return None

    def cancel(self, command: Cancel) -> Refusal | None:
        session, cl_ord_id = command.session, command.cl_ord_id
        order = self.order_to_change(command, session, cl_ord_id, command.symbol, command.buy)
        if not isinstance(order, Order):
            return self.refuse(session, cl_ord_id, order)
        market = self.markets[command.symbol]
        if market.stage.no_cancel:
            return self.refuse(session, cl_ord_id, amendments.no_cancel_stage(market))
        self.floor.withdraw(order)
        self.ledger.record(Cancelled(self.ledger.now_ns, order.id, cl_ord_id))
        return None

    def cancel_all(
        self, session: str, cl_ord_id: str, selection: Selection
    ) -> tuple[int, int] | Refusal:
        """Returns how many were cancelled, and how many a no-cancel stage kept."""
        if refusal := self.reuse_of(session, cl_ord_id):
            return self.refuse(session, cl_ord_id, refusal)
        orders = self.select(session, selection)
        free = [each for each in orders if not self.markets[each.terms.symbol].stage.no_cancel]
        if free:
            self.ledger.record(MassCancelled(self.ledger.now_ns, session, cl_ord_id))
        self.floor.cancel(free, f"MASS_CANCEL: on request {quoted(cl_ord_id)}")
        return len(free), len(orders) - len(free)

    def cancel_on_disconnect(self, session: str, all_day_orders: bool) -> None:
        if self.ledger.sessions[session].open_orders:
            self.on_action("cancel_on_disconnect", (session, all_day_orders))
        durations = ("while-connected", "day") if all_day_orders else ("while-connected",)
        orders = self.ledger.sessions[session].open_orders
        ending = [each for each in orders if each.terms.duration in durations]
        self.floor.cancel(ending, "DISCONNECTED: the session's connection ended")

    def select(self, session: str, selection: Selection) -> list[Order]:
        return [
            order
            for order in self.ledger.sessions[session].open_orders
            if selection.symbol in ("", order.terms.symbol)
            and selection.root in ("", self.markets[order.terms.symbol].instrument.root)
            and selection.buy in (None, order.terms.buy)
            and selection.account in ("", order.terms.account)
        ]

    def find(self, session: str, cl_ord_id: str) -> Order | None:
        """A session sees its own orders only."""
        return self.ledger.named(session, cl_ord_id)

    def reuse_of(self, session: str, request_id: str) -> Refusal | None:
        """For a request that is not about one order. All share the day's ClOrdIDs."""
        if request_id in self.ledger.sessions[session].cl_ord_ids:
            return basics.duplicate(request_id)
        return None

    def check(self, terms: Terms, open_orders: int = 0) -> Account | Refusal:
        """The account that the order is for, if it passes."""
        try:
            market = self.markets[terms.symbol]
            account = market.accounts[terms.firm][terms.account]
        except KeyError:
            if (found := self.market(terms.symbol)) is None:
                if not self.firms[terms.firm].active:
                    return basics.firm_blocked(terms.firm)
                return self.not_listed(terms.symbol)
            market, account = found, found.account(terms.firm, terms.account)
        if not account.firm.active:
            return basics.firm_blocked(terms.firm)
        if terms.flaws is not None or terms.display is not None or not terms.account_type:
            kind = UNUSUAL
        elif terms.type == "limit" and within_bounds(terms, market, account):
            kind = WITHIN_BOUNDS
        else:
            kind = USUAL
        # Usually there are none, and even an empty loop makes an iterator.
        if checks := market.checks[terms.type][terms.duration][kind]:
            for check in checks:
                if (refusal := check(terms, market, account)) is not None:
                    return refusal
        if open_orders >= account.firm.max_open_orders:
            return risk.too_many_open_orders(terms.session, open_orders)
        return account

    def count_against_limits(self, order: Order) -> None:
        terms = order.terms
        account = self.markets[terms.symbol].account(terms.firm, terms.account)
        hold(order, account.buying if terms.buy else account.selling)

    def order_to_change(
        self, command: Cancel | Replace, session: str, cl_ord_id: str, symbol: str, buy: bool
    ) -> Order | Refusal:
        known = self.ledger.sessions[session].cl_ord_ids
        if cl_ord_id in known:
            return basics.duplicate(cl_ord_id)
        original = command.original
        order = self.ledger.orders.get(known.get(original)) or self.find(session, original)
        if order is None:
            return amendments.unknown_order(original)
        return amendments.names_live_order(order, original, command.order_id, symbol, buy) or order

    def throttle(self, session: str, cl_ord_id: str, rate: int) -> Refusal:
        return self.refuse(session, cl_ord_id, basics.throttled(rate))

    def refuse(self, session: str, cl_ord_id: str, refusal: Refusal) -> Refusal:
        event = Refused(self.ledger.now_ns, session, cl_ord_id, refusal.code.value, refusal.text)
        self.ledger.record(event)
        self.refusal_log.note(event.time_ns, session, cl_ord_id, refusal.code, refusal)
        return refusal


def _as_meant(terms: Terms, order: Order) -> Terms:
    """A prearranged order stays one, even if its replace leaves the CrossID out."""
    old = order.terms
    if old.type == "prearranged" and terms.type in ("limit", "prearranged"):
        cross_id, other = terms.cross_id or old.cross_id, terms.counterparty or old.counterparty
        return replace(terms, type="prearranged", cross_id=cross_id, counterparty=other)
    return terms


def _is_otherwise_same(order: Order, new: Terms, price: int | None) -> bool:
    old = order.terms
    return (
        price == order.price
        and new.trigger in (old.trigger, old.trigger if order.untriggered else None)
        and (new.self_trade_key, new.self_trade_cancels)
        == (old.self_trade_key, old.self_trade_cancels)
        and (new.display, new.duration, new.expire_date)
        == (old.display, old.duration, old.expire_date)
        and (new.account, new.account_type, new.marker)
        == (old.account, old.account_type, old.marker)
    )
