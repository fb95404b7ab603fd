"""Committed orders: a trade that two firms agreed, each naming the other.

Crosses share the checks of the counterparty and the spread.
"""

from gateway.checks.account import Account
from gateway.checks.market import Market
from gateway.model.orders import Terms
from gateway.model.refusals import Code, Refusal, quoted
from gateway.price import price_text


def plain_day_order(order: Terms, market: Market, account: Account) -> Refusal | None:
    if order.duration == "day" and order.display is None:
        return None
    return Refusal(
        Code.ORDER_TYPE_NOT_ALLOWED,
        f"{order.type} and {'hidden-quantity' if order.duration == 'day' else order.duration}",
        f"a {order.type} order is for the day, with no hidden quantity",
        _article(order, market),
    )


def names_counterparty(order: Terms, market: Market, account: Account) -> Refusal | None:
    if order.counterparty:
        return None
    limit = "a committed order names the other firm in ContraTrader (337)"
    return Refusal(
        Code.COUNTERPARTY_MISSING, "no firm named", limit, market.rules.committed.article
    )


def known_counterparty(order: Terms, market: Market, account: Account) -> Refusal | None:
    other = market.firms.get(order.counterparty or order.firm)
    if other is not None and other.active:
        return None
    limit = "the counterparty must be a known, active firm"
    return Refusal(
        Code.COUNTERPARTY_UNKNOWN, quoted(order.counterparty), limit, _article(order, market)
    )


def minimum_quantity(order: Terms, market: Market, account: Account) -> Refusal | None:
    minimum, root = market.rules.committed_minimum, market.instrument.root
    if not minimum.contracts:
        limit = "it is not among the products eligible for committed orders"
        value = f"the strategy {market.instrument.symbol}" if market.legs else root
        return Refusal(Code.COMMITTED_NOT_ELIGIBLE, value, limit, minimum.article)
    if order.quantity < minimum.contracts:
        value = f"{order.quantity} contracts"
        limit = f"a committed order in {root} needs {minimum.contracts}"
        return Refusal(Code.BELOW_MINIMUM_QUANTITY, value, limit, minimum.article)
    return None


def inside_spread(order: Terms, market: Market, account: Account | None = None) -> Refusal | None:
    rules, price = market.rules.committed, order.price or 0
    bid, offer = market.best(True), market.best(False)

    def leaves_room(low: int | None, high: int | None) -> bool:
        if low is None or high is None:
            return rules.empty_side_is_open
        return low < high if rules.strictly_inside else low <= high

    if leaves_room(bid, price) and leaves_room(price, offer):
        return None
    bid_text, offer_text = ("none" if each is None else price_text(each) for each in (bid, offer))
    inside = "strictly inside" if rules.strictly_inside else "within"
    limit = f"the price must be {inside} the bid {bid_text} and the offer {offer_text}"
    return Refusal(Code.OUTSIDE_SPREAD, price_text(price), limit, _article(order, market))


def _article(order: Terms, market: Market) -> str:
    return (market.rules.committed if order.type == "committed" else market.rules.crosses).article
