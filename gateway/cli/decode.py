"""`gateway decode`, and what it shares with `gateway check`."""

import io
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

from typer import Argument, Exit

from gateway.files.text import ConfigError
from gateway.fix.naming import name_fields
from gateway.logs.reader import STANDARD_INPUT, Entry, read_log
from gateway.terminal import printable

FOUND_FAULTS, COULD_NOT_RUN = 1, 2
_NAME_WIDTH = 30

LogFiles = Annotated[
    list[str] | None,
    Argument(metavar="FILE", help="FIX logs. Without any, or for -, standard input."),
]


def decode(files: LogFiles = None) -> None:
    """Print a log's messages, with the names of fields and values.

    Exits with 1 if a length or a checksum is wrong, and with 2 if there is nothing to read.
    """
    is_sound = True
    with as_a_filter():
        for entry in entries_of(files):
            print("\n".join(map(printable, _lines(entry))), end="\n\n", flush=True)
            is_sound = is_sound and not entry.frame.faults
    raise Exit(0 if is_sound else FOUND_FAULTS)


def _lines(entry: Entry) -> Iterator[str]:
    fields = name_fields(entry.frame.data)
    first = {each.tag: each for each in reversed(fields)}
    heading = [f"{entry.source}:{entry.line}:"]
    if 35 in first:
        heading.append(first[35].meaning or f"35={first[35].value}")
    if 49 in first and 56 in first:
        heading.append(f"from {first[49].value} to {first[56].value}")
    yield " ".join(heading)
    yield from (f"  ! {fault}" for fault in entry.frame.faults)
    for each in fields:
        indent = "  " * each.depth
        label = f"{indent[2:]}- " if each.opens_entry else indent
        meaning = f" ({each.meaning})" if each.meaning else ""
        yield f"{each.tag:>6}  {label + (each.name or '?'):<{_NAME_WIDTH}} {each.value}{meaning}"


def entries_of(files: list[str] | None) -> Iterator[Entry]:
    if not files and sys.stdin.isatty():
        raise ConfigError("name a log, or pipe one in; to paste one, give - as the file")
    is_empty = True
    for name in files or [STANDARD_INPUT]:
        for entry in read_log(name):
            is_empty = False
            yield entry
    if is_empty:
        where = ", ".join(files) if files and files != [STANDARD_INPUT] else "standard input"
        raise ConfigError(f"no FIX message in {where}; fields are parted by SOH, | or ^A")


@contextmanager
def as_a_filter() -> Iterator[None]:
    """It ends quietly when its reader does, and keeps exit code 1 for what it finds."""
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        yield
        sys.stdout.flush()
    except ConfigError as error:
        print("\n".join(f"gateway: {printable(each)}" for each in error.problems), file=sys.stderr)
        raise Exit(COULD_NOT_RUN) from None
