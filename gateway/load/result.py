"""What a run found. These classes are the JSON, key for key, so no name ever changes."""

from datetime import datetime
from typing import Literal

from msgspec import Struct

from gateway.load.histogram import Percentiles
from gateway.load.plan import Plan

Verdict = Literal["held", "not held", "wrong answers", "cut short", "generator", "interrupted"]

EXIT_CODES: dict[Verdict, int] = {
    "held": 0,
    "not held": 1,
    "wrong answers": 1,
    "cut short": 3,
    "generator": 4,
    "interrupted": 130,
}


class Outcome(Struct, frozen=True):
    request: str
    outcome: str
    intended: bool
    count: int
    text: str
    """Of the first one."""


class Interval(Struct, frozen=True):
    second: float
    """Its start, from the start of the run."""
    sent_per_second: float
    answers_per_second: float
    latency_us: Percentiles | None
    lateness_us: Percentiles | None


class Step(Struct, frozen=True, kw_only=True):
    """A stretch at one rate."""

    rate: int
    burst: int
    seconds: float
    scheduled: int
    sent: int
    answered: int
    unanswered: int
    first_unanswered: str
    extra_answers: int
    first_extra_answer: str
    unintended: int
    fills: int
    ended_by_venue: int
    answers_per_second: float
    latency_us: Percentiles | None
    lateness_us: Percentiles | None
    """How long after it was due a request was sent. It is part of the latency."""
    generator_cpu: float
    """In cores."""
    generator_starved: float
    """The part of the time that it waited for a core."""
    gateway_cpu: float | None
    outcomes: list[Outcome]
    """In the order in which each first came."""
    interval_seconds: float
    intervals: list[Interval]
    verdict: Verdict = "held"
    reason: str = ""

    @property
    def held(self) -> bool:
        return self.verdict == "held"


class Result(Struct, frozen=True, kw_only=True):
    verdict: Verdict
    summary: str
    notes: list[str]
    held_rate: int | None
    started: datetime
    version: str
    plan: Plan
    sessions: int
    fix: list[str]
    tls: bool
    symbols: list[str]
    flawed_messages: int
    orders_left_open: int | None
    outcomes: list[Outcome]
    steps: list[Step]

    @property
    def main_step(self) -> Step:
        """The fastest that held, or else the last."""
        held = [each for each in self.steps if each.held]
        return max(held, key=lambda each: each.rate) if held else self.steps[-1]
