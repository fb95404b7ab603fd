"""What the simulated firms do, one instrument at a time."""

from collections import Counter
from collections.abc import Mapping, Sequence
from random import Random
from typing import NamedTuple

from gateway.client import Client
from gateway.client.spellings import Side
from gateway.price import price_text, to_price
from gateway.rulebook.instruments import Instrument
from gateway.simulate.ladder import Ladder

# The products that are brought to life, where listed: how many of each, and how busy.
_BUSY = {
    "SXF": (8, 2),
    "SXM": (2,),
    "CGB": (3,),
    "CRA": (2, 1),
    "BAX": (2, 1),
    "FBO": (2,),
    "BT": (1,),
    "BSF": (1,),
    "SXO": (1, 1),
}
_LEVELS = 4
_BID, _OFFER, _TRADE, _SETTLEMENT = "0126"
_WIDEST_PERCENT = 3
"""How far a price may wander from its settlement: well inside a band."""


class Firm(NamedTuple):
    code: str
    client: Client


class _View(NamedTuple):
    stage: str
    prices: dict[str, int]
    """By MDEntryType."""


class Crowd:
    def __init__(self, makers: Sequence[Firm], taker: Client, seed: int) -> None:
        self._makers = makers
        self._taker = taker
        self._rng = Random(seed)
        self._ladders: dict[tuple[str, str], Ladder] = {}
        self._moves = Counter[str]()
        """By underlying, in ticks, so that related contracts move together."""
        self._held = Counter[str]()

    async def step(self, listed: Mapping[str, Instrument]) -> None:
        if not (busy := _busy(listed)):
            return
        instrument = listed[self._rng.choices(list(busy), list(busy.values()))[0]]
        view = await self._look(instrument)
        anchor = view.prices.get(_SETTLEMENT, view.prices.get(_TRADE))
        if anchor is None or not view.stage.endswith(("continuous", "pre-opening")):
            return
        await self._quote(instrument, self._fair(instrument, anchor))
        if view.stage.endswith("continuous"):
            await self._trade(instrument)
        for client in (*(each.client for each in self._makers), self._taker):
            await client.drain()

    async def _look(self, instrument: Instrument) -> _View:
        symbol = instrument.symbol
        await self._taker.send(f"35=e|324=s|55={symbol}|263=0")
        await self._taker.send(
            f"35=V|262=v|263=0|264=1|267=4|269=0|269=1|269=2|269=6|146=1|55={symbol}"
        )
        stage, prices, kind = "", {}, ""
        for message in await self._taker.drain():
            stage = message.get(336, stage)
            for tag, value in message.pairs if message[35] == "W" else ():
                if tag == 269:
                    kind = value
                elif tag == 270:
                    prices[kind] = to_price(value)
        return _View(stage, prices)

    def _fair(self, instrument: Instrument, anchor: int) -> int:
        ticks, rng = instrument.ticks, self._rng
        name = instrument.underlying if instrument.product.kind == "future" else instrument.symbol
        most = max(abs(anchor) * _WIDEST_PERCENT // 100 // ticks.size, _LEVELS)
        # A walk that is drawn back toward the settlement.
        move = (
            rng.choice((-1, -1, 0, 0, 0, 1, 1))
            - (rng.random() < self._moves[name] / most)
            + (rng.random() < -self._moves[name] / most)
        )
        self._moves[name] += move
        return ticks.floor(anchor + max(-most, min(most, self._moves[name])) * ticks.size)

    async def _quote(self, instrument: Instrument, fair: int) -> None:
        """All withdraw before any quotes, so that the makers never trade with one another."""
        tick, plans = instrument.ticks.size, []
        for rank, (code, client) in enumerate(self._makers):
            ladder = self._ladders.setdefault(
                (code, instrument.symbol), Ladder(client, instrument.symbol)
            )
            sides: tuple[tuple[Side, int], ...] = (("buy", -tick), ("sell", tick))
            places = {
                (side, instrument.ticks.floor(fair + away * (1 + rank + level * (1 + rank))))
                for side, away in sides
                for level in range(_LEVELS)
            }
            wanted = {
                each for each in places if each[1] > 0 or instrument.product.tick.negative_prices
            }
            await ladder.withdraw_all_but(wanted)
            await client.drain()
            plans.append((ladder, client, wanted))
        for ladder, client, wanted in plans:
            await ladder.quote(wanted, self._rng)
            await client.drain()

    async def _trade(self, instrument: Instrument) -> None:
        rng, symbol, prices = self._rng, instrument.symbol, (await self._look(instrument)).prices
        if _BID not in prices or _OFFER not in prices:
            return
        dice, minimum = rng.random(), instrument.product.committed_minimum.contracts
        inside = instrument.ticks.floor((prices[_BID] + prices[_OFFER]) // 2)
        if dice < 0.4:
            # It leans against its position, and so never nears a limit.
            buys = rng.random() < 0.5 - self._held[symbol] / 2000
            quantity = rng.choice((1, 1, 2, 3, 5, 10, 30))
            price = price_text(prices[_OFFER if buys else _BID])
            order = await self._taker.order(
                symbol,
                "buy" if buys else "sell",
                quantity,
                price,
                account_type="client",
                duration="fill-and-kill",
            )
            await self._taker.drain()
            self._held[symbol] += order.filled if buys else -order.filled
        elif dice < 0.42 and minimum and prices[_BID] < inside:
            await self._commit(symbol, minimum, price_text(inside))
        elif dice < 0.43 and minimum:
            # A slip, so that a newcomer sees what a refusal looks like.
            await self._taker.committed_order(
                symbol,
                "buy",
                minimum - 1,
                price_text(inside),
                counterparty=self._makers[0].code,
                account_type="client",
            )

    async def _commit(self, symbol: str, quantity: int, price: str) -> None:
        buyer, seller = (
            self._makers[:2] if self._held[f"{symbol} committed"] <= 0 else self._makers[1::-1]
        )
        self._held[f"{symbol} committed"] += 1 if buyer is self._makers[0] else -1
        pairs: tuple[tuple[Firm, Side, Firm], ...] = (
            (buyer, "buy", seller),
            (seller, "sell", buyer),
        )
        for firm, side, other in pairs:
            await firm.client.committed_order(
                symbol, side, quantity, price, counterparty=other.code, account_type="firm"
            )
            await firm.client.drain()


def _busy(listed: Mapping[str, Instrument]) -> dict[str, int]:
    by_root: dict[str, list[Instrument]] = {}
    for each in listed.values():
        by_root.setdefault(each.root, []).append(each)
    return {
        each.symbol: weight
        for root, weights in _BUSY.items()
        for each, weight in zip(by_root.get(root, ()), weights, strict=False)
    }
