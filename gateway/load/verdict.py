"""Whether a rate held, and if not, whose fault that was."""

from gateway.load.plan import Plan
from gateway.load.result import Step, Verdict
from gateway.load.units import duration, plural

_SATURATED = 0.9
"""Of one core, which is all that the generator can use."""
_STARVED = 0.1
_LATENESS_WORTH_A_NOTE_US = 1000


def judge(step: Step, plan: Plan, overloaded: bool) -> tuple[Verdict, str]:
    """Of a step that ran its course."""
    if wrong := wrong_answers(step):
        return "wrong answers", "; ".join(wrong)
    if step.unintended:
        # The first is the cause: a refused order makes its cancel fail too.
        first = next(each for each in step.outcomes if not each.intended)
        count = plural(step.unintended, "request")
        return "not held", f"{count} had an unintended outcome, first {first.outcome}"

    assert step.latency_us is not None
    assert step.lateness_us is not None
    p99, lateness, limit = step.latency_us.p99, step.lateness_us.p99, plan.p99_limit_ms * 1000
    if overloaded:
        reason = f"the answers fell so far behind that sending stopped after {step.seconds:.1f} s"
    elif step.sent < step.scheduled:
        return "generator", f"it sent only {step.sent:,} of {step.scheduled:,} requests in time"
    elif p99 > limit:
        reason = f"p99 was {duration(p99)}, over the limit of {duration(limit)}"
    else:
        return "held", f"p99 was {duration(p99)}, within the limit of {duration(limit)}"
    if step.generator_cpu >= _SATURATED or (p99 - lateness <= limit and lateness >= p99 / 2):
        return "generator", f"{reason}, but {_own_part(step)}"
    return "not held", reason


def wrong_answers(step: Step) -> list[str]:
    found = []
    if step.unanswered:
        count = plural(step.unanswered, "request")
        found.append(f"{count} got no answer (first: {step.first_unanswered})")
    if step.extra_answers:
        count = plural(step.extra_answers, "answer")
        found.append(f"{count} came twice or to no request (first: {step.first_extra_answer})")
    return found


def doubts(step: Step) -> list[str]:
    """About figures that say more of the generator or its machine than of the venue."""
    found = []
    if step.verdict != "generator" and step.latency_us and step.lateness_us:
        is_late = step.lateness_us.p99 > max(step.latency_us.p99 / 2, _LATENESS_WORTH_A_NOTE_US)
        if is_late or step.generator_cpu >= _SATURATED:
            found.append(f"The venue may be faster than these figures: {_own_part(step)}.")
    if step.generator_starved >= _STARVED:
        share = f"{step.generator_starved:.0%} of the time"
        found.append(f"This machine was busy: the generator waited for a core {share}.")
    return found


def _own_part(step: Step) -> str:
    late = duration(step.lateness_us.p99 if step.lateness_us else None)
    return f"the generator sent {late} late at p99, and used {step.generator_cpu:.0%} of a core"
