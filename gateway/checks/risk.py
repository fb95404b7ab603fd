"""A firm's own limits."""

from gateway.checks.basics import VENUE_SETTING
from gateway.checks.market import Market
from gateway.model.firms import Firm
from gateway.model.orders import Terms
from gateway.model.refusals import Code, Refusal
from gateway.price import price_text


def order_size(order: Terms, market: Market, firm: Firm) -> Refusal | None:
    price = order.price or market.working_price(order)
    if price is None:
        price = market.reference or 0
    notional = order.quantity * market.rules.size.multiplier * abs(price)
    if order.quantity > firm.max_quantity or notional > firm.max_notional:
        return _too_large(order.quantity, notional, firm)
    return None


def strategy_size(order: Terms, market: Market, firm: Firm) -> Refusal | None:
    """A strategy's own price says little of its risk, so its largest leg is held to the limits."""
    contracts = notional = 0
    for leg, ratio in market.legs:
        price = max(abs(leg.reference or 0), abs(order.price or 0) // abs(ratio))
        contracts = max(contracts, order.quantity * abs(ratio))
        notional = max(notional, order.quantity * abs(ratio) * leg.rules.size.multiplier * price)
    if contracts > firm.max_quantity or notional > firm.max_notional:
        return _too_large(contracts, notional, firm)
    return None


def _too_large(contracts: int, notional: int, firm: Firm) -> Refusal:
    if contracts > firm.max_quantity:
        limit = f"{firm.code} may send {firm.max_quantity} in one order"
        return Refusal(Code.MAX_QUANTITY, f"{contracts} contracts", limit, VENUE_SETTING)
    limit = f"{firm.code} may send ${price_text(firm.max_notional, 0)} in one order"
    return Refusal(Code.MAX_NOTIONAL, f"${price_text(notional, 0)}", limit, VENUE_SETTING)
