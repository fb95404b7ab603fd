"""An instrument's day, as the stages that it goes through and when each starts."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, time
from itertools import pairwise
from operator import itemgetter
from typing import Literal, NamedTuple

from gateway.nanoseconds import NS_PER_MINUTE
from gateway.rulebook.calendar import ONE_DAY, Calendar
from gateway.rulebook.rules import Hours

Phase = Literal["closed", "pre-opening", "continuous", "pre-closing", "halted"]


class Stage(NamedTuple):
    phase: Phase
    session: str = ""
    """early, regular or extended. A pre-opening belongs to the session that it opens."""
    no_cancel: bool = False


CLOSED = Stage("closed")
_LEAST_ALLOWED_FIRST = ("closed", "halted", "pre-opening", "pre-closing", "continuous")


@dataclass(frozen=True, slots=True)
class Timetable:
    """A stage includes its first instant and not its last."""

    changes: tuple[tuple[int, Stage], ...]

    def stage_at(self, time_ns: int) -> Stage:
        index = bisect_right(self.changes, time_ns, key=itemgetter(0))
        return self.changes[index - 1][1] if index else CLOSED

    def end_of(self, session: str) -> int | None:
        """None if it is not held today."""
        ends = (
            after[0] for (_, stage), after in pairwise(self.changes) if stage.session == session
        )
        return max(ends, default=None)

    def is_over(self, time_ns: int) -> bool:
        return not self.changes or time_ns >= self.changes[-1][0]


def timetable(hours: Hours, day: date, calendar: Calendar, cut_off: time | None) -> Timetable:
    """`cut_off` ends the day early, as a contract's last trading day may."""
    ends = [early.close for early in hours.early_closes if early.day == day]
    ends += [cut_off] if cut_off else []
    no_cancel_ns = hours.no_cancel_minutes * NS_PER_MINUTE
    changes: dict[int, Stage] = {}

    def gather(stage: Stage, start_ns: int, end_ns: int) -> None:
        changes[start_ns] = stage
        changes[max(start_ns, end_ns - no_cancel_ns)] = stage._replace(no_cancel=True)

    free_from_ns = 0
    for name, session in hours.sessions.items():
        open_ns = calendar.at(day - ONE_DAY if session.opens_day_before else day, session.open)
        close_ns = calendar.at(day, min([session.close, *ends]))
        if open_ns >= close_ns:
            break
        # Where two stages start at one instant, the later assignment wins.
        start_ns = max(free_from_ns, open_ns - hours.pre_opening_minutes * NS_PER_MINUTE)
        gather(Stage("pre-opening", name), start_ns, open_ns)
        changes[open_ns] = Stage("continuous", name)
        start_ns = max(open_ns, close_ns - session.pre_closing_minutes * NS_PER_MINUTE)
        gather(Stage("pre-closing", name), start_ns, close_ns)
        changes[close_ns] = CLOSED
        free_from_ns = close_ns
    return Timetable(tuple(sorted(changes.items())))


def in_common(legs: Sequence[Timetable]) -> Timetable:
    """A strategy's day: at each moment, the stage of whichever leg allows the least."""
    changes: list[tuple[int, Stage]] = []
    for time_ns in sorted({time_ns for leg in legs for time_ns, _ in leg.changes}):
        stage = most_limited(leg.stage_at(time_ns) for leg in legs)
        if stage != (changes[-1][1] if changes else CLOSED):
            changes.append((time_ns, stage))
    return Timetable(tuple(changes))


def most_limited(stages: Iterable[Stage]) -> Stage:
    return min(
        stages, key=lambda stage: (_LEAST_ALLOWED_FIRST.index(stage.phase), not stage.no_cancel)
    )
