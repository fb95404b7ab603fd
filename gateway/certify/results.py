"""What a run found, with the messages that show it."""

import re
from collections import Counter
from datetime import UTC, datetime
from typing import Literal

from msgspec import Struct

from gateway.fix.naming import MASK, SECRET_TAGS
from gateway.terminal import printable

Status = Literal["passed", "failed", "skipped"]
Way = Literal["sent", "received", "withheld", "note", "fault"]

_MOST_LINES = 200
_MOST_CHARACTERS = 2000
_SECRET = rf"(?<![0-9])({'|'.join(map(str, SECRET_TAGS))})="
# A secret in a data field may hold SOH, so the length before it says where it ends.
_SECRET_DATA = re.compile(rf"(?<![0-9])(?:90|95|1401|1403)=0*([0-9]{{1,6}})\x01{_SECRET}")


class Failed(Exception):
    """What was seen is not what should have been."""


class Line(Struct, frozen=True):
    time: str
    way: Way
    who: str
    text: str


class Result(Struct):
    id: str
    title: str
    group: str
    status: Status
    detail: str = ""
    """Why it failed or was skipped."""
    covers: tuple[str, ...] = ()
    seconds: float = 0
    evidence: tuple[Line, ...] = ()


class Report(Struct):
    title: str
    noun: str
    """What one result is about: a scenario or a step."""
    facts: dict[str, str]
    results: list[Result]
    may_skip: bool = False

    @property
    def passed(self) -> bool:
        counts = self.counts
        is_whole = self.may_skip or not counts["skipped"]
        return counts["passed"] > 0 and not counts["failed"] and is_whole

    @property
    def verdict(self) -> str:
        if self.passed:
            return "Passed in part" if self.counts["skipped"] else "Passed"
        return "Failed" if self.counts["failed"] else "Incomplete"

    @property
    def counts(self) -> Counter[Status]:
        return Counter(each.status for each in self.results)

    @property
    def summary(self) -> str:
        statuses: tuple[Status, ...] = ("passed", "failed", "skipped")
        return ", ".join(f"{self.counts[each]} {each}" for each in statuses)


class Evidence:
    """Keeps the first and the last lines of a long exchange. No password gets into it."""

    def __init__(self) -> None:
        self._lines: list[Line] = []
        self._left_out = 0

    def message(self, way: Way, who: str, frame: bytes) -> None:
        self._add(way, who, shown_frame(frame))

    def note(self, text: str, way: Way = "note") -> None:
        self._add(way, "", shown(text))

    def take(self) -> tuple[Line, ...]:
        lines, left_out = self._lines, self._left_out
        self._lines, self._left_out = [], 0
        if left_out:
            lines.insert(_MOST_LINES // 2, Line("", "note", "", f"{left_out} lines are left out"))
        return tuple(lines)

    def _add(self, way: Way, who: str, text: str) -> None:
        time = f"{datetime.now(UTC):%H:%M:%S.%f}"[:-3]
        self._lines.append(Line(time, way, shown(who), text))
        if len(self._lines) > _MOST_LINES:
            del self._lines[_MOST_LINES // 2]
            self._left_out += 1


def shown_frame(frame: bytes) -> str:
    text = frame.decode("latin-1")
    for match in reversed(list(_SECRET_DATA.finditer(text))):
        text = text[: match.end()] + text[match.end() + int(match[1]) :]
    text = re.sub(_SECRET + r"[^\x01]*", rf"\1={MASK}", text).replace("\x01", "|")
    return shown(text.encode("latin-1").decode(errors="backslashreplace"))


def shown(text: str) -> str:
    """Bounded, without passwords, and with nothing that a terminal or an XML parser acts on."""
    text = re.sub(_SECRET + r"[^|]*", rf"\1={MASK}", text)
    if len(text) > _MOST_CHARACTERS:
        text = f"{text[:_MOST_CHARACTERS]}... ({len(text)} characters)"
    return printable(text)
