"""`gateway report`, `gateway audit` and `gateway replay`: each only reads a journal."""

import dataclasses
import gc
import sys
from collections.abc import Iterator
from datetime import date
from enum import StrEnum
from itertools import zip_longest
from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Exit, Option

from gateway.audit import replay as replaying
from gateway.audit.reports import NEED_LISTINGS, REPORTS, Day
from gateway.audit.story import stories
from gateway.audit.tables import write_csv, write_json
from gateway.cli.journal import copy_of
from gateway.cli.options import (
    ConfigFolder,
    ParticipantsFile,
    PricesFile,
    data_folder_in,
    parse_date,
)
from gateway.files.text import ConfigError
from gateway.files.toml import suggestion
from gateway.journal.history import History
from gateway.rulebook.editions import Rulebook
from gateway.settings.config import Config, read_config, rulebook_folders
from gateway.terminal import printable

DataFolder = Annotated[
    Path | None,
    Option("--data", metavar="DIR", help="The journal's folder; by default, the configuration's."),
]
Stream = Annotated[
    str | None, Option(metavar="nats://HOST:PORT,...", help="Read this stream instead of --data.")
]
TradingDay = Annotated[
    str | None, Option("--day", metavar="YYYY-MM-DD", help="By default, the journal's latest.")
]
Partition = Annotated[
    str | None, Option(metavar="NAME", help="That of the journal, if the venue is split.")
]


_SANDBOX_USED = "Without --config, the sandbox's configuration is used."
_EVENT_CHARACTERS = 500


class Format(StrEnum):
    csv = "csv"
    json = "json"


def _history(
    context: Context,
    journal: str | None,
    data: Path | None,
    folder: Path | None,
    partition: str | None,
) -> History:
    if journal is not None:
        if data is not None:
            raise ConfigError("give --data or --journal, not both")
        data = context.with_resource(copy_of(journal, partition))
    elif data is None:
        if folder is None:
            raise ConfigError("give --data DIR: the folder that `gateway serve` was given")
        data = data_folder_in(folder, partition)
    # Nothing that is read is garbage before the end.
    gc.disable()
    return History(data)


def _day(history: History, text: str | None) -> date:
    return history.day(parse_date(text) if text else None)


def report(
    context: Context,
    name: Annotated[str, Argument(metavar="REPORT", help=", ".join(REPORTS))],
    data: DataFolder = None,
    journal: Stream = None,
    day: TradingDay = None,
    form: Annotated[Format, Option("--format")] = Format.csv,
    folder: ConfigFolder = None,
    participants: ParticipantsFile = None,
    prices: PricesFile = None,
    partition: Partition = None,
) -> None:
    """Print one of a day's reports."""
    if name not in REPORTS:
        raise ConfigError(f"there is no report {name!r}{suggestion(name, list(REPORTS))}")
    history, (rows, columns) = _history(context, journal, data, folder, partition), REPORTS[name]
    source = Day(history, read_config(folder, participants, prices, partition), _day(history, day))
    found = list(rows(source))
    (write_csv if form == Format.csv else write_json)(columns, found, sys.stdout)
    if name in NEED_LISTINGS and (other := source.other_listings()):
        cause = f"that day had another {' and '.join(other)}, so this report may be incomplete."
        print("gateway:", cause, *[_SANDBOX_USED] * (folder is None), file=sys.stderr)


def audit(
    context: Context,
    order: Annotated[str, Argument(help="An OrderID, or any of its ClOrdIDs.")],
    data: DataFolder = None,
    journal: Stream = None,
    session: Annotated[str | None, Option(metavar="COMPID", help="Only this session's.")] = None,
    messages: Annotated[bool, Option("--messages", help="Show the FIX messages too.")] = False,
    folder: ConfigFolder = None,
    partition: Partition = None,
) -> None:
    """Tell one order's life. Exits with 1 if the journal has no such order."""
    history = _history(context, journal, data, folder, partition)
    calendar = Rulebook(rulebook_folders(folder)).calendar
    found = stories(history.records(), history.records(), order, session)
    if not found:
        whose = f" of {session}" if session else ""
        sys.exit(f"gateway: the journal has no order or request {order!r}{whose}")
    for count, story in enumerate(found):
        what = f"Order {story.order_id}" if story.order_id else f"Request {printable(order)}"
        print("\n" * bool(count) + f"{what} of session {story.session}")
        for time_ns, text, is_message in story.lines:
            if messages or not is_message:
                print(f"  {calendar.local(time_ns):%Y-%m-%d %H:%M:%S.%f}"[:-3], "", printable(text))


def replay(
    context: Context,
    data: DataFolder = None,
    journal: Stream = None,
    day: TradingDay = None,
    rulebook: Annotated[
        Path | None, Option(metavar="DIR", help="Proposed editions, laid over those in force.")
    ] = None,
    folder: ConfigFolder = None,
    participants: ParticipantsFile = None,
    prices: PricesFile = None,
    partition: Partition = None,
) -> None:
    """Run a day's inputs again. Exits with 1 if any outcome is not the journal's."""
    history = _history(context, journal, data, folder, partition)
    config = read_config(folder, participants, prices, partition)
    trading_day, proposed = _day(history, day), None
    if rulebook is not None:
        if not any(rulebook.glob("*.toml")):
            raise ConfigError(f"{rulebook} holds no edition (*.toml)")
        proposed = dataclasses.replace(
            config, rulebook=Rulebook([*rulebook_folders(folder), rulebook])
        )
        if proposed.rulebook.edition_on(trading_day).says_the_same_as(
            config.rulebook.edition_on(trading_day)
        ):
            raise ConfigError(
                f"{rulebook} changes no rule in force on {trading_day}; is it `effective` by then?"
            )
    result = replaying.replay(history, trading_day, config, proposed)
    print("\n".join(map(printable, _told(result, trading_day, config, proposed is not None))))
    if result.divergence:
        if result.other_settings and folder is None:
            print(_SANDBOX_USED)
        raise Exit(1)


def _excerpts(one: str, other: str) -> list[str]:
    """The start of each and where they part, since an event may list every instrument."""
    texts, kept = [one, other], _EVENT_CHARACTERS // 4
    alike = next((at for at, (a, b) in enumerate(zip_longest(one, other)) if a != b), 0)
    if alike > 2 * kept and max(map(len, texts)) > _EVENT_CHARACTERS:
        texts = [f"{each[:kept]} ... {each[alike - kept :]}" for each in texts]
    return [each[:_EVENT_CHARACTERS] for each in texts]


def _told(result: replaying.Replay, day: date, config: Config, is_what_if: bool) -> Iterator[str]:
    if result.divergence:
        time_ns, recorded, decided = result.divergence
        moment = config.rulebook.calendar.local(time_ns)
        yield f"{day}: the outcomes differ, first at {moment:%Y-%m-%d %H:%M:%S}."
        was, now = _excerpts(*(str(each or "nothing more") for each in (recorded, decided)))
        yield from (f"  journal: {was}", f"  now:     {now}")
        if other := sorted(result.other_settings):
            yield f"The journal's configuration differed from this in: {', '.join(other[:10])}"
        return
    inputs = f"{result.requests} messages and {result.actions} actions"
    yield f"{day}: {inputs} give the same {result.outcomes} outcomes."
    if is_what_if:
        for what, changes in (("Orders", result.orders), ("Settlement prices", result.settlements)):
            yield ""
            yield f"{what} that the proposed rules would alter: {len(changes)}"
            for name, was, would_be in changes:
                yield from (f"  {name}", f"    was:      {was}", f"    would be: {would_be}")
