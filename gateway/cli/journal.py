"""`gateway journal`: moves a venue between a data folder and a stream."""

import logging
import tempfile
from collections.abc import Coroutine, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, TypeVar

import typer
import uvloop
from typer import Option

from gateway.cli.logs import log_to_stderr
from gateway.journal.file import JournalError
from gateway.replication import require_nats
from gateway.replication.address import Address, parse_address

T = TypeVar("T")

DataFolder = Annotated[Path, Option(metavar="DIR", help="The data folder.")]
StreamAddress = Annotated[
    str, Option(metavar="nats://HOST:PORT,...", help="The NATS servers, and /STREAM if need be.")
]

app = typer.Typer(
    no_args_is_help=True,
    help="Move a venue between a data folder and a NATS stream.",
    rich_markup_mode=None,
)


@app.command("import")
def import_(data: DataFolder, journal: StreamAddress) -> None:
    """Move a data folder's venue to a stream. The folder stays, as a copy of the stream."""
    address = _address(journal)
    from gateway.replication.moving import import_folder

    segments = _run(import_folder(data, address))
    print(f"Moved {_in_words(segments)} to the stream {address.stream}. Serve it with --journal.")


@app.command()
def export(
    data: DataFolder,
    journal: StreamAddress,
    copy: Annotated[
        bool, Option("--copy", help="Leave the stream in service, as for a backup.")
    ] = False,
) -> None:
    """Move a stream's venue to a data folder. The stream is then closed to gateways."""
    address = _address(journal)
    from gateway.replication.moving import export_folder

    segments = _in_words(_run(export_folder(data, address, copy)))
    if copy:
        print(f"Copied {segments} to {data}. The stream {address.stream} is still in service.")
    else:
        print(f"Moved {segments} to {data}. Serve it without --journal.")


@app.command()
def trim(journal: StreamAddress) -> None:
    """Delete from the stream the old days that no standby needs. Data folders keep them."""
    address = _address(journal)
    from gateway.replication import moving

    segment, count = _run(moving.trim(address))
    print(f"Deleted {count} messages from {address.stream}, all from before segment {segment}.")


@contextmanager
def copy_of(journal: str, partition: str | None) -> Iterator[Path]:
    """A throwaway data folder with all that the stream holds now."""
    address = _address(journal, partition)
    from gateway.replication.moving import export_folder

    with tempfile.TemporaryDirectory(prefix="gateway-stream-") as folder:
        _run(export_folder(Path(folder), address, as_copy=True))
        yield Path(folder)


def _address(text: str, partition: str | None = None) -> Address:
    address = parse_address(text, partition)
    require_nats()
    log_to_stderr(logging.WARNING)
    return address


def _run(work: Coroutine[Any, Any, T]) -> T:
    try:
        return uvloop.run(work)
    except OSError as error:
        raise JournalError(f"{error.filename or 'the data folder'}: {error.strerror}") from None


def _in_words(segments: Sequence[int]) -> str:
    first, last = segments[0], segments[-1]
    return f"segment {first}" if first == last else f"segments {first} to {last}"
