"""How far from the market a trade may print before a review can reprice it."""

from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING

from gateway.price import LIMIT, SCALE, to_price
from gateway.rulebook.post_trade import Increment

if TYPE_CHECKING:
    from gateway.venue.market import Market

Tiers = tuple[tuple[int, int, int], ...]
"""Each as the highest reference that it is for, an amount and a percentage."""


@cache
def tiers_of(increments: Sequence[Increment]) -> Tiers:
    def highest(each: Increment) -> int:
        return to_price(each.below) - 1 if each.below else to_price(each.up_to or 0) or LIMIT

    return tuple(
        (highest(each), to_price(each.amount or 0), to_price(each.percent or 0))
        for each in increments
    )


def increment(market: "Market", reference: int, implied: bool = False) -> int | None:
    """None if the product has no range, or the price that it is a share of is unknown."""
    if not market.legs:
        return _by_tier(market.increments, _outright(market, reference))
    rules, legs = market.rules.review, market.legs
    is_mixed = len({leg.instrument.root for leg, _ in legs}) > 1
    if implied or is_mixed or rules.strategies_add_legs:
        each = [
            (_by_tier(leg.increments, _outright(leg, leg.reference)), abs(ratio))
            for leg, ratio in legs
        ]
        known = [own * times for own, times in each if own is not None]
        return sum(known) if len(known) == len(each) else None
    first = legs[0][0]
    tiers = tiers_of(rules.strategy_increments or rules.increments)
    return _by_tier(tiers, _outright(first, first.reference))


def _outright(market: "Market", reference: int | None) -> int | None:
    """A basis is measured against the price of its future."""
    return reference if market.future is None else market.future.reference


def _by_tier(tiers: Tiers, price: int | None) -> int | None:
    if price is not None:
        for highest, amount, percent in tiers:
            if price <= highest:
                share = abs(price) * percent // (100 * SCALE)
                return amount if amount > share else share
    return None
