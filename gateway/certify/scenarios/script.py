"""Reads scenario files. docs/scenarios.md describes the format."""

import json
import re
import textwrap
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime, time
from pathlib import Path

from gateway import shipped
from gateway.certify.results import shown
from gateway.certify.scenarios.values import CAPTURE, PLACEHOLDER, is_built_in
from gateway.client.wire import LineError, parse_fields
from gateway.files.text import ConfigError, Problems, read_text

SHIPPED = shipped.SPECS / "scenarios"
SUFFIX = ".scenario"

_WHO = r"(?P<who>[!-~]+)"
_TIMES = r"(?:(?P<times>[1-9][0-9]{0,4}) times )?"
_TEXT = r"(?P<text>.+)"
_PATH = r"(?P<path>/[!-~]*)"
# The first that fits a line is its verb. Each has a method of that name in the Player.
_GRAMMAR = {
    "title": rf"title:? {_TEXT}",
    "covers": rf"covers:? {_TEXT}",
    "starts": rf"starts:? {_TEXT}",
    "file": r"file (?P<path>(?:rulebook/)?[\w-]+\.(?:toml|csv))",
    "move_clock": rf"clock moves to {_TEXT}",
    "wait": r"wait (?P<text>[0-9]{1,6}(?:\.[0-9]+)?) seconds?",
    "restart": r"venue restarts",
    "post": rf"supervisor posts {_PATH}(?: {_TEXT})?",
    "read": rf"supervisor reads {_PATH}",
    "answered": rf"supervisor gets {_TEXT}",
    "refused": rf"supervisor is refused(?: {_TEXT})?",
    "log_on": rf"{_WHO} logs on(?: {_TEXT})?",
    "connect": rf"{_WHO} connects",
    "disconnect": rf"{_WHO} disconnects",
    "disconnected": rf"{_WHO} is disconnected",
    "stop_reading": rf"{_WHO} stops reading",
    "send_raw": rf"{_WHO} sends raw {_TEXT}",
    "send_garbled": rf"{_WHO} sends garbled {_TEXT}",
    "send_bytewise": rf"{_WHO} sends bytewise {_TEXT}",
    "send": rf"{_WHO} sends {_TIMES}{_TEXT}",
    "get_nothing": rf"{_WHO} gets nothing",
    "get_raw": rf"{_WHO} gets raw {_TEXT}",
    "get": rf"{_WHO} gets {_TIMES}{_TEXT}",
}
_FORMS = {
    verb: re.compile(form.replace(" ", r"\s+"), re.IGNORECASE) for verb, form in _GRAMMAR.items()
}
_SENDS = ("send", "send_garbled", "send_bytewise")
_CHECKS = ("log_on", "disconnected", "get", "get_raw", "get_nothing", "answered", "refused")
_HINT = (
    "a line is like `ALFA42 logs on`, `ALFA42 sends 35=D|...`, `ALFA42 gets 35=8|...`, "
    "`clock moves to 16:30`, `wait 2 seconds` or `supervisor posts /api/halts {...}`"
)


@dataclass
class Step:
    line: int
    source: str
    verb: str
    who: str = ""
    path: str = ""
    text: str = ""
    times: int = 1


@dataclass
class Scenario:
    path: Path
    title: str = ""
    covers: tuple[str, ...] = ()
    starts: datetime | None = None
    steps: list[Step] = field(default_factory=list)

    @property
    def name(self) -> str:
        return f"{self.group}/{self.path.stem}"

    @property
    def group(self) -> str:
        return self.path.resolve().parent.name

    @property
    def comp_ids(self) -> list[str]:
        return sorted({each.who.partition("/")[0] for each in self.steps if each.who})

    def mentions(self, word: str) -> bool:
        about = (self.name, self.title, *self.covers)
        return any(word.lower() in each.lower() for each in about)


def read_scenarios(places: Iterable[Path]) -> list[Scenario]:
    """Files, and the scenarios under folders. Raises ConfigError with every problem found."""
    problems, scenarios = Problems(), dict[Path, Scenario]()
    for place in places:
        paths = sorted(place.rglob(f"*{SUFFIX}")) if place.is_dir() else [place]
        if not paths:
            problems.add(f"{place}: holds no {SUFFIX} file")
        for path in paths:
            with problems.caught():
                scenarios[path.resolve()] = read_scenario(path)
    problems.raise_any()
    return list(scenarios.values())


def read_scenario(path: Path) -> Scenario:
    reader, problems = _Reader(Scenario(path)), []
    for number, line in enumerate(read_text(path).split("\n"), 1):
        try:
            reader.add(number, line)
        except (ValueError, LineError) as error:
            problems.append(f"{path}:{number}: {error}")
    scenario = reader.scenario
    if not scenario.title:
        problems.append(f"{path}:1: it needs a line `title ...`")
    if not problems and not any(each.verb in _CHECKS for each in scenario.steps):
        problems.append(f"{path}:1: it expects nothing, so it could not fail")
    if problems:
        raise ConfigError(*map(shown, problems))
    for step in scenario.steps:
        if step.verb == "file":
            step.text = textwrap.dedent(step.text)
    return scenario


def clock_time(text: str) -> datetime | time:
    try:
        return time.fromisoformat(text) if text[2:3] == ":" else datetime.fromisoformat(text)
    except ValueError:
        raise ValueError(f"{text!r} is no time; write 09:30 or 2027-01-12T09:30") from None


class _Reader:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self._captured: set[str] = set()
        self._connected: set[str] = set()

    def add(self, number: int, line: str) -> None:
        steps, source = self.scenario.steps, line.strip()
        last = steps[-1].verb if steps else ""
        if last == "file" and line[:1].isspace():
            steps[-1].text += line + "\n"
        elif source and not source.startswith("#"):
            step = _step(number, source)
            if step.verb in ("title", "covers", "starts"):
                self._add_heading(step)
            else:
                steps.append(step)
                self._check(step, last)

    def _add_heading(self, step: Step) -> None:
        scenario = self.scenario
        if step.verb == "covers":
            scenario.covers += tuple(filter(None, map(str.strip, step.text.split(","))))
        elif getattr(scenario, step.verb):
            raise ValueError(f"`{step.verb}` is given twice")
        elif step.verb == "title":
            scenario.title = step.text
        elif isinstance(at := clock_time(step.text), datetime):
            scenario.starts = at
        else:
            raise ValueError("`starts` needs a date too, such as 2027-01-12T09:30")

    def _check(self, step: Step, last: str) -> None:
        if step.verb in ("log_on", "connect"):
            self._connected.add(step.who)
        elif step.who and step.who not in self._connected:
            self._connected.add(step.who)
            raise ValueError(f"{step.who} has neither logged on nor connected")
        self._check_names(step)
        if step.verb in (*_SENDS, "get", "log_on"):
            pairs = parse_fields(step.text)
            if step.verb in _SENDS and not (pairs and pairs[0][0] == 35 and pairs[0][1]):
                raise ValueError("a message starts with its type, such as 35=D")
            if step.verb == "get" and not pairs:
                raise ValueError("name at least one field, such as 35=8")
        elif step.verb == "move_clock":
            clock_time(step.text)
        elif step.verb in ("answered", "refused") and last not in ("post", "read", "answered"):
            raise ValueError("this must follow `supervisor posts` or `supervisor reads`")
        if step.verb in ("post", "answered") and step.text:
            try:
                json.loads(PLACEHOLDER.sub("0", step.text))
            except json.JSONDecodeError as error:
                raise ValueError(f"this is not JSON: {error.msg}") from None

    def _check_names(self, step: Step) -> None:
        if step.verb in ("get", "answered"):
            self._captured.update(CAPTURE.findall(step.text))
        for name in PLACEHOLDER.findall(step.path + step.text):
            if not is_built_in(name) and name not in self._captured:
                raise ValueError(f"{{{name}}} has no value yet; capture it first, as in 37={{id}}")


def _step(number: int, source: str) -> Step:
    for verb, form in _FORMS.items():
        if match := form.fullmatch(source):
            parts = {name: value for name, value in match.groupdict().items() if value}
            times = int(parts.pop("times", 1))
            return Step(number, source, verb, times=times, **parts)
    raise ValueError(f"{source[:60]!r} is not understood; {_HINT}")
