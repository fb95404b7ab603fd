"""What one session sends. It follows from the seed alone, and never waits for an answer.

So each outcome must be sure however the venue interleaves the sessions. Every book has three zones:

- Two ticks or more from the centre rest the passive orders, which nothing trades with.
- One tick away rest quotes. A session later takes as much as it quoted, so it ends flat.
- At the centre, which is thus always inside the spread, committed orders meet.
"""

from collections.abc import Sequence
from random import Random
from typing import NamedTuple

from gateway.fix.dictionary import fields
from gateway.fix.spellings import BUY, SELL
from gateway.load.markets import Market
from gateway.model.refusals import Code

MOST_RESTING = 100
"""Passive orders of one session. It hovers around half of this."""
_MOST_CONTRACTS = 10

# Where each share of the mix ends. The rest is refused on purpose.
_PASSIVE_OR_CANCEL, _REPLACE, _TRADE, _COMMITTED = 0.60, 0.85, 0.97, 0.98


class Kind(NamedTuple):
    name: str
    msg_type: str
    outcome: str
    """What it should get: "accepted", "replaced", "cancelled", or a refusal's code."""


PASSIVE = Kind("passive order", "D", "accepted")
REPLACE = Kind("replace", "G", "replaced")
CANCEL = Kind("cancel", "F", "cancelled")
QUOTE = Kind("order at the touch", "D", "accepted")
TAKE = Kind("fill and kill", "D", "accepted")
COMMITTED = Kind("committed order", "D", "accepted")
OFF_TICK = Kind("order off the tick", "D", Code.PRICE_TICK.value)
NO_ACCOUNT_TYPE = Kind("order with no account type", "D", Code.ACCOUNT_TYPE.value)
TOO_SMALL = Kind("small committed order", "D", Code.BELOW_MINIMUM_QUANTITY.value)
STRAY_CANCEL = Kind("cancel of no order", "F", Code.UNKNOWN_ORDER.value)

Request = tuple[Kind, bytes]
"""The bytes lack ClOrdID, Account and TransactTime."""

# The venue cancels these if the generator is killed.
_WHILE_CONNECTED = fields(HandlInst="1", Rule80A="C", OrdType="2", TimeInForce="W")
_FILL_AND_KILL = fields(HandlInst="1", Rule80A="C", OrdType="2", TimeInForce="3")
_UNTYPED = fields(HandlInst="1", OrdType="2", TimeInForce="W")


class _Side:
    """One side of a market, with its fields made ahead."""

    __slots__ = ("centre", "levels", "named", "other", "outward")
    other: "_Side"

    def __init__(self, market: Market, side: str) -> None:
        self.named = fields(Symbol=market.symbol, Side=side)
        self.centre, self.levels = market.centre, market.levels
        self.outward = -market.tick if side == BUY else market.tick


class Books:
    """Shared by all the sessions."""

    def __init__(self, markets: Sequence[Market]) -> None:
        self.sides: list[_Side] = []
        self.committed: list[tuple[_Side, int]] = []
        for market in markets:
            buy, sell = _Side(market, BUY), _Side(market, SELL)
            buy.other, sell.other = sell, buy
            self.sides += buy, sell
            if minimum := market.committed_minimum:
                self.committed += (buy, minimum), (sell, minimum)


class Mix:
    def __init__(self, books: Books, firm: str, seed: str) -> None:
        self._sides, self._eligible = books.sides, books.committed
        self._random = Random(seed).random
        self._committed_terms = fields(HandlInst="1", Rule80A="C", OrdType="C", ContraTrader=firm)
        self._resting: list[tuple[str, _Side, int]] = []
        self._take: Request | None = None
        self._mirror: Request | None = None

    def draw(self, cl_ord_id: str) -> Request:
        random, resting = self._random, self._resting
        share = random()
        if share >= _REPLACE:
            if share < _TRADE:
                return self._trade()
            return self._committed() if share < _COMMITTED else self._refused()

        if not resting or (share < _PASSIVE_OR_CANCEL and random() * MOST_RESTING >= len(resting)):
            kind, original, side = PASSIVE, "", self._sides[int(random() * len(self._sides))]
        else:
            original, side, quantity = resting.pop(int(random() * len(resting)))
            if share < _PASSIVE_OR_CANCEL:
                return CANCEL, side.named + fields(OrigClOrdID=original, OrderQty=quantity)
            kind = REPLACE
        quantity = 1 + int(random() * _MOST_CONTRACTS)
        # The product of two draws crowds the levels nearest the touch.
        price = side.centre + side.outward * (2 + int(random() * random() * (side.levels - 1)))
        resting.append((cl_ord_id, side, quantity))
        terms = fields(OrigClOrdID=original, OrderQty=quantity, Price=price)
        return kind, side.named + terms + _WHILE_CONNECTED

    def unfinished(self) -> list[Request]:
        """The second halves that would leave the session flat."""
        return [each for each in (self._take, self._mirror) if each]

    def _trade(self) -> Request:
        if take := self._take:
            self._take = None
            return take
        side = self._sides[int(self._random() * len(self._sides))]
        quantity = 1 + int(self._random() * _MOST_CONTRACTS)
        terms = fields(OrderQty=quantity, Price=side.centre + side.outward)
        self._take = TAKE, side.other.named + terms + _FILL_AND_KILL
        return QUOTE, side.named + terms + _WHILE_CONNECTED

    def _committed(self) -> Request:
        if mirror := self._mirror:
            self._mirror = None
            return mirror
        if not self._eligible:
            return self._trade()
        side, minimum = self._eligible[int(self._random() * len(self._eligible))]
        terms = fields(OrderQty=minimum, Price=side.centre) + self._committed_terms
        self._mirror = COMMITTED, side.other.named + terms
        return COMMITTED, side.named + terms

    def _refused(self) -> Request:
        side = self._sides[int(self._random() * len(self._sides))]
        price = side.centre + 2 * side.outward
        match int(self._random() * 4):
            case 0:
                return STRAY_CANCEL, side.named + fields(OrigClOrdID="never-sent", OrderQty=1)
            case 1:
                return NO_ACCOUNT_TYPE, side.named + fields(OrderQty=1, Price=price) + _UNTYPED
            case 2 if self._eligible:
                side, minimum = self._eligible[int(self._random() * len(self._eligible))]
                if minimum > 1:
                    terms = fields(OrderQty=minimum - 1, Price=side.centre)
                    return TOO_SMALL, side.named + terms + self._committed_terms
        price = side.centre + 2 * side.outward + 1
        return OFF_TICK, side.named + fields(OrderQty=1, Price=price) + _WHILE_CONNECTED
