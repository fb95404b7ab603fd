"""Most orders are well within their limits, and one comparison of each number can say so."""

from gateway.checks.account import Account
from gateway.checks.market import Bounds, Market, PriceRange
from gateway.model.orders import Terms
from gateway.price import LIMIT
from gateway.rulebook.instruments import Ticks


def bounds_of(ticks: Ticks, *limits: PriceRange | None) -> Bounds:
    """Worked out when a limit changes. Prices of zero or less, or on a finer tick, are left out."""
    low, high = ticks.below or 1, LIMIT
    for each in filter(None, limits):
        low, high = max(low, each.low), min(high, each.high)
    return Bounds(low, high, ticks.size)


def within_bounds(order: Terms, market: Market, account: Account) -> bool:
    """True only if every check that the sequence marks as bounded would pass this limit order."""
    price, quantity, bounds = order.price or 0, order.quantity, market.bounds
    for lane, units in account.buying if order.buy else account.selling:
        if quantity * units > lane.limit - lane.held - lane.working:
            return False
    return (
        bounds.low <= price <= bounds.high
        and price % bounds.tick == 0
        and 0 < quantity <= account.most_contracts
        and quantity * price <= account.most_value
    )
