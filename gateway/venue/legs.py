"""The prices that a strategy's legs take when two strategy orders trade."""

from collections.abc import Sequence
from typing import NamedTuple


class Leg(NamedTuple):
    ratio: int
    reference: int
    low: int
    high: int


def leg_prices(price: int, legs: Sequence[Leg], tick: int) -> tuple[int, ...]:
    """Multiples of `tick` that, times their ratios, add up to `price` exactly.

    Each leg starts at its reference. The last leg takes up the difference, and passes on to the
    one before it whatever its limits or its ratio do not allow.
    """
    lows = [-(-leg.low // tick) for leg in legs]
    highs = [leg.high // tick for leg in legs]
    ticks = [min(max(leg.reference // tick, lows[at]), highs[at]) for at, leg in enumerate(legs)]
    left = price // tick - sum(leg.ratio * each for leg, each in zip(legs, ticks, strict=True))
    for at in reversed(range(len(legs))):
        ratio = legs[at].ratio
        steps = abs(left) // abs(ratio) * (1 if (left > 0) == (ratio > 0) else -1)
        steps = min(max(steps, lows[at] - ticks[at]), highs[at] - ticks[at])
        ticks[at] += steps
        left -= steps * ratio
    if left:
        ticks = _without_remainder(left, ticks, [leg.ratio for leg in legs], lows, highs)
    return tuple(each * tick for each in ticks)


def _without_remainder(
    left: int, ticks: list[int], ratios: list[int], lows: list[int], highs: list[int]
) -> list[int]:
    """Ratios such as 2:3 leave a remainder that only moving several legs can take up."""
    divisor, moves = ratios[0], [1]
    for ratio in ratios[1:]:
        divisor, of_earlier, of_this = _extended_gcd(divisor, ratio)
        moves = [*(move * of_earlier for move in moves), of_this]
    ticks = [each + move * (left // divisor) for each, move in zip(ticks, moves, strict=True)]

    # Two legs can move against each other without changing the sum, to get back within limits.
    for at, other in ((a, b) for a in range(len(ticks)) for b in range(len(ticks)) if a != b):
        short = max(lows[at] - ticks[at], 0) + min(highs[at] - ticks[at], 0)
        times = -(-abs(short) // abs(ratios[other])) * (
            1 if (short > 0) == (ratios[other] > 0) else -1
        )
        if lows[other] <= ticks[other] - times * ratios[at] <= highs[other]:
            ticks[at] += times * ratios[other]
            ticks[other] -= times * ratios[at]
    return ticks


def _extended_gcd(a: int, b: int) -> tuple[int, int, int]:
    """(g, x, y) with a*x + b*y = g."""
    if b == 0:
        return a, 1, 0
    divisor, x, y = _extended_gcd(b, a % b)
    return divisor, y, x - a // b * y
