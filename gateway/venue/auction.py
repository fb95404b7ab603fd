"""The one price at which an auction trades."""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping
from itertools import accumulate
from typing import NamedTuple

from gateway.checks.market import PriceRange
from gateway.price import LIMIT
from gateway.rulebook.instruments import Ticks


class Uncrossing(NamedTuple):
    price: int
    volume: int
    surplus: int
    """Above zero when buyers are left over, below when sellers are."""


def auction_price(
    bids: Mapping[int, int],
    offers: Mapping[int, int],
    ticks: Ticks,
    settlement: int | None,
    band: PriceRange | None,
) -> Uncrossing | None:
    """Each side maps a price to its quantity. Orders without a limit stand at +/-LIMIT.

    Most volume; then least left over; then the highest price for a surplus of buyers and the
    lowest for a surplus of sellers; then nearest the previous settlement; then the lowest.
    """
    bid_prices, offer_prices = sorted(bids), sorted(offers)
    bids_below = [0, *accumulate(bids[price] for price in bid_prices)]
    offers_up_to = [0, *accumulate(offers[price] for price in offer_prices)]

    def at(price: int) -> Uncrossing:
        buying = bids_below[-1] - bids_below[bisect_left(bid_prices, price)]
        selling = offers_up_to[bisect_right(offer_prices, price)]
        return Uncrossing(price, min(buying, selling), buying - selling)

    limits = [price for price in (*bids, *offers) if abs(price) < LIMIT]
    outcomes = [at(price) for price in _candidates(limits, ticks, settlement, band)]
    best = max(((each.volume, -abs(each.surplus)) for each in outcomes), default=(0, 0))
    if best[0] == 0:
        return None
    tied = [each for each in outcomes if (each.volume, -abs(each.surplus)) == best]
    if all(each.surplus > 0 for each in tied):
        return tied[-1]
    if settlement is None or all(each.surplus < 0 for each in tied):
        return tied[0]
    return min(tied, key=lambda each: abs(each.price - settlement))


def _candidates(
    limits: list[int], ticks: Ticks, settlement: int | None, band: PriceRange | None
) -> list[int]:
    """Any tick from the lowest limit to the highest may win, but volume changes only at a limit.

    So it is enough to try the limits, the ticks beside them, and the settlement.
    """
    near = [] if settlement is None else [ticks.floor(settlement), ticks.ceiling(settlement)]
    span = limits or near
    if not span:
        return []
    low, high = min(span), max(span)
    if band:
        low, high = (min(max(end, band.low), band.high) for end in (low, high))
    beside = [
        tick for price in limits for tick in (ticks.floor(price - 1), ticks.ceiling(price + 1))
    ]
    return sorted({price for price in (*limits, *beside, *near, low, high) if low <= price <= high})
