"""A whole run: log on, find the markets, hold a rate or ramp it, and clear up."""

import gc
import resource
import signal
import ssl
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

from msgspec.structs import replace

from gateway.load.line import Line
from gateway.load.markets import find_markets
from gateway.load.pacing import Pacer, Watch
from gateway.load.plan import LoadError, Logon, Plan
from gateway.load.result import Outcome, Result, Step, Verdict
from gateway.load.switchboard import Switchboard, ignore
from gateway.load.traders import Traders
from gateway.load.units import plural
from gateway.load.verdict import doubts, judge, wrong_answers

_RAMP_PRECISION = 1.05
_LOGONS_AT_ONCE = 50
_ENDS_A_RAMP = ("wrong answers", "cut short", "interrupted")


def run(plan: Plan, logons: Sequence[Logon], tls: ssl.SSLContext | None, watch: Watch) -> Result:
    """Raises LoadError or KeyboardInterrupt only before the first request."""
    started = datetime.now(UTC)
    # On a connection of its own: a wrong password is then tried once, and the venue has
    # forgotten that anyone asked for market data before the clock starts.
    with _logged_on(plan, logons[:1], tls) as board:
        markets = find_markets(board, plan)
    with _logged_on(plan, logons, tls) as board:
        board.interrupts_borne = 1
        traders = Traders(board, markets, plan.seed)
        steps = _steps(traders, plan, watch)
        left_open = traders.clear_up()

    held = max((each.rate for each in steps if each.held), default=None)
    verdict, summary = _conclusion(plan, steps, held, len(logons))
    flawed = [line for line in board.lines if line.flaws]
    flaws, notes = sum(line.flaws for line in flawed), []
    if flawed:
        count, first = plural(flaws, "message"), flawed[0].first_flaw
        notes.append(f"{count} came invalid or out of sequence (first: {first}).")
    if left_open is None:
        notes.append("Some orders may be open: not every session could be cleared up.")
    elif left_open:
        notes.append(f"The venue would not cancel {plural(left_open, 'order')}.")
    if traders.unmet:
        count = plural(traders.unmet, "committed order")
        notes.append(f"{count} met no mirror; is --firm the sessions' own firm?")
    if flawed and verdict not in _ENDS_A_RAMP:
        verdict, summary, held = "wrong answers", f"Wrong answers: {notes.pop(0)}", None
    result = Result(
        verdict=verdict,
        summary=summary,
        notes=notes,
        held_rate=held,
        started=started,
        version=version("mx-fix-gateway"),
        plan=plan,
        sessions=len(logons),
        fix=sorted({each.fix for each in logons}),
        tls=tls is not None,
        symbols=[each.symbol for each in markets],
        flawed_messages=flaws,
        orders_left_open=left_open,
        outcomes=_all_outcomes(steps),
        steps=steps,
    )
    return replace(result, notes=notes + doubts(result.main_step))


def next_rate(plan: Plan, tried: Sequence[tuple[int, bool]]) -> int | None:
    """A ramp doubles until a rate fails, then halves the gap. `tried` is (rate, held), in order.

    One hiccup must not end the climb, so a rate has failed only when it has failed twice.
    """
    last, last_held = tried[-1]
    if not last_held and tried.count((last, False)) == 1:
        return last
    low = max((rate for rate, held in tried if held), default=0)
    high = min((rate for rate, held in tried if not held and rate > low), default=None)
    if high is None:
        return min(low * 2, plan.max_rate) if low < plan.max_rate else None
    if not low:
        return high // 2 if high > max(plan.rate // 16, 1) else None
    return (low + high) // 2 if high > max(low * _RAMP_PRECISION, low + 1) else None


@contextmanager
def _logged_on(
    plan: Plan, logons: Sequence[Logon], tls: ssl.SSLContext | None
) -> Iterator[Switchboard]:
    board = Switchboard(plan.timeout_seconds)
    try:
        with _undisturbed(board), closing(board):
            for start in range(0, len(logons), _LOGONS_AT_ONCE):
                for logon in logons[start : start + _LOGONS_AT_ONCE]:
                    board.add(Line(plan, logon, tls))
                board.settle(ignore)
                if board.trouble:
                    raise LoadError(board.trouble)
            yield board
    finally:
        # Before the first request, there is no result to give.
        if board.interrupts and not board.interrupts_borne:
            raise KeyboardInterrupt


def _steps(traders: Traders, plan: Plan, watch: Watch) -> list[Step]:
    board, steps, start_ns = traders.board, list[Step](), time.monotonic_ns()
    rate: int | None = plan.rate
    while rate:
        pacer = Pacer(traders, plan, rate, watch)
        step = pacer.run(start_ns)
        verdict: Verdict
        if board.interrupts:
            verdict, reason = "interrupted", "; ".join(wrong_answers(step))
        elif board.trouble:
            verdict, reason = "cut short", "; ".join([board.trouble, *wrong_answers(step)])
        else:
            verdict, reason = judge(step, plan, pacer.overloaded)
        steps.append(replace(step, verdict=verdict, reason=reason))
        watch.step(steps[-1])
        goes_on = plan.ramp and verdict not in _ENDS_A_RAMP
        rate = next_rate(plan, [(each.rate, each.held) for each in steps]) if goes_on else None
    return steps


def _conclusion(
    plan: Plan, steps: list[Step], held: int | None, sessions: int
) -> tuple[Verdict, str]:
    failed = [each for each in steps if each.rate > (held or 0)]
    step = min(reversed(failed), key=lambda each: each.rate, default=steps[-1])
    if steps[-1].verdict in _ENDS_A_RAMP:
        step = steps[-1]
    rate = f"{step.rate:,} requests a second"
    opening = {
        "held": f"Held {rate} over {plural(sessions, 'session')}",
        "not held": f"Did not hold {rate}",
        "wrong answers": f"Wrong answers at {rate}",
        "cut short": f"Cut short after {step.seconds:.1f} s at {rate}",
        "generator": f"The generator was the bottleneck at {rate}",
        "interrupted": f"Interrupted after {step.seconds:.1f} s at {rate}",
    }[step.verdict]
    sentence = f"{opening}: {step.reason}." if step.reason else f"{opening}."
    if not plan.ramp or held is None:
        return step.verdict, sentence
    if step.held:
        return "held", f"{sentence} That is --max-rate, so the venue may hold more."
    most = f"The most that held is {held:,} requests a second over {plural(sessions, 'session')}."
    return "held" if step.verdict == "not held" else step.verdict, f"{most} {sentence}"


def _all_outcomes(steps: list[Step]) -> list[Outcome]:
    """The unintended first."""
    totals: dict[tuple[str, str], Outcome] = {}
    for each in (outcome for step in steps for outcome in step.outcomes):
        first = totals.get(key := (each.request, each.outcome))
        totals[key] = replace(first, count=first.count + each.count) if first else each
    return sorted(totals.values(), key=lambda each: (each.intended, -each.count))


@contextmanager
def _undisturbed(board: Switchboard) -> Iterator[None]:
    """No collector's pauses, punctual timers, and signals that only ask."""

    def interrupt(*_: object) -> None:
        board.interrupts += 1

    # Linux otherwise lets a sleep run 50 µs over, which is most of a round trip.
    with suppress(OSError):
        Path("/proc/self/timerslack_ns").write_text("1000")
    handlers = {each: signal.signal(each, interrupt) for each in (signal.SIGINT, signal.SIGTERM)}
    gc.disable()
    try:
        yield
    finally:
        gc.enable()
        for each, handler in handlers.items():
            signal.signal(each, handler)


def allow_many_sockets() -> None:
    _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    with suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
