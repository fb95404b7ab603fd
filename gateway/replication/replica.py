"""A gateway's own copy of the stream: an ordinary journal, the same in every byte on each gateway.

Nothing is written to it before the stream has it, so it never holds what must be taken back.
"""

import asyncio
from pathlib import Path

from gateway.journal.file import JournalError, unframed
from gateway.journal.journal import Journal
from gateway.journal.records import Record, decode_record
from gateway.journal.segments import place_of, segment_path
from gateway.journal.syncer import Syncer
from gateway.replication.reader import Run, start_of
from gateway.replication.writer import LEASE_SECONDS, Writer


class Replica(Journal):
    """It takes runs from the stream until `lead`, and records from an engine after that."""

    _writer: Writer
    _writer_loop: asyncio.AbstractEventLoop

    def _recovered(self, last: Record | None) -> None:
        # Whether its messages left is for the stream to say, at a takeover.
        self._last, self._last_end = last, self.end

    def take(self, run: Run) -> None:
        """What is here already is compared, and the rest is added."""
        position, records = run
        if position == start_of(self.segment + 1):
            super()._start_segment()
        known = self.end - position
        if known < 0 or (known and not holds(self.folder, Run(position, records[:known]))):
            raise JournalError(
                f"{self.folder} and the stream differ in segment {place_of(position)[0]}; "
                "keep this folder, and start with an empty one"
            )
        if records := records[known:]:
            self._add(records)

    def _add(self, records: bytes) -> None:
        start, offset = self.end, self._file.size
        with self._file.understanding(offset):
            payloads = unframed(records)
        self._file.write(records)
        for at, payload in payloads:
            with self._file.understanding(offset + at):
                self._last = decode_record(payload)
                self.state.restore(self._last, start + at)
        self._last_end = self.end

    def first_segment_needed(self) -> int:
        """For today's record, and for all that a firm could be sent again at its next Logon."""
        state = self.state
        positions = [self.end, *state.day_positions[-1:]]
        for comp_id, index in state.sent.items():
            last = state.checkpoints[comp_id]
            if index.positions and last.undelivered:
                positions.append(index.positions[max(index.batch_of(last.undelivered[0][0]), 0)])
        return place_of(min(positions))[0]

    def lead(self, writer: Writer) -> None:
        """Called on the writer's loop. From here on, this journal is used from another thread."""
        if self._last and self.sent_up_to < self._last_end:
            self.state.doubt(self._last)
        self._day, self._last = self.state.ledger.day, None
        self._writer, self._writer_loop = writer, asyncio.get_running_loop()

    def confirm(self) -> None:
        """After a pause, find out whether we still lead before anything more is said."""
        while self._writer.lease_age_seconds > LEASE_SECONDS / 2:
            self._replicate(b"")

    def mark_sent(self, up_to: int | None = None) -> None:
        super().mark_sent(up_to)
        if up_to is None:
            self._writer.sent_up_to = self.end

    def _start_segment(self) -> None:
        self._replicate(b"", start_of(self.segment + 1))
        super()._start_segment()

    def _store(self, record: bytes, syncer: Syncer | None) -> int:
        self._replicate(record)
        offset = super()._store(record, syncer)
        self.confirm()
        return offset

    def _replicate(self, data: bytes, position: int | None = None) -> None:
        """The engine waits here as it would for a disk, so it can neither run ahead nor send."""
        append = self._writer.append(data, position)
        asyncio.run_coroutine_threadsafe(append, self._writer_loop).result()


def holds(folder: Path, run: Run) -> bool:
    segment, offset = place_of(run.position)
    try:
        with segment_path(folder, segment).open("rb") as file:
            file.seek(offset)
            return file.read(len(run.records)) == run.records
    except FileNotFoundError:
        return False
