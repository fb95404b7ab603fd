"""Strategies: legs in whole ratios, traded as one instrument.

The symbol spells the legs: `SXFH27-SXFM27`, `CRAH27+CRAU27-2*CRAM27`. Bought legs come first.
"""

from collections.abc import Mapping, Sequence
from math import gcd

from msgspec.structs import replace

from gateway.price import to_price
from gateway.rulebook.instruments import Instrument, Ticks
from gateway.rulebook.timetable import in_common

Legs = tuple[tuple[str, int], ...]


def symbol_of(legs: Legs) -> str:
    terms = (
        f"{'+' if ratio > 0 else '-'}{f'{abs(ratio)}*' if abs(ratio) > 1 else ''}{symbol}"
        for symbol, ratio in legs
    )
    return "".join(terms).removeprefix("+")


def calendar_spread(symbol: str, listed: Mapping[str, Instrument]) -> Legs | None:
    """Its legs, if `symbol` is two listed months of one future, the near one first."""
    near, _, far = (listed.get(part) for part in symbol.partition("-"))
    if near is None or far is None or near.product.kind == "option" or near.legs or far.legs:
        return None
    if near.root != far.root or near.month >= far.month:
        return None
    return (near.symbol, 1), (far.symbol, -1)


def fault_in(legs: Legs, listed: Mapping[str, Instrument]) -> str | None:
    """Why these legs make no strategy."""
    for symbol, _ in legs:
        if symbol not in listed or listed[symbol].legs:
            return f"the leg {symbol[:40]!a} is not a listed future or option"
    if len({symbol for symbol, _ in legs}) < max(len(legs), 2):
        return "a strategy needs two or more different legs"
    products = [listed[symbol].product for symbol, _ in legs]
    most_legs = min(each.strategies.most_legs for each in products)
    most_ratio = min(each.strategies.most_ratio for each in products)
    if len(legs) > most_legs:
        return f"{len(legs)} legs, and a strategy has at most {most_legs}"
    if not all(1 <= abs(ratio) <= most_ratio for _, ratio in legs):
        return f"a ratio is a whole number from 1 to {most_ratio}"
    if (
        len({(each.size.currency, each.at_close and each.at_close.formula) for each in products})
        > 1
    ):
        return "the legs are not priced in the same unit"
    return None


def both_ways(legs: Legs, listed: Mapping[str, Instrument]) -> list[Legs]:
    """In lowest terms and in order: as given, then reversed. One that buys nothing is left out."""
    divisor = gcd(*(ratio for _, ratio in legs))

    def place(leg: tuple[str, int]) -> tuple[object, ...]:
        instrument = listed[leg[0]]
        return leg[1] < 0, instrument.last_trading_day, instrument.strike or 0, instrument.symbol

    ways = (
        tuple(sorted(((symbol, sign * ratio // divisor) for symbol, ratio in legs), key=place))
        for sign in (1, -1)
    )
    return [way for way in ways if way[0][1] > 0]


def strategy(legs: Legs, listed: Mapping[str, Instrument]) -> Instrument:
    """It follows the rules of its first option leg, or else of its first leg."""
    parts = [listed[symbol] for symbol, _ in legs]
    lead = next((each for each in parts if each.product.kind == "option"), parts[0])
    can_be_negative = lead.product.tick.negative_prices or any(ratio < 0 for _, ratio in legs)
    product = replace(
        lead.product,
        tick=replace(lead.product.tick, negative_prices=can_be_negative),
        committed_minimum=replace(lead.product.committed_minimum, contracts=0),
    )
    return Instrument(
        symbol=symbol_of(legs),
        root=lead.root,
        product=product,
        month=lead.month,
        last_trading_day=min(each.last_trading_day for each in parts),
        ticks=Ticks(_finest_tick(parts)),
        timetable=in_common([each.timetable for each in parts]),
        legs=legs,
    )


def _finest_tick(parts: Sequence[Instrument]) -> int:
    return gcd(
        *(to_price(each.product.tick.spread or 0) for each in parts),
        *(size for each in parts for size in (each.ticks.size, each.ticks.below_size)),
    )
