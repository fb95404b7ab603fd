"""What `gateway check` prints: findings as they come, then a summary, as text or as JSON."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, get_args

from gateway.logs.judge import Finding, Judge, Outcome
from gateway.logs.unknowns import Doubt
from gateway.terminal import printable

NEVER_CHECKED = (
    "halts",
    "the kill switch",
    "the throttle",
    "the limit on open orders",
    "sessions",
    "off-book trades",
)
_KINDS = {
    "D": "order",
    "F": "cancel",
    "G": "replace",
    "s": "cross",
    "q": "mass cancel",
    "c": "definition",
}


@dataclass(slots=True)
class Tally:
    outcomes: Counter[str] = field(default_factory=Counter)
    doubts: Counter[Doubt] = field(default_factory=Counter)
    first_places: dict[Doubt, str] = field(default_factory=dict)
    garbled: int = 0

    def worth_showing(self, findings: Iterable[Finding], every: bool) -> Iterator[Finding]:
        """Counts them all."""
        for finding in findings:
            verdict, is_garbled = finding.verdict, bool(finding.logged.entry.frame.faults)
            self.outcomes[verdict.outcome] += 1
            self.garbled += is_garbled
            self.doubts.update(verdict.doubts)
            for each in verdict.doubts:
                if each not in self.first_places:
                    self.first_places[each] = _place(finding)
            if every or verdict.text or is_garbled or finding.refused_in_log:
                yield finding

    @property
    def is_clean(self) -> bool:
        return not self.garbled and set(self.outcomes) <= {"undecided", "passed"}


def as_text(findings: Iterable[Finding], tally: Tally, judge: Judge) -> Iterator[str]:
    shown = False
    for finding in findings:
        yield from map(printable, _lines(finding))
        shown = True
    counts = ", ".join(f"{tally.outcomes[each]:,} {each}" for each in get_args(Outcome))
    yield from [""] * shown
    yield f"Messages: {judge.messages:,}. Resends skipped: {judge.resends:,}."
    yield f"Requests: {tally.outcomes.total():,} ({counts})."
    if tally.doubts:
        yield "\nUndecided: no check refused these, but some needed what the log lacks."
    for doubt, count in tally.doubts.most_common():
        first = printable(tally.first_places[doubt])
        yield f"  {count:>7,}  {doubt.check:<23} needs {doubt.need}; first at {first}"
    yield f"\nNever checked: {', '.join(NEVER_CHECKED)}."


def _lines(finding: Finding) -> Iterator[str]:
    logged, verdict = finding.logged, finding.verdict
    names = logged.values.get(49), _KINDS.get(logged.msg_type), logged.values.get(11)
    head = f"{_place(finding)}: {' '.join(filter(None, names)) or 'message'}"
    doubts = "; ".join(f"{each.check} needs {each.need}" for each in verdict.doubts)
    yield ": ".join(filter(None, (head, verdict.outcome, verdict.text or doubts)))
    if (frame := logged.entry.frame).faults and frame.is_whole:
        yield f"    as logged it is garbled, and would be dropped: {'; '.join(frame.faults)}"
    if finding.refused_in_log and not verdict.text:
        yield f"    the venue in the log refused it: {finding.refused_in_log}"


def _place(finding: Finding) -> str:
    return f"{finding.logged.entry.source}:{finding.logged.entry.line}"


def as_json(findings: Iterable[Finding], tally: Tally, judge: Judge) -> Iterator[str]:
    """One document, written a finding at a time."""
    yield '{"findings": ['
    for count, finding in enumerate(findings):
        yield f"{',' if count else ' '}{json.dumps(_record(finding))}"
    summary = {
        "messages": judge.messages,
        "resends": judge.resends,
        "requests": tally.outcomes.total(),
        **{each: tally.outcomes[each] for each in get_args(Outcome)},
        "garbled": tally.garbled,
        "undecided_checks": [
            _doubt(doubt) | {"requests": count} for doubt, count in tally.doubts.most_common()
        ],
        "never_checked": NEVER_CHECKED,
    }
    yield f'], "summary": {json.dumps(summary)}}}'


def _record(finding: Finding) -> dict[str, Any]:
    logged, verdict = finding.logged, finding.verdict
    return {
        "file": logged.entry.source,
        "line": logged.entry.line,
        "session": logged.values.get(49),
        "msg_type": logged.msg_type or None,
        "cl_ord_id": logged.values.get(11),
        "market_time": finding.market_time and finding.market_time.isoformat(),
        "outcome": verdict.outcome,
        "code": verdict.text.partition(":")[0] or None,
        "text": verdict.text or None,
        "undecided_checks": [_doubt(each) for each in verdict.doubts],
        "garbled": logged.entry.frame.faults,
        "refused_in_log": finding.refused_in_log or None,
    }


def _doubt(doubt: Doubt) -> dict[str, Any]:
    return {"check": doubt.check, "needs": doubt.need.name.lower()}
