"""One step: requests sent when they are due, whatever has or has not been answered."""

import math
import time
from collections import Counter, defaultdict
from collections.abc import Callable
from pathlib import Path
from time import monotonic_ns
from typing import NamedTuple

from gateway.load.histogram import Histogram, Percentiles
from gateway.load.plan import Plan
from gateway.load.result import Interval, Outcome, Step
from gateway.load.tally import Tally
from gateway.load.traders import Traders
from gateway.nanoseconds import NS_PER_SECOND

_SINGLY_UP_TO, _BURSTS_PER_SECOND = 2000, 500
"""Faster requests go in bursts: a read costs the gateway as much as several requests do."""
LARGEST_BURST = 1000

_MOST_UNANSWERED = 1_000_000
_INTERVALS_NS = [NS_PER_SECOND * each // 10 for each in (1, 2, 5, 10, 20, 50, 100, 300, 600)]
_MOST_INTERVALS, _MOST_INTERVALS_IN_A_RAMP = 300, 8
_CATCH_UP_NS = NS_PER_SECOND


class Progress(NamedTuple):
    rate: int
    second: int
    answers_per_second: float
    unanswered: int
    latency_us: Percentiles | None


class Watch(NamedTuple):
    progress: Callable[[Progress], None] = lambda _: None
    step: Callable[[Step], None] = lambda _: None
    gateway_cpu_seconds: Callable[[], float] | None = None


class Pacer:
    def __init__(self, traders: Traders, plan: Plan, rate: int, watch: Watch) -> None:
        self._traders, self._board, self._plan, self._watch = traders, traders.board, plan, watch
        self._rate = rate
        self._burst = plan.burst or _usual_burst(rate)
        self._scheduled = max(round(rate * plan.seconds), 1)
        self._length_ns = self._scheduled * NS_PER_SECOND // rate
        # An interval holds a few bursts at least, or its rate would jump about.
        most = _MOST_INTERVALS_IN_A_RAMP if plan.ramp else _MOST_INTERVALS
        shortest_ns = max(self._length_ns // most, 10 * self._burst * NS_PER_SECOND // rate)
        self._interval_ns = next((ns for ns in _INTERVALS_NS if ns >= shortest_ns), shortest_ns)
        # A ramp seeks overload, and need not sit in it.
        patience = max(1, plan.p99_limit_ms / 500) if plan.ramp else plan.timeout_seconds
        self._most_unanswered = min(rate * patience + self._burst, _MOST_UNANSWERED)
        self._sent = 0
        self._sent_in = Counter[int]()
        self._lateness = defaultdict[int, Histogram](Histogram)
        self._shown = 0, 0
        self.overloaded = False
        self._start_ns = monotonic_ns()
        self._tally = Tally(traders.prefix, self._start_ns, self._interval_ns)

    def run(self, run_start_ns: int) -> Step:
        gateway_cpu = self._watch.gateway_cpu_seconds
        clocks = (time.process_time, _seconds_without_a_core, gateway_cpu or float)
        before = [clock() for clock in clocks]
        self._send_on_schedule()
        sending_ns = monotonic_ns() - self._start_ns
        self._board.settle(self._tally.take, lambda: self._sent - self._tally.answered)
        elapsed = (monotonic_ns() - self._start_ns) / NS_PER_SECOND
        own, starved, gateway = (
            round((clock() - then) / elapsed, 3) for clock, then in zip(clocks, before, strict=True)
        )
        offset, sending_ns = self._start_ns - run_start_ns, min(sending_ns, self._length_ns)
        return self._step(
            offset / NS_PER_SECOND, sending_ns, own, starved, gateway if gateway_cpu else None
        )

    def _send_on_schedule(self) -> None:
        board, tally, start_ns = self._board, self._tally, self._start_ns
        lines, end_ns = board.lines, start_ns + self._length_ns
        timeout_ns = self._plan.timeout_seconds * NS_PER_SECOND
        progress_ns = asked_ns = start_ns
        turn = 0
        while not board.trouble and not board.interrupts:
            due_ns = start_ns + self._sent * NS_PER_SECOND // self._rate
            now_ns = monotonic_ns()
            is_done = self._sent == self._scheduled
            if now_ns >= end_ns + (0 if is_done else _CATCH_UP_NS):
                return
            if now_ns >= due_ns and not is_done:
                if self._sent == tally.answered:
                    asked_ns = now_ns
                line, turn = lines[turn % len(lines)], turn + 1
                count = min(self._burst, self._scheduled - self._sent)
                self._traders.send(line, count, due_ns, tally.waiting[line])
                interval = (due_ns - start_ns) // self._interval_ns
                self._lateness[interval].add(monotonic_ns() - due_ns, count)
                self._sent_in[(now_ns - start_ns) // self._interval_ns] += count
                self._sent += count
                board.poll(tally.take, 0)
            else:
                board.poll(tally.take, (due_ns - now_ns) / NS_PER_SECOND)

            unanswered = self._sent - tally.answered
            if unanswered and now_ns - max(tally.last_answer_ns, asked_ns) > timeout_ns:
                board.give_up(board.live)
            elif unanswered > self._most_unanswered:
                self.overloaded = True
                return
            if now_ns - progress_ns >= NS_PER_SECOND:
                self._show_progress(now_ns, now_ns - progress_ns)
                progress_ns = now_ns

    def _show_progress(self, now_ns: int, since_ns: int) -> None:
        tally, (first, answered) = self._tally, self._shown
        last = max(tally.latencies, default=0)
        recent = Histogram(tally.latencies.get(at) or Histogram() for at in range(first, last + 1))
        self._shown = last, tally.answered
        progress = Progress(
            self._rate,
            (now_ns - self._start_ns) // NS_PER_SECOND,
            (tally.answered - answered) * NS_PER_SECOND / since_ns,
            self._sent - tally.answered,
            recent.percentiles(),
        )
        self._watch.progress(progress)

    def _step(
        self, offset: float, sending_ns: int, own: float, starved: float, gateway: float | None
    ) -> Step:
        tally = self._tally
        outcomes = [
            Outcome(kind.name, name, name == kind.outcome, count, tally.texts.get((kind, name), ""))
            for (kind, name), count in tally.outcomes.items()
        ]
        lost = (f"{line.logon.comp_id} {at}" for line, ids in tally.waiting.items() for at in ids)
        answering_ns = max(tally.last_answer_ns - self._start_ns, sending_ns, 1)
        return Step(
            rate=self._rate,
            burst=self._burst,
            seconds=round(sending_ns / NS_PER_SECOND, 3),
            scheduled=self._scheduled,
            sent=self._sent,
            answered=tally.answered,
            unanswered=self._sent - tally.answered,
            first_unanswered=next(lost, ""),
            extra_answers=tally.extra,
            first_extra_answer=tally.first_extra,
            unintended=sum(each.count for each in outcomes if not each.intended),
            fills=tally.fills,
            ended_by_venue=tally.ended_by_venue,
            answers_per_second=round(tally.answered * NS_PER_SECOND / answering_ns, 1),
            latency_us=Histogram(tally.latencies.values()).percentiles(),
            lateness_us=Histogram(self._lateness.values()).percentiles(),
            generator_cpu=own,
            generator_starved=starved,
            gateway_cpu=gateway,
            outcomes=outcomes,
            interval_seconds=self._interval_ns / NS_PER_SECOND,
            intervals=self._intervals(offset, sending_ns, answering_ns),
        )

    def _intervals(self, offset: float, sending_ns: int, answering_ns: int) -> list[Interval]:
        tally, seconds = self._tally, self._interval_ns / NS_PER_SECOND
        # The last few answers come just after the end, and are no interval's worth.
        count = max(-(-sending_ns // self._interval_ns), answering_ns // self._interval_ns, 1)

        def per_second(counts: Counter[int], at: int, end_ns: int) -> float:
            """The last interval may be a short one."""
            left_ns = end_ns - at * self._interval_ns
            is_short = 0 < left_ns < self._interval_ns
            return round(
                counts[at] * NS_PER_SECOND / (left_ns if is_short else self._interval_ns), 1
            )

        return [
            Interval(
                round(offset + at * seconds, 3),
                per_second(self._sent_in, at, self._length_ns),
                per_second(tally.arrivals, at, answering_ns),
                tally.latencies[at].percentiles(),
                self._lateness[at].percentiles(),
            )
            for at in range(count)
        ]


def _usual_burst(rate: int) -> int:
    return 1 if rate <= _SINGLY_UP_TO else min(math.ceil(rate / _BURSTS_PER_SECOND), LARGEST_BURST)


def _seconds_without_a_core() -> float:
    """Ready to run, and kept waiting by other processes. Not every kernel counts it."""
    try:
        return int(Path("/proc/thread-self/schedstat").read_text().split()[1]) / NS_PER_SECOND
    except OSError:
        return 0
