"""One market maker's quotes in one instrument."""

from random import Random

from gateway.client import Client, Order
from gateway.client.spellings import Side
from gateway.price import price_text

_SIZES = (5, 10, 10, 20, 25, 40, 60)


class Ladder:
    def __init__(self, client: Client, symbol: str) -> None:
        self._client = client
        self._symbol = symbol
        self._orders: dict[tuple[Side, int], Order] = {}
        """By side and price."""

    async def withdraw_all_but(self, wanted: set[tuple[Side, int]]) -> None:
        for place, order in list(self._orders.items()):
            if order.status != "open" or place not in wanted:
                del self._orders[place]
                if order.status == "open":
                    await self._client.cancel(order)

    async def quote(self, wanted: set[tuple[Side, int]], rng: Random) -> None:
        for side, price in sorted(wanted - self._orders.keys()):
            self._orders[side, price] = await self._client.order(
                self._symbol,
                side,
                rng.choice(_SIZES),
                price_text(price),
                account_type="professional",
            )
