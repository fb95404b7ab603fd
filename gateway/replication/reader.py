"""Reads the stream in order, and puts appends together from their parts."""

import asyncio
from typing import NamedTuple

from gateway.journal.file import FIRST_OFFSET, JournalError
from gateway.journal.segments import place_of, position_of
from gateway.replication.entries import Entry, decode_entry
from gateway.replication.servers import Unavailable
from gateway.replication.stream import Extent, Stream
from gateway.replication.writer import RETRY_SECONDS

_TRIES = 8


class Run(NamedTuple):
    """Whole records of one segment; none, if it only starts the segment."""

    position: int
    records: bytes


class Reader:
    def __init__(self, stream: Stream, first: int) -> None:
        """`first` is the sequence of an append's first part."""
        self.sequence = first - 1
        self.last: Entry | None = None
        self.is_taking_over = False
        """The last entry's writer has claimed the stream, and has yet to write a record."""
        self._stream = stream
        self._end: int | None = None
        self._parts: list[bytes] = []

    async def read(self) -> list[Run]:
        """The next stretch of the stream, which must have one."""
        runs: list[tuple[int, list[bytes]]] = []
        for body in await _read(self._stream, self.sequence + 1):
            self.sequence += 1
            entry = decode_entry(body, self.sequence)
            if self.last and entry.writer != self.last.writer:
                self.is_taking_over = True
            self.is_taking_over &= not (entry.is_last and entry.data)
            self.last = entry
            if entry.part == 0:
                self._parts = []  # what a writer left half done counts for nothing
            if entry.part != len(self._parts) or not self._follows(entry.position):
                raise JournalError(
                    f"message {self.sequence} of the stream {self._stream.name} does not follow "
                    "the one before it: the stream has lost or changed what it held"
                )
            self._parts.append(entry.data)
            if entry.is_last:
                if not runs or entry.position != self._end:
                    runs.append((entry.position, []))
                runs[-1][1].extend(self._parts)
                self._end, self._parts = entry.position + sum(map(len, self._parts)), []
        return [Run(position, b"".join(parts)) for position, parts in runs]

    def _follows(self, position: int) -> bool:
        return self._end is None or position in (self._end, start_of(place_of(self._end)[0] + 1))


def start_of(segment: int) -> int:
    return position_of(segment, FIRST_OFFSET)


async def entry_at(stream: Stream, sequence: int) -> Entry:
    return decode_entry((await _read(stream, sequence, 1))[0], sequence)


async def first_from(stream: Stream, extent: Extent, position: int) -> int:
    """The sequence of the first entry at `position` or later; if none is, the one to come."""
    low, high = extent.first, extent.last + 1
    while low < high:
        middle = (low + high) // 2
        if (await entry_at(stream, middle)).position < position:
            low = middle + 1
        else:
            high = middle
    return low


async def whole_segments(stream: Stream, extent: Extent) -> range:
    """Those that the stream holds from their start. The last may be unfinished."""
    if extent.last < extent.first:
        return range(1, 1)
    first, last = await entry_at(stream, extent.first), await entry_at(stream, extent.last)
    segment, offset = place_of(first.position)
    is_cut = offset != FIRST_OFFSET or first.part > 0
    return range(segment + is_cut, place_of(last.position)[0] + 1)


async def _read(stream: Stream, first: int, *most: int) -> list[bytes]:
    """Of messages that are known to exist. Another try may reach a replica that has them."""
    for _ in range(_TRIES - 1):
        try:
            return await stream.read(first, *most)
        except Unavailable:
            await asyncio.sleep(RETRY_SECONDS)
    return await stream.read(first, *most)
