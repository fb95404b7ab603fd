"""Prearranged trades through the book, two-sided crosses and guaranteed crosses."""

from gateway.checks.account import Account
from gateway.checks.market import Market
from gateway.model.orders import Order, Terms
from gateway.model.refusals import Code, Refusal, quoted
from gateway.nanoseconds import NS_PER_SECOND
from gateway.price import price_text
from gateway.rulebook.instruments import Instrument


def delay_seconds(instrument: Instrument, quantity: int) -> int:
    rules = instrument.product.crosses
    if 0 < _no_delay_from(instrument) <= quantity:
        return 0
    return rules.front_delay_seconds if instrument.is_front else rules.delay_seconds


def _no_delay_from(instrument: Instrument) -> int:
    rules = instrument.product.crosses
    return 0 if instrument.legs and not rules.no_delay_for_strategies else rules.no_delay_from


def parties(order: Terms) -> set[str]:
    return {order.firm, order.counterparty or order.firm}


def _first_side(order: Terms, market: Market) -> Order | None:
    """The order that opened this prearranged trade. One withdrawn untraded opens nothing."""
    related = [
        each for each in _prearranged(order, market) if parties(each.terms) == parties(order)
    ]
    standing = [each for each in related if each.leaves or each.filled]
    if standing:
        return standing[0]
    return next((each for each in related if each.terms.buy != order.buy), None)


def _prearranged(order: Terms, market: Market) -> list[Order]:
    return [
        each for each in market.orders_of_cross(order.cross_id) if each.terms.type == "prearranged"
    ]


def first_side_is_shown_whole(order: Terms, market: Market, account: Account) -> Refusal | None:
    first = _first_side(order, market)
    is_second = first is not None and first.terms.buy != order.buy
    if is_second or (order.display is None and order.duration != "fill-and-kill"):
        return None
    value = f"prearranged and {'fill-and-kill' if order.display is None else 'hidden-quantity'}"
    limit = "the first side stands in the book for its whole quantity"
    return Refusal(Code.ORDER_TYPE_NOT_ALLOWED, value, limit, market.rules.crosses.article)


def second_side_names_the_first(order: Terms, market: Market, account: Account) -> Refusal | None:
    if order.counterparty:
        return None
    for each in _prearranged(order, market):
        if each.leaves and each.terms.counterparty == order.firm != each.terms.firm:
            limit = "between two firms, each order names the other in ContraTrader (337)"
            return Refusal(
                Code.COUNTERPARTY_MISSING, "no firm named", limit, market.rules.crosses.article
            )
    return None


def delay_and_residual(order: Terms, market: Market, account: Account) -> Refusal | None:
    first, article = _first_side(order, market), market.rules.crosses.article
    if first is None or first is market.replacing:
        return None
    if first.terms.buy == order.buy:
        value = f"CrossID {quoted(order.cross_id)} has its first side already"
        limit = "that is one order, for the whole quantity"
        return Refusal(Code.CROSS_MISMATCH, value, limit, article)
    wanted = order.quantity - (market.replacing.filled if market.replacing else 0)
    # Taking all that is left is one trade of the first side's size; taking less is a smaller one.
    size = first.terms.quantity if wanted >= first.leaves else wanted
    delay = delay_seconds(market.instrument, size)
    waited_ns = market.now_ns - first.since_ns
    if waited_ns < delay * NS_PER_SECOND:
        value = f"{waited_ns // 1_000_000} ms after the first side"
        return Refusal(Code.CROSS_DELAY, value, f"it must stand for {delay} s", article)
    left = first.leaves - sum(
        each.leaves
        for each in _prearranged(order, market)
        if each.terms.buy == order.buy
        and each is not market.replacing
        and parties(each.terms) == parties(order)
    )
    if wanted > left:
        limit = f"{max(left, 0)} are left of the first side"
        return Refusal(Code.CROSS_RESIDUAL, f"{wanted} contracts", limit, article)
    return None


def cross_minimum(order: Terms, market: Market, account: Account) -> Refusal | None:
    minimum = _no_delay_from(market.instrument)
    if order.quantity >= minimum:
        return None
    limit = f"a two-sided cross in {market.instrument.root} needs {minimum}"
    value = f"{order.quantity} contracts"
    return Refusal(Code.BELOW_MINIMUM_QUANTITY, value, limit, market.rules.crosses.article)


def cross_needs_no_delay(order: Terms, market: Market, account: Account) -> Refusal | None:
    delay = delay_seconds(market.instrument, order.quantity)
    if not delay:
        return None
    limit = f"in {market.instrument.symbol} the first side must stand in the book for {delay} s"
    return Refusal(Code.CROSS_DELAY, "both sides at once", limit, market.rules.crosses.article)


def sides_match(sides: list[Terms], market: Market) -> Refusal | None:
    """Only a guaranteed cross may come one side at a time."""
    if len(sides) == 1 and sides[0].type == "guaranteed":
        return None
    if len(sides) == 2 and sides[0].buy != sides[1].buy and sides[0].quantity == sides[1].quantity:
        return None
    value = ", ".join(f"{'buy' if each.buy else 'sell'} {each.quantity}" for each in sides)
    limit = "a cross is one buy and one sell of the same quantity"
    return Refusal(Code.CROSS_MISMATCH, value, limit, market.rules.crosses.article)


def joins_guaranteed_cross(order: Terms, market: Market, account: Account) -> Refusal | None:
    """A side that names no firm is a market maker's interest in a cross that is waiting."""
    article = market.rules.crosses.article
    waiting = [
        each.terms
        for each in market.orders_of_cross(order.cross_id)
        if each.leaves and each.terms.type == "guaranteed" and each.terms.counterparty
    ]
    if not order.counterparty and not (account.firm.market_maker and waiting):
        limit = "only a market maker joins a waiting cross without ContraTrader (337)"
        return Refusal(Code.COUNTERPARTY_MISSING, "no firm named", limit, article)
    if not waiting:
        return None
    first = waiting[0]
    mirror = (not first.buy, first.quantity, first.counterparty, first.firm)
    is_mirror = (
        len(waiting) == 1 and (order.buy, order.quantity, order.firm, order.counterparty) == mirror
    )
    if order.price == first.price and (is_mirror or not order.counterparty):
        return None
    value = (
        f"{order.quantity} at {price_text(order.price or 0)} under CrossID {quoted(order.cross_id)}"
    )
    return Refusal(Code.CROSS_MISMATCH, value, "that cross is waiting on other terms", article)
