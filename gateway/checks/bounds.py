"""Most orders are well within their limits, and one comparison of each number can say so."""

from gateway.checks.account import Account
from gateway.checks.market import Market, PriceRange
from gateway.model._model import Grid, has_room
from gateway.model.orders import Terms
from gateway.price import LIMIT
from gateway.rulebook.instruments import Ticks


def bounds_of(ticks: Ticks, *limits: PriceRange | None) -> Grid:
    """Worked out when a limit changes. Prices of zero or less, or on a finer tick, are left out."""
    low, high = ticks.below or 1, LIMIT
    for each in filter(None, limits):
        low, high = max(low, each.low), min(high, each.high)
    return Grid(min(low, LIMIT + 1), max(high, 0), ticks.size)


def within_bounds(order: Terms, market: Market, account: Account) -> bool:
    """True only if every check that the sequence marks as bounded would pass this limit order."""
    price, quantity = order.price or 0, order.quantity
    return (
        price in market.bounds
        and 0 < quantity <= account.most_contracts
        and quantity * price <= account.most_value
        and has_room(account.buying if order.buy else account.selling, quantity)
    )
