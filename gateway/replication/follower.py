"""Brings a data folder level with the stream, and keeps it so."""

import asyncio
from contextlib import closing
from pathlib import Path

import structlog

from gateway.journal.file import FIRST_OFFSET, Durability, JournalError, JournalFile, sync_folder
from gateway.journal.folder import set_stream, stream_of
from gateway.journal.recovery import uncollected
from gateway.journal.segments import numbers_of, place_of, segment_path
from gateway.replication.entries import Tenure
from gateway.replication.reader import Reader, entry_at, first_from, start_of, whole_segments
from gateway.replication.replica import Replica
from gateway.replication.servers import Unavailable
from gateway.replication.shelf import Shelf
from gateway.replication.stream import Extent, Stream
from gateway.replication.writer import LEASE_SECONDS, Writer

log = structlog.get_logger()


class Ahead(JournalError):
    """The folder has records that the stream has lost."""


class Follower:
    def __init__(self, stream: Stream, replica: Replica, first: int) -> None:
        self.stream = stream
        self.replica = replica
        self.reader = Reader(stream, first)
        self._fetching = asyncio.Lock()

    @property
    def tenure(self) -> Tenure:
        return self.reader.last.tenure if self.reader.last else Tenure.RELEASED

    async def catch_up(self, extent: Extent) -> None:
        reader, replica = self.reader, self.replica
        if extent.last < reader.sequence:
            raise Unavailable(f"the stream ends at {extent.last}, and had {reader.sequence}")
        if extent.first > reader.sequence + 1:
            raise _too_old(replica.folder)
        while reader.sequence < extent.last:
            for run in await reader.read():
                # One record may take seconds, and health must answer meanwhile.
                await asyncio.to_thread(replica.take, run)
            assert reader.last is not None
            replica.mark_sent(reader.last.sent_up_to)

    def writer(self, name: str) -> Writer:
        """Its first append succeeds only if this follower has all that the stream has."""
        replica = self.replica
        return Writer(self.stream, name, self.reader.sequence, replica.end, replica.sent_up_to)

    async def fetch_segments(self, first: int) -> None:
        """Those from `first` on that the folder lacks, because it began with a snapshot."""
        folder = self.replica.folder
        missing = set(range(first, self.replica.segment)) - set(numbers_of(folder, "log"))
        if missing:
            extent = await self.stream.extent()
            held = await whole_segments(self.stream, extent)
            for segment in sorted((each for each in missing if each in held), reverse=True):
                async with self._fetching:
                    if not segment_path(folder, segment).exists():
                        await self._fetch_segment(segment, extent)

    async def fetch_history(self) -> None:
        """For reports and audits. Trading does not need it, so it can be done meanwhile."""
        while True:
            try:
                return await self.fetch_segments(1)
            except Unavailable:
                await asyncio.sleep(LEASE_SECONDS)
            except (JournalError, OSError) as error:
                log.warning("earlier segments were not copied", cause=str(error))
                return None

    async def _fetch_segment(self, segment: int, extent: Extent) -> None:
        reader = Reader(self.stream, await first_from(self.stream, extent, start_of(segment)))
        folder = self.replica.folder
        draft = folder / "segment.draft"
        draft.unlink(missing_ok=True)
        with closing(JournalFile(draft, "os")) as file:
            while reader.last is None or place_of(reader.last.position)[0] == segment:
                for position, records in await reader.read():
                    if place_of(position)[0] == segment:
                        file.write(records)
            await asyncio.to_thread(file.sync)
        draft.rename(segment_path(folder, segment))
        sync_folder(folder)


def is_empty(folder: Path) -> bool:
    paths = (segment_path(folder, each) for each in numbers_of(folder, "log"))
    return all(each.stat().st_size <= FIRST_OFFSET for each in paths)


def require_copy_or_empty(folder: Path, offers_import: bool = True) -> None:
    if stream_of(folder) is None and not is_empty(folder):
        offer = "move it to the stream with `gateway journal import`, or " if offers_import else ""
        raise JournalError(
            f"{folder} holds a journal of its own: {offer}give an empty --data folder"
        )


async def follow(stream: Stream, folder: Path, durability: Durability) -> Follower:
    """The stream is open, and the folder is a copy or empty. The caller closes the replica."""
    extent = await stream.extent()
    if extent.last and (await entry_at(stream, extent.last)).tenure == Tenure.IMPORTING:
        raise Unavailable("an import is under way; if it was interrupted, run it again")
    if is_empty(folder):
        set_stream(folder, stream.identity)
        await _seed(stream, extent, folder)
    elif (other := stream_of(folder)) != stream.identity:
        raise JournalError(f"{folder} is a copy of the stream {other}, not of {stream.identity}")
    replica = await asyncio.to_thread(_recover, folder, durability)
    try:
        return Follower(stream, replica, await _meeting_point(stream, replica))
    except BaseException:
        replica.close()
        raise


def _recover(folder: Path, durability: Durability) -> Replica:
    with uncollected():
        replica = Replica(folder, durability)
    for warning in replica.warnings:
        log.warning("recovery", note=warning)
    return replica


async def _seed(stream: Stream, extent: Extent, folder: Path) -> None:
    """With the latest snapshot, and the empty segment that follows it."""
    for path in (*folder.glob("*.log"), *folder.glob("*.snapshot"), folder / "sent"):
        path.unlink(missing_ok=True)
    held = await whole_segments(stream, extent)
    if not extent.last or held == range(1, 2):
        return
    shelf = Shelf(stream)
    try:
        if usable := [each for each in (await shelf.sizes()).items() if each[0] in held]:
            await shelf.get(folder, *usable[-1])
            JournalFile(segment_path(folder, usable[-1][0]), "fsync").close()
            log.info("starting from a snapshot", before_segment=usable[-1][0])
        elif 1 not in held:
            raise JournalError(f"the stream {stream.name} lacks its start, and has no snapshot")
    except Unavailable as error:
        if 1 not in held:
            raise
        log.warning("starting without a snapshot", cause=str(error))


async def _meeting_point(stream: Stream, replica: Replica) -> int:
    """The sequence to read from: that of the replica's last append, so that it is compared."""
    extent, end = await stream.extent(), replica.end
    following = await first_from(stream, extent, end)
    if end == start_of(replica.segment) and (following <= extent.last or replica.segment == 1):
        return following
    if following > extent.first:
        entry = await entry_at(stream, following - 1)
        first = following - 1 - entry.part
        if first < extent.first:
            raise _too_old(replica.folder)
        parts = [len((await entry_at(stream, each)).data) for each in range(first, following)]
        if entry.is_last and entry.position + sum(parts) >= end:
            return first
    elif extent.first > 1:
        raise _too_old(replica.folder)
    raise Ahead(
        f"{replica.folder} has records that the stream {stream.name} lacks. Keep this folder: "
        "it may be the only copy of orders that were acknowledged"
    )


def _too_old(folder: Path) -> JournalError:
    return JournalError(f"the stream no longer goes back to where {folder} ends; empty that folder")
