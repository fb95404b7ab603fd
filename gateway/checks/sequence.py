"""Every check of an order's terms, in the order that they run. The first refusal is given."""

from collections.abc import Callable
from typing import get_args

from gateway.checks import basics, committed, order_types, price_limits, risk
from gateway.checks.market import Market
from gateway.model.firms import Firm
from gateway.model.orders import OrderType, Terms
from gateway.model.refusals import Code, Refusal

Check = Callable[[Terms, Market, Firm], Refusal | None]

# Each with the one order type that it is for, or None for all.
CHECKS: tuple[tuple[Check, OrderType | None], ...] = (
    (basics.account_type, None),
    (order_types.allowed_type, None),
    (committed.plain_day_order, "committed"),
    (basics.phase, None),
    (basics.quantity, None),
    (basics.tick, None),
    (basics.expiry_date, None),
    (order_types.stop_is_for_the_day, "stop-limit"),
    (order_types.stop_is_untriggered, "stop-limit"),
    (order_types.opposite_limit, "market"),
    (committed.counterparty, "committed"),
    (committed.minimum_quantity, "committed"),
    (price_limits.reference_price, None),
    (price_limits.trading_band, None),
    (price_limits.price_collar, None),
    (committed.inside_spread, "committed"),
    (risk.order_size, None),
)

_BY_TYPE = {
    order_type: tuple(check for check, only in CHECKS if only in (None, order_type))
    for order_type in get_args(OrderType)
}


def first_refusal(order: Terms, market: Market, firm: Firm) -> Refusal | None:
    for check in _BY_TYPE[order.type]:
        if refusal := check(order, market, firm):
            return refusal
    return None


def earlier(one: Refusal | None, other: Refusal | None) -> Refusal | None:
    if one and other:
        return min(one, other, key=lambda refusal: list(Code).index(refusal.code))
    return one or other
