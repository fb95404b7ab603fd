"""Moves a venue from a data folder to a stream and back. At no moment can both be served."""

import asyncio
import socket
import tempfile
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from contextlib import asynccontextmanager, closing, suppress
from pathlib import Path
from typing import TypeVar

from gateway.journal.file import JournalError, JournalFile, framed
from gateway.journal.folder import locked, set_stream, stream_of
from gateway.journal.journal import Journal
from gateway.journal.segments import numbers_of, place_of, position_of, segment_path, snapshot_path
from gateway.journal.snapshot import read_snapshot
from gateway.replication.address import Address
from gateway.replication.entries import Entry, Tenure
from gateway.replication.follower import Follower, follow, is_empty, require_copy_or_empty
from gateway.replication.reader import Reader, Run, entry_at, first_from, start_of
from gateway.replication.replica import holds
from gateway.replication.servers import Unavailable
from gateway.replication.shelf import Shelf
from gateway.replication.stream import NoSuchStream, Stream
from gateway.replication.writer import LEASE_SECONDS, PATIENCE_SECONDS, RENEWAL_SECONDS, Writer

T = TypeVar("T")


async def import_folder(data: Path, address: Address) -> range:
    """Returns the segments that it moved. After an interruption or an export, it carries on."""
    folder = data / "journal"
    if is_empty(folder):
        raise JournalError(f"{data} holds no journal")
    with locked(data), closing(Journal(folder, "fsync")) as journal:
        async with _opened_for(folder, address) as stream:
            sequence, position = await _patiently(stream, lambda: _import_from(stream, journal))
            set_stream(folder, stream.identity)
            writer = Writer(stream, "an import", sequence, position, journal.sent_up_to)
            for run in _runs(journal, position, stream.part_bytes):
                await writer.append(run.records, run.position, Tenure.IMPORTING)
            for segment in numbers_of(folder, "snapshot"):
                await _shelve(stream, folder, segment)
            await writer.append(tenure=Tenure.RELEASED)
            return range(place_of(position)[0], journal.segment + 1)


@asynccontextmanager
async def _opened_for(folder: Path, address: Address) -> AsyncIterator[Stream]:
    """A copy goes only to its own stream."""
    own = stream_of(folder)
    with suppress(NoSuchStream):
        async with _opened(address, create=own is None) as stream:
            if own in (None, stream.identity):
                yield stream
                return
    raise JournalError(
        f"{folder} is a copy of the stream {own}: export it first. If that stream "
        f"is lost for good, delete {folder / 'stream'}"
    )


async def _import_from(stream: Stream, journal: Journal) -> tuple[int, int]:
    """The stream's last sequence, and the position that the journal goes on from."""
    extent = await stream.extent()
    if not extent.last:
        first = journal.segment
        while segment_path(journal.folder, first - 1).exists():
            first -= 1
        return 0, start_of(first)
    last = await entry_at(stream, extent.last)
    if last.tenure not in (Tenure.IMPORTING, Tenure.EXPORTED):
        if stream_of(journal.folder):
            raise JournalError(
                f"{journal.folder} is on the stream already; serve it with --journal"
            )
        raise JournalError(f"the stream {stream.name} holds a venue already; name another stream")
    # From the last append before the segment's start, which an empty segment cannot vouch for.
    before = await first_from(stream, extent, start_of(place_of(last.position)[0])) - 1
    previous = segment_path(journal.folder, place_of(last.position)[0] - 1)
    if before >= extent.first and previous.exists():
        before -= (await entry_at(stream, before)).part + 1
    reader, end = Reader(stream, before + 1), last.position
    while reader.sequence < extent.last:
        for run in await reader.read():
            if not holds(journal.folder, run):
                raise JournalError(
                    f"{journal.folder} does not go on from what the stream {stream.name} holds; "
                    "name another stream"
                )
            end = run.position + len(run.records)
    return extent.last, end


def _runs(journal: Journal, start: int, most_bytes: int) -> Iterator[Run]:
    """Small records travel together. Each segment begins with an empty run."""
    for segment in range(place_of(start)[0], journal.segment + 1):
        position, records = max(start, start_of(segment)), bytearray()
        yield Run(position, b"")
        with closing(JournalFile(segment_path(journal.folder, segment), "os", sealed=True)) as file:
            for offset, payload in file.recover():
                if position_of(segment, offset) >= start:
                    if records and len(records) + len(payload) > most_bytes:
                        yield Run(position, bytes(records))
                        position, records = position + len(records), bytearray()
                    records += framed(payload)
        if records:
            yield Run(position, bytes(records))


async def _shelve(stream: Stream, folder: Path, segment: int) -> None:
    try:
        await asyncio.to_thread(read_snapshot, snapshot_path(folder, segment))
    except JournalError:
        return  # recovery passed over it too
    await _patiently(stream, lambda: Shelf(stream).put(folder, segment))


async def export_folder(data: Path, address: Address, as_copy: bool) -> list[int]:
    """Returns the folder's segments. Unless it is a copy, the stream is closed to gateways."""
    folder, name = data / "journal", f"an export to {socket.gethostname()}:{data.resolve()}"
    with locked(data):
        require_copy_or_empty(folder, offers_import=False)
        async with _opened(address, create=False) as stream:
            if not (last := (await _patiently(stream, stream.extent)).last):
                raise JournalError(f"the stream {stream.name} is empty")
            if not as_copy:
                entry = await _patiently(stream, lambda: entry_at(stream, last))
                _require_no_other_export(entry, name, folder)
            follower = await _patiently(stream, lambda: follow(stream, folder, "fsync"))
            with closing(follower.replica):
                await _patiently(stream, lambda: _catch_up(follower))
                if not as_copy:
                    await _require_no_leader(follower)
                await _patiently(stream, lambda: follower.fetch_segments(1))
                await _patiently(stream, lambda: _fetch_snapshots(stream, folder))
                if not as_copy:
                    assert follower.reader.last is not None
                    _require_no_other_export(follower.reader.last, name, folder)
                    await follower.writer(name).append(tenure=Tenure.EXPORTED)
        set_stream(folder, None)
        return numbers_of(folder, "log")


def _require_no_other_export(last: Entry, name: str, folder: Path) -> None:
    """An export that was interrupted after it closed the stream may be run again."""
    is_own = last.name == name and not is_empty(folder)
    if last.tenure == Tenure.EXPORTED and not is_own:
        raise JournalError(
            f"the stream was closed by {last.name}, and the venue may have gone on there. "
            "If that folder is lost for good, take a --copy"
        )


async def _fetch_snapshots(stream: Stream, folder: Path) -> None:
    """Without the first segment, the older one is the only way into the day before the latest."""
    segments = numbers_of(folder, "log")
    if 1 not in segments:
        shelf = Shelf(stream)
        for segment, size in (await shelf.sizes()).items():
            if segment in segments and not snapshot_path(folder, segment).exists():
                await shelf.get(folder, segment, size)


async def _catch_up(follower: Follower) -> None:
    await follower.catch_up(await follower.stream.extent())


async def _require_no_leader(follower: Follower) -> None:
    if follower.tenure == Tenure.LEADING:
        await asyncio.sleep(LEASE_SECONDS)
        extent = await _patiently(follower.stream, follower.stream.extent)
        if extent.last > follower.reader.sequence:
            raise JournalError(
                "a gateway is serving this stream: stop the standbys and then the leader, "
                "or take a --copy"
            )


async def trim(address: Address) -> tuple[int, int]:
    """Forget the days that no stored snapshot refers to. Returns the first segment that is left,
    and how many messages went."""
    async with _opened(address, create=False) as stream:
        shelf = Shelf(stream)
        if not (sizes := await _patiently(stream, shelf.sizes)):
            raise JournalError(f"the stream {stream.name} has no snapshot yet, so all is needed")
        oldest = min(sizes)
        with tempfile.TemporaryDirectory(prefix="gateway-trim-") as name:
            await _patiently(stream, lambda: shelf.get(Path(name), oldest, sizes[oldest]))
            state = await asyncio.to_thread(read_snapshot, snapshot_path(Path(name), oldest))
        segment = place_of(state.day_positions[0])[0]
        first = await first_from(stream, await stream.extent(), start_of(segment))
        return segment, await stream.forget_before(first) if first > 1 else 0


@asynccontextmanager
async def _opened(address: Address, create: bool) -> AsyncIterator[Stream]:
    stream = Stream(address)
    try:
        await _patiently(stream, lambda: stream.open(create))
        yield stream
    finally:
        await stream.servers.close()


async def _patiently(stream: Stream, step: Callable[[], Awaitable[T]]) -> T:
    """For long enough to sit out an election."""
    give_up_at = time.monotonic() + PATIENCE_SECONDS
    while True:
        try:
            return await step()
        except Unavailable:
            if stream.servers.cut_off_seconds > LEASE_SECONDS or time.monotonic() > give_up_at:
                raise
        await asyncio.sleep(RENEWAL_SECONDS)
