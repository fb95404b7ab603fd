"""What a run says while it lasts: a live checklist, plain lines, or JSON for a program."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.padding import Padding
from rich.rule import Rule
from rich.text import Text

from gateway.certify.messages import written
from gateway.certify.reports import HTML_FILE, JUNIT_FILE
from gateway.certify.results import Report, Result, shown
from gateway.client.wire import Pairs

_MARKS = {
    "passed": ("PASS", "green"),
    "failed": ("FAIL", "bold red"),
    "skipped": ("SKIP", "yellow"),
}
_MOST_COMING = 6
_PROMPT_ROWS = 14


class Item(NamedTuple):
    id: str
    title: str


@dataclass(frozen=True)
class Prompt:
    """What the firm's system is to do next. docs/certification.md lists the actions."""

    step: str
    session: str
    action: str
    say: str
    fields: Pairs = field(default_factory=list)
    details: Mapping[str, str] = field(default_factory=dict)


class Lines:
    """Plain lines, for a pipe or a log."""

    def __init__(self, items: Sequence[Item]) -> None:
        self._items = items
        self._width = max((len(each.id) for each in items), default=0)

    def listening(self, say: str, facts: Mapping[str, object]) -> None:
        self._print(Text(shown(say)))

    def prompt(self, prompt: Prompt) -> None:
        self._print(Text(f"  >   {shown(prompt.say)}"))
        if prompt.fields:
            self._print(Text(f"      {shown(written(prompt.fields))}"))

    def warn(self, text: str) -> None:
        self._print(Text(f"  !   {shown(text)}", "yellow"))

    def result(self, result: Result) -> None:
        self._print(self._row(*_MARKS[result.status], Item(result.id, result.title)))
        if result.detail:
            self._explain(Text(result.detail, _MARKS[result.status][1].removeprefix("bold ")))

    def finished(self, report: Report, folder: Path) -> None:
        failed = [each.id for each in report.results if each.status == "failed"]
        named = f" ({', '.join(failed)})" if failed else ""
        style = "bold green" if report.passed else "bold red"
        self._print(Text(f"\n{report.verdict}: {report.summary}{named}", style))
        self._print(Text(shown(f"Reports: {folder / HTML_FILE} and {folder / JUNIT_FILE}")))

    def _row(self, mark: str, style: str, item: Item) -> Text:
        name = (f"  {item.id:<{self._width}}  ", "dim")
        return Text.assemble((f"{mark:<4}", style), name, item.title)

    def _explain(self, text: Text) -> None:
        self._print(Text("      ") + text)

    def _print(self, text: Text) -> None:
        print(text.plain, flush=True)


class Checklist(Lines):
    """Results scroll up as they come. Under them stay the next steps, and what to do now."""

    def __init__(self, items: Sequence[Item], console: Console) -> None:
        super().__init__(items)
        self._console = console
        self._done = 0
        self._prompt: Prompt | None = None
        self.live = Live(console=console, get_renderable=self._coming, transient=True)

    def prompt(self, prompt: Prompt) -> None:
        self._prompt = prompt

    def result(self, result: Result) -> None:
        self._done, self._prompt = self._done + 1, None
        self.live.refresh()
        super().result(result)

    def finished(self, report: Report, folder: Path) -> None:
        self.live.stop()
        super().finished(report, folder)

    def _coming(self) -> RenderableType:
        room = max(1, min(_MOST_COMING, self._console.height - _PROMPT_ROWS))
        rows = [
            self._row("" if at else "NOW", "bold cyan", item)
            for at, item in enumerate(self._items[self._done : self._done + room])
        ]
        for row in rows:
            row.truncate(self._console.width, overflow="ellipsis")
        rows.append(Text(f"{self._done} of {len(self._items)} done", "dim"))
        if (prompt := self._prompt) is None:
            return Group(*rows)
        # No box around it, so that the fields can be copied.
        heading = Rule(Text(f"To do, as {shown(prompt.session)}"), align="left", style="cyan")
        fields = Text(shown(written(prompt.fields)), "bold")
        return Group(*rows, heading, Text(shown(prompt.say)), fields)

    def _row(self, mark: str, style: str, item: Item) -> Text:
        name = (f"  {item.id}", "dim")
        return Text.assemble((f"{mark:<4}", style), "  ", item.title, name)

    def _explain(self, text: Text) -> None:
        self._console.print(Padding(text, (0, 0, 0, 6)))

    def _print(self, text: Text) -> None:
        # Between words, but never inside a path, which is there to be copied.
        self._console.print(text, soft_wrap=JUNIT_FILE in text.plain)


class Events(Lines):
    """One JSON object a line."""

    def listening(self, say: str, facts: Mapping[str, object]) -> None:
        self._emit("listening", **facts)

    def prompt(self, prompt: Prompt) -> None:
        named = {name: getattr(prompt, name) for name in ("step", "session", "action", "say")}
        self._emit("prompt", **named, fields=prompt.fields, **prompt.details)

    def warn(self, text: str) -> None:
        self._emit("warning", say=shown(text))

    def result(self, result: Result) -> None:
        said = {name: getattr(result, name) for name in ("id", "title", "status", "detail")}
        self._emit("result", **said)

    def finished(self, report: Report, folder: Path) -> None:
        files = {"html": str(folder / HTML_FILE), "junit": str(folder / JUNIT_FILE)}
        self._emit("finished", passed=report.passed, summary=report.summary, **files)

    def _emit(self, event: str, **details: object) -> None:
        print(json.dumps({"event": event, **details}), flush=True)


@contextmanager
def display(items: Sequence[Item], as_json: bool) -> Iterator[Lines]:
    console = Console(highlight=False)
    if as_json or not console.is_interactive:
        yield Events(items) if as_json else Lines(items)
    else:
        checklist = Checklist(items, console)
        with checklist.live:
            yield checklist
