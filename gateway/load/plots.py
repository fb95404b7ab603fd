"""The geometry of the report's plots. report.html draws it."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from gateway.load.histogram import Percentiles
from gateway.load.result import Interval, Result, Step
from gateway.load.units import duration

WIDTH, HEIGHT = 960, 300
LEFT, RIGHT, TOP, BOTTOM = 72, WIDTH - 32, 20, HEIGHT - 46
_ABOUT_TICKS = 7
_DRAWN = ("max", "p99", "p50")

Point = tuple[float, float]


class Axis(NamedTuple):
    ticks: list[float]
    label: Callable[[float], str]
    scale: Callable[[float], float] = float

    def place(self, value: float, start: int, end: int) -> float:
        low, high = self.scale(self.ticks[0]), self.scale(self.ticks[-1])
        return round(start + (end - start) * (self.scale(value) - low) / (high - low), 1)


class Series(NamedTuple):
    name: str
    style: str
    runs: list[list[Point]]
    """A line joins the points of one run."""


class Plot(NamedTuple):
    title: str
    caption: str
    x_title: str
    x: Axis
    y: Axis
    series: list[Series]
    limit: float | None = None
    steps: Sequence[Step] = ()
    """To mark along the time axis."""

    def across(self, value: float) -> float:
        return self.x.place(value, LEFT, RIGHT)

    def up(self, value: float) -> float:
        return self.y.place(value, BOTTOM, TOP)


def plots(result: Result) -> list[Plot]:
    if not any(step.answered for step in result.steps):
        return []
    by_rate, by_time = _latency_by_rate(result), _latency_by_time(result)
    return (
        [by_rate, by_time, _rates(result)]
        if result.plan.ramp
        else [by_time, _rates(result), by_rate]
    )


def _latency_by_rate(result: Result) -> Plot:
    runs: list[list[tuple[float, Percentiles]]]
    if result.plan.ramp:
        # A rate that was tried twice is drawn by its last try.
        tried = {step.rate: step.latency_us for step in result.steps if step.latency_us}
        runs = [sorted(tried.items())]
        caption, x_title = "One point for each rate tried.", "requests a second"
    else:
        intervals = result.steps[0].intervals
        runs = [[(at.answers_per_second, at.latency_us)] for at in intervals if at.latency_us]
        caption = "One point for each interval. A steady run is one column; --ramp draws the curve."
        x_title = "answers a second"
    series = [
        Series(name, name, [[(rate, getattr(each, name)) for rate, each in run] for run in runs])
        for name in _DRAWN
    ]
    return _latency_plot("Latency against rate", caption, x_title, series, result)


def _latency_by_time(result: Result) -> Plot:
    series = [
        *(_over_time(result, name, name, _of("latency_us", name)) for name in _DRAWN),
        _over_time(result, "generator's lateness, p99", "own", _of("lateness_us", "p99")),
    ]
    caption = (
        f"Of the requests due in each {result.main_step.interval_seconds:g} s. "
        "Where the generator's lateness reaches p99, the delay is not the venue's."
    )
    if not result.plan.ramp:
        return _latency_plot("Latency against time", caption, "seconds", series, result)
    caption += " Above each step is its rate, in thousands."
    plot = _latency_plot("Latency against time", caption, "seconds", series, result)
    return plot._replace(steps=result.steps)


def _rates(result: Result) -> Plot:
    series = [
        _over_time(result, "sent", "own", lambda at: at.sent_per_second),
        _over_time(result, "answered", "p50", lambda at: at.answers_per_second),
    ]
    times, rates = _extent(series)
    caption = "Per second. A dip in the answers and then a peak are a stall and the catching up."
    return Plot("Requests against time", caption, "seconds", _even(times), _even(rates), series)


def _of(measure: str, percentile: str) -> Callable[[Interval], float | None]:
    return lambda interval: getattr(getattr(interval, measure), percentile, None)


def _over_time(
    result: Result, name: str, style: str, value: Callable[[Interval], float | None]
) -> Series:
    runs = [
        [(at.second, found) for at in step.intervals if (found := value(at)) is not None]
        for step in result.steps
    ]
    return Series(name, style, runs)


def _latency_plot(
    title: str, caption: str, x_title: str, series: list[Series], result: Result
) -> Plot:
    across, latencies = _extent(series)
    low, high = math.floor(math.log10(min(latencies))), math.ceil(math.log10(max(latencies)))
    decades = Axis(
        [10.0**each for each in range(low, max(high, low + 1) + 1)], duration, math.log10
    )
    limit = result.plan.p99_limit_ms * 1000
    shown = limit if decades.ticks[0] <= limit <= decades.ticks[-1] else None
    return Plot(title, caption, x_title, _even(across), decades, series, shown)


def _extent(series: list[Series]) -> tuple[Sequence[float], Sequence[float]]:
    points = [point for each in series for run in each.runs for point in run]
    return [x for x, _ in points], [y for _, y in points]


def _even(values: Sequence[float]) -> Axis:
    """From zero, in round steps."""
    most = max(values) or 1
    power = 10.0 ** math.floor(math.log10(most / _ABOUT_TICKS))
    step = next(power * each for each in (1, 2, 5, 10) if power * each * _ABOUT_TICKS >= most)
    ticks = [step * at for at in range(math.ceil(most / step) + 1)]
    return Axis(ticks, lambda value: f"{round(value, 3):,.10g}")
