"""The journal of a running gateway: append, and find what was sent."""

import mmap
import struct
from contextlib import closing
from pathlib import Path

from gateway.journal.file import Durability, JournalError, JournalFile, framed
from gateway.journal.records import Record, decode_checkpoints, encode_record
from gateway.journal.recovery import replay, state_before
from gateway.journal.segments import numbers_of, place_of, position_of, segment_path, snapshot_path
from gateway.journal.syncer import Syncer

SEGMENT_BYTES = 128 * 1024 * 1024

_POSITION = struct.Struct("<q")


class Journal:
    """Opening it recovers `state`. From then on the venue keeps the state's ledger current."""

    def __init__(
        self, folder: Path, durability: Durability, segment_bytes: int = SEGMENT_BYTES
    ) -> None:
        self.folder = folder
        self.warnings: list[str] = []
        self._durability = durability
        self._segment_bytes = segment_bytes
        try:
            folder.mkdir(exist_ok=True)
            for draft in folder.glob("*.draft*"):
                draft.unlink(missing_ok=True)
            self._sent_mark = _map(folder / "sent")
        except OSError as error:
            raise JournalError(f"cannot use {folder}: {error.strerror}") from None
        self.segment = max(numbers_of(folder, "log"), default=1)
        if max(numbers_of(folder, "snapshot"), default=0) > self.segment:
            raise JournalError(f"{folder} has a snapshot that is later than its last segment")
        self.state = state_before(folder, self.segment, self.warnings.append)
        self._file = JournalFile(segment_path(folder, self.segment), durability)
        try:
            last = replay(self.state, self._file, self.segment)
        except JournalError:
            self.close()
            raise
        self._day = self.state.ledger.day
        if self._file.torn_bytes:
            self.warnings.append(f"dropped a torn tail of {self._file.torn_bytes} bytes")
        self._recovered(last)

    def _recovered(self, last: Record | None) -> None:
        if last and self.sent_up_to < self.end:
            self.state.doubt(last)

    @property
    def end(self) -> int:
        return position_of(self.segment, self._file.size)

    @property
    def sent_up_to(self) -> int:
        return int(_POSITION.unpack_from(self._sent_mark)[0])

    def close(self) -> None:
        self._file.close()
        self._sent_mark.close()

    def append(self, record: Record, syncer: Syncer | None = None) -> None:
        """With a `syncer`, the record is safe only once that has been waited for.

        Each trading day starts a segment, with the record that ends the day before.
        """
        state, is_new_day = self.state, self.state.ledger.day != self._day
        if self._file.size >= self._segment_bytes or (is_new_day and self._day):
            self._start_segment()
        position = position_of(self.segment, self._store(framed(encode_record(record)), syncer))
        if is_new_day:
            self._day = state.ledger.day
            state.note_day(record, position)
        state.note_sent(record, position)

    def _start_segment(self) -> None:
        following = JournalFile(segment_path(self.folder, self.segment + 1), self._durability)
        self._file.close()
        self._file, self.segment = following, self.segment + 1

    def _store(self, record: bytes, syncer: Syncer | None) -> int:
        offset = self._file.write(record, syncer is None)
        if syncer is not None:
            syncer.begin(self._file)
        return offset

    def mark_sent(self, up_to: int | None = None) -> None:
        """All that the records so far let out has left. The mark is in memory that outlives us."""
        if up_to is None:
            up_to = position_of(self.segment, self._file.size)
        _POSITION.pack_into(self._sent_mark, 0, up_to)

    def sent(self, comp_id: str, number: int) -> tuple[int, list[bytes]]:
        """The frames of one batch from that number on, or else those of the next batch."""
        index = self.state.sent[comp_id]
        batch = index.batch_of(number)
        frames = self._frames(comp_id, batch)[number - index.numbers[batch] :] if batch >= 0 else []
        if frames:
            return number, frames
        if batch + 1 < len(index.numbers):
            return index.numbers[batch + 1], self._frames(comp_id, batch + 1)
        return self.state.checkpoints[comp_id].next_out, []

    def _frames(self, comp_id: str, batch: int) -> list[bytes]:
        index = self.state.sent[comp_id]
        segment, offset = place_of(index.positions[batch])
        path = segment_path(self.folder, segment)
        if segment == self.segment:
            payload = self._file.read(offset)
        elif path.exists():
            with closing(JournalFile(path, "os", sealed=True)) as file:
                payload = file.read(offset)
        else:
            return []  # archived by the operator
        # A record has several for a session whose numbers were changed in it.
        own = [
            each for each in decode_checkpoints(payload) if each.comp_id == comp_id and each.sent
        ]
        return [
            each.sent for each in own if each.next_out - len(each.sent) == index.numbers[batch]
        ][-1]

    def wants_snapshot(self) -> bool:
        """Once a day, and whenever the sealed segments since the last one outweigh it."""
        last = max(numbers_of(self.folder, "snapshot"), default=1)
        if last >= self.segment:
            return False
        paths = [segment_path(self.folder, number) for number in range(last, self.segment)]
        sealed_bytes, snapshot = sum(map(_size, paths)), snapshot_path(self.folder, last)
        today = place_of(self.state.day_positions[-1])[0]
        return last < today or sealed_bytes >= max(2 * self._segment_bytes, _size(snapshot))


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0


def _map(path: Path) -> mmap.mmap:
    if _size(path) != _POSITION.size:
        path.write_bytes(_POSITION.pack(0))
    with path.open("r+b") as file:
        return mmap.mmap(file.fileno(), _POSITION.size)
