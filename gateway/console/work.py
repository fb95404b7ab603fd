"""How hard the engine has worked since it started."""

from typing import NamedTuple

BUCKETS_NS = [step * 10**power for power in range(3, 9) for step in (10, 25, 50)]
"""From 10 microseconds to 5 seconds."""


class Timings(NamedTuple):
    counts: list[int]
    """One for each bucket, and one for what is beyond them."""
    total_ns: int


class Work(NamedTuple):
    answers: Timings
    journal: Timings
    sent: int
    connections: int
    queues: dict[str, int]
