"""The limits of a firm and its accounts."""

from gateway.checks.account import Account
from gateway.checks.basics import VENUE_SETTING
from gateway.checks.market import Market
from gateway.model.exposure import UNITS_PER_CONTRACT
from gateway.model.firms import AccountLimits
from gateway.model.orders import Terms
from gateway.model.refusals import Code, Refusal, quoted
from gateway.price import SCALE, price_text


def order_size(order: Terms, market: Market, account: Account) -> Refusal | None:
    limits = account.limits
    price = order.price or market.working_price(order)
    if price is None:
        price = market.reference or 0
    notional = order.quantity * market.multiplier * (price if price > 0 else -price)
    if order.quantity > limits.max_quantity or notional > limits.max_notional:
        return _too_large(order.quantity, notional, order, limits)
    return None


def strategy_size(order: Terms, market: Market, account: Account) -> Refusal | None:
    """A strategy's own price says little of its risk, so its largest leg is held to the limits."""
    limits, contracts, notional = account.limits, 0, 0
    for leg, ratio in market.legs:
        price = max(abs(leg.reference or 0), abs(order.price or 0) // abs(ratio))
        contracts = max(contracts, order.quantity * abs(ratio))
        notional = max(notional, order.quantity * abs(ratio) * leg.multiplier * price)
    if contracts > limits.max_quantity or notional > limits.max_notional:
        return _too_large(contracts, notional, order, limits)
    return None


def _too_large(contracts: int, notional: int, order: Terms, limits: AccountLimits) -> Refusal:
    if contracts > limits.max_quantity:
        limit = f"{order.firm} may send {limits.max_quantity} in one order"
        return Refusal(Code.MAX_QUANTITY, f"{contracts} contracts", limit, VENUE_SETTING)
    limit = f"{order.firm} may send ${price_text(limits.max_notional, 0)} in one order"
    return Refusal(Code.MAX_NOTIONAL, f"${price_text(notional, 0)}", limit, VENUE_SETTING)


def position_limit(order: Terms, market: Market, account: Account) -> Refusal | None:
    """With the working orders on its side. An order that only reduces a position always passes."""
    old, lanes = market.replacing, account.buying if order.buy else account.selling
    for lane, units in lanes:
        more = order.quantity * units
        if old is not None:
            is_counted = old.lanes is lanes or (lane, units) in old.lanes
            more -= (old.filled + (old.leaves if is_counted else 0)) * units
        if lane.held + lane.working + more > lane.limit and more > 0:
            reached = _contracts(lane.held + lane.working + more)
            value = f"{quoted(lane.holder)} could reach {reached} {lane.group}"
            limit = f"its limit is {_contracts(lane.limit)}, net and over all months"
            return Refusal(Code.POSITION_LIMIT, value, limit, lane.article)
    return None


def too_many_open_orders(session: str, most: int) -> Refusal:
    value = f"{session} has {most} open orders"
    return Refusal(Code.MAX_OPEN_ORDERS, value, "that is the most it may have", VENUE_SETTING)


def _contracts(units: int) -> str:
    return price_text(units * SCALE // UNITS_PER_CONTRACT, 0)
