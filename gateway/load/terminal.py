"""Progress and the result, as plain lines."""

import sys
from collections.abc import Sequence

from msgspec.structs import astuple

from gateway.load.histogram import Percentiles
from gateway.load.pacing import Progress
from gateway.load.result import Result, Step
from gateway.load.units import duration
from gateway.terminal import printable

PERCENTILES = ("p50", "p90", "p99", "p99.9", "p99.99", "max")


def show_progress(progress: Progress) -> None:
    p50, _, p99, *_ = durations(progress.latency_us)
    _to_stderr(
        f"{progress.second:>4} s  {progress.answers_per_second:>9,.0f} answers/s  "
        f"p50 {p50:>7}  p99 {p99:>7}  "
        f"{progress.unanswered:>7,} waiting",
        passing=True,
    )


def show_step(step: Step) -> None:
    _to_stderr(printable(f"{step.rate:>9,}/s  {step.verdict}: {step.reason}").removesuffix(": "))


def _to_stderr(line: str, passing: bool = False) -> None:
    """On a terminal, the next line takes the place of a passing one."""
    if sys.stderr.isatty():
        print(f"\r\x1b[K{line}", end="" if passing else "\n", file=sys.stderr, flush=True)
    else:
        print(line, file=sys.stderr, flush=True)


def end_progress() -> None:
    if sys.stderr.isatty():
        _to_stderr("", passing=True)


def durations(percentiles: Percentiles | None) -> list[str]:
    values = astuple(percentiles) if percentiles else [None] * len(PERCENTILES)
    return [duration(each) for each in values]


def totals(step: Step) -> dict[str, str]:
    def cpu(cores: float) -> str:
        each = cores * 1_000_000 / step.answers_per_second if step.answered else None
        return f"{cores:.0%} of a core, {duration(each)} a request"

    return {
        "Sent": f"{step.sent:,} in {step.seconds:.1f} s, {step.burst} to a write",
        "Answered": f"{step.answered:,}, at {step.answers_per_second:,.0f} a second",
        "Unanswered": f"{step.unanswered:,}",
        "Answered twice": f"{step.extra_answers:,}",
        "Fill reports": f"{step.fills:,}",
        **({"Ended by the venue": f"{step.ended_by_venue:,}"} if step.ended_by_venue else {}),
        "Generator CPU": cpu(step.generator_cpu),
        **({} if step.gateway_cpu is None else {"Gateway CPU": cpu(step.gateway_cpu)}),
    }


def report(result: Result) -> str:
    step = result.main_step
    latencies = [
        [f"At {step.rate:,}/s", *PERCENTILES],
        ["Latency", *durations(step.latency_us)],
        ["Generator's lateness", *durations(step.lateness_us)],
    ]
    outcomes = [["Request, all steps" if result.plan.ramp else "Request", "Outcome", "Count", ""]]
    outcomes += [
        [each.request, each.outcome, f"{each.count:,}", "" if each.intended else "UNINTENDED"]
        for each in result.outcomes
    ]
    texts = {each.outcome: each.text for each in reversed(result.outcomes) if not each.intended}
    parts = [
        _table(latencies, "<>>>>>>"),
        _table(list(totals(step).items()), "<<"),
        _table(outcomes, "<<><"),
        [f"The venue said: {text}" for text in reversed(texts.values()) if text],
        [result.summary, *result.notes],
    ]
    return "\n\n".join("\n".join(map(printable, lines)) for lines in parts if lines)


def _table(rows: Sequence[Sequence[str]], alignments: str) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    formats = [f"{side}{width}" for side, width in zip(alignments, widths, strict=True)]
    return ["  ".join(map(format, row, formats)).rstrip() for row in rows]
