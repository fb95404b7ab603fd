"""Guaranteed crosses wait for the supervisor, who approves or refuses each."""

from typing import NamedTuple

from gateway.checks import committed
from gateway.model.orders import Order
from gateway.model.refusals import ActionRefused, NotFound, quoted
from gateway.venue.actions import action
from gateway.venue.market import Market
from gateway.venue.venue import Venue


class GuaranteedCross(NamedTuple):
    market: Market
    principals: list[Order]
    """The buyer and the seller, or the one that has given its terms so far."""
    market_makers: list[Order]

    @property
    def id(self) -> int:
        return min(order.id for order in (*self.principals, *self.market_makers))


class GuaranteedCrosses:
    def __init__(self, venue: Venue) -> None:
        self._venue = venue

    def waiting(self) -> list[GuaranteedCross]:
        found = []
        # Only a strategy has them, and the console asks often.
        for market in (each for each in self._venue.markets.values() if each.legs):
            for orders in market.state.crosses.values():
                if waiting := [
                    each for each in orders if each.leaves and each.terms.type == "guaranteed"
                ]:
                    principals = [each for each in waiting if each.terms.counterparty]
                    makers = [each for each in waiting if not each.terms.counterparty]
                    found.append(GuaranteedCross(market, principals, makers))
        return found

    @action
    def approve_cross(self, cross_id: int) -> int:
        """Market makers fill first, in time order, up to their share. Returns what they took."""
        market, principals, makers = self._cross(cross_id)
        if len(principals) < 2:
            raise ActionRefused("both sides must have given their terms")
        if market.stage.phase != "continuous":
            raise ActionRefused(f"{market.instrument.symbol} is not in continuous trading")
        first, second = principals
        if refusal := committed.inside_spread(first.terms, market):
            raise ActionRefused(refusal.text)

        floor, price = self._venue.floor, first.price or 0
        share = room = first.leaves * market.rules.crosses.market_makers_percent // 100
        for maker in makers:
            if maker.price == price and (quantity := min(room, maker.leaves)):
                other = second if maker.terms.buy == first.terms.buy else first
                floor.trade(maker.id, other.id, price, quantity, "cross")
                room -= quantity
        if rest := min(first.leaves, second.leaves):
            floor.trade(second.id, first.id, price, rest, "cross")
        unfilled = [each for each in (*principals, *makers) if each.leaves]
        floor.cancel(unfilled, "CROSS_DONE: the guaranteed cross has traded")
        return share - room

    @action
    def refuse_cross(self, cross_id: int, reason: str) -> None:
        _, principals, makers = self._cross(cross_id)
        self._venue.floor.cancel([*principals, *makers], f"CROSS_REFUSED: {quoted(reason, 200)}")

    def _cross(self, cross_id: int) -> GuaranteedCross:
        for cross in self.waiting():
            if cross.id == cross_id:
                return cross
        raise NotFound(f"no guaranteed cross {cross_id} is waiting")
