"""Asks the venue what is trading and at what price, so that a run works on any date."""

import math
import re
from collections import Counter
from datetime import datetime
from functools import cache
from typing import NamedTuple

from gateway import shipped
from gateway.fix.dictionary import fields
from gateway.fix.message import Message
from gateway.load.plan import LoadError, Plan
from gateway.load.switchboard import Switchboard
from gateway.price import to_price
from gateway.rulebook.days import trading_day_at
from gateway.rulebook.editions import Edition, Rulebook

MOST_LEVELS = 20
# How far from the centre prices may go, as a part of it: well inside any band or collar.
_FUTURE_REACH, _OPTION_REACH = 50, 2
_ASKED_AT_ONCE = 100

_SYMBOL = re.compile(r"([A-Z][A-Z0-9]*?)(?:[A-Z]\d\d|(\d{6}[CP][\d.]+))")
_STATUS, _TRANSACT_TIME, _ENTRIES, _ENTRY_TYPE, _PRICE = 326, 60, 268, 269, 270
_READY_TO_TRADE = "17"
_BID, _OFFER, _TRADE, _SETTLEMENT = _ENTRY_TYPES = ("0", "1", "2", "6")


class Market(NamedTuple):
    symbol: str
    centre: int
    """No order of anyone else rests within one tick of it."""
    tick: int
    levels: int
    """How many ticks from the centre an order may be."""
    committed_minimum: int
    """0 if it takes no committed orders."""


def find_markets(board: Switchboard, plan: Plan) -> list[Market]:
    enquiry = _Enquiry(board)
    symbols = enquiry.listed()
    if plan.symbols:
        if unknown := set(plan.symbols) - {*symbols, *map(_root, symbols)}:
            raise LoadError(f"the venue does not list {', '.join(sorted(unknown))}")
        symbols = [each for each in symbols if each in plan.symbols or _root(each) in plan.symbols]
    markets: list[Market] = []
    for start in range(0, len(symbols), _ASKED_AT_ONCE):
        markets += enquiry.usable(symbols[start : start + _ASKED_AT_ONCE])
        if len(markets) >= plan.instruments:
            return markets[: plan.instruments]
    if markets and plan.symbols:
        return markets
    raise LoadError(
        f"only {len(markets)} of {len(symbols)} instruments are in continuous trading, with a "
        "price and room inside their spread"
        + ("; lower --instruments, or add --own-gateway" if markets else "; is the market open?")
    )


class _Enquiry:
    def __init__(self, board: Switchboard) -> None:
        self._board = board
        self._line = board.lines[0]
        self._edition: Edition | None = None

    def listed(self) -> list[str]:
        """Outrights: each future's front month first, and options last."""
        self._line.send("c", fields(SecurityReqID="load", SecurityRequestType=3))
        months = Counter[str]()
        ranks = {}
        for each in self._answers():
            if each.msg_type == "d" and (parts := _SYMBOL.fullmatch(each.symbol)):
                months[parts[1]] += 1
                ranks[each.symbol] = bool(parts[2]), months[parts[1]]
        return sorted(ranks, key=ranks.__getitem__)

    def usable(self, symbols: list[str]) -> list[Market]:
        line = self._line
        for symbol in symbols:
            line.send(
                "e", fields(SecurityStatusReqID="load", Symbol=symbol, SubscriptionRequestType="0")
            )
        line.send(
            "V",
            fields(MDReqID="load", SubscriptionRequestType="0", MarketDepth=1),
            fields(NoMDEntryTypes=len(_ENTRY_TYPES)),
            *(fields(MDEntryType=each) for each in _ENTRY_TYPES),
            fields(NoRelatedSym=len(symbols)),
            *(fields(Symbol=symbol) for symbol in symbols),
        )
        answers, trading, markets = self._answers(), set(), []
        for each in answers:
            values = line.dictionary.values(each)
            if each.msg_type == "f" and values.get(_STATUS) == _READY_TO_TRADE:
                trading.add(each.symbol)
                self._edition = self._edition or _edition_at(values[_TRANSACT_TIME])
            elif each.msg_type == "W" and each.symbol in trading and self._edition:
                entries = line.dictionary.entries(each, _ENTRIES)
                prices = {entry[_ENTRY_TYPE]: to_price(entry[_PRICE]) for entry in entries}
                if market := _market(each.symbol, prices, self._edition):
                    markets.append(market)
        return markets

    def _answers(self) -> list[Message]:
        answers: list[Message] = []
        self._board.settle(lambda _, messages: answers.extend(messages))
        if self._board.trouble:
            raise LoadError(self._board.trouble)
        if refusal := next((each for each in answers if each.msg_type in ("3", "j", "Y")), None):
            raise LoadError(f"the venue would not describe its instruments: {refusal.text}")
        return [each for each in answers if not each.fault]


@cache
def _edition_at(transact_time: str) -> Edition:
    rulebook = Rulebook([shipped.CONFIG / "rulebook"])
    moment = datetime.fromisoformat(transact_time.replace("-", "T").replace(":", "") + "Z")
    return rulebook.edition_on(trading_day_at(rulebook, rulebook.calendar.to_ns(moment)))


def _root(symbol: str) -> str:
    return parts[1] if (parts := _SYMBOL.fullmatch(symbol)) else symbol


def _market(symbol: str, prices: dict[str, int], edition: Edition) -> Market | None:
    """FIX gives no ticks or minimums, so they come from the rulebook."""
    root = _root(symbol)
    is_option = not symbol[len(root)].isalpha()
    # Nor does it give a listing's family, so we keep to what suits every one that it could be.
    families = edition.listing_families.values()
    products = (
        [edition.products[root]]
        if root in edition.products
        else [each for each in families if (each.kind == "option") == is_option]
    )
    reference = prices.get(_TRADE, prices.get(_SETTLEMENT))
    if reference is None or not products:
        return None
    ticks = [each.tick for each in products]
    sizes = (size for each in ticks for size in (each.size, each.nearest_size, each.below_size))
    tick = math.lcm(*(to_price(size) for size in sizes if size))

    lowest = prices[_BID] // tick + 2 if _BID in prices else 0
    highest = -(-prices[_OFFER] // tick) - 2 if _OFFER in prices else max(lowest, reference // tick)
    centre = min(max(reference // tick, lowest), highest)
    reach = reference // tick // (_OPTION_REACH if is_option else _FUTURE_REACH)
    levels = min(reach - abs(centre - reference // tick), MOST_LEVELS)
    if lowest > highest or levels < 2:
        return None
    minimums = [each.committed_minimum.contracts or 0 for each in products]
    return Market(symbol, centre * tick, tick, levels, max(minimums) if all(minimums) else 0)
