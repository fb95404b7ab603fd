"""A firm's own limits."""

from gateway.checks.basics import VENUE_SETTING
from gateway.checks.market import Market
from gateway.model.firms import Firm
from gateway.model.orders import Terms
from gateway.model.refusals import Code, Refusal
from gateway.price import price_text


def order_size(order: Terms, market: Market, firm: Firm) -> Refusal | None:
    if order.quantity > firm.max_quantity:
        limit = f"{firm.code} may send {firm.max_quantity} in one order"
        return Refusal(Code.MAX_QUANTITY, f"{order.quantity} contracts", limit, VENUE_SETTING)
    price = order.price or market.working_price(order)
    if price is None:
        price = market.reference or 0
    notional = order.quantity * market.rules.size.multiplier * abs(price)
    if notional > firm.max_notional:
        limit = f"{firm.code} may send ${price_text(firm.max_notional, 0)} in one order"
        return Refusal(Code.MAX_NOTIONAL, f"${price_text(notional, 0)}", limit, VENUE_SETTING)
    return None
