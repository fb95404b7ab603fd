"""Counts of durations, each rounded up by less than 1%.

It is HdrHistogram's scheme, kept sparse: percentiles are read while requests are due, and a walk
over every empty bucket would make them late.
"""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable
from itertools import accumulate

from msgspec import Struct

_BITS = 8
_NS_PER_US = 1000


class Percentiles(Struct, frozen=True):
    """In microseconds."""

    p50: float
    p90: float
    p99: float
    p99_9: float
    p99_99: float
    max: float


class Histogram:
    def __init__(self, parts: Iterable["Histogram"] = ()) -> None:
        self._counts = Counter[int]()
        self._most = 0
        for part in parts:
            self._counts.update(part._counts)
            self._most = max(self._most, part._most)

    def add(self, nanoseconds: int, times: int = 1) -> None:
        self._counts[nanoseconds | (1 << max(nanoseconds.bit_length() - _BITS, 0)) - 1] += times
        if nanoseconds > self._most:
            self._most = nanoseconds

    def percentiles(self) -> Percentiles | None:
        if not self._counts:
            return None
        values = sorted(self._counts)
        ranks = list(accumulate(map(self._counts.__getitem__, values)))
        found = (
            values[bisect_left(ranks, -(-ranks[-1] * part // 10_000))]
            for part in (5000, 9000, 9900, 9990, 9999, 10_000)
        )
        return Percentiles(*(round(min(each, self._most) / _NS_PER_US, 1) for each in found))
