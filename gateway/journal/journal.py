"""Records in a journal file, with an index of where each session's sent messages are."""

from array import array
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator

import msgspec

from gateway.journal.file import JournalError, JournalFile
from gateway.journal.records import Record, decode_checkpoints, decode_record, encode_record


class _SentIndex:
    """For each batch since the numbers restarted: its first number, and its record's position."""

    def __init__(self) -> None:
        self.numbers = array("q")
        self.positions = array("q")


class Journal:
    def __init__(self, file: JournalFile) -> None:
        self._file = file
        self._sent: defaultdict[str, _SentIndex] = defaultdict(_SentIndex)

    def recover(self) -> Iterator[Record]:
        for position, payload in self._file.recover():
            try:
                record = decode_record(payload)
            except msgspec.DecodeError as error:
                place = f"the record at byte {position} of {self._file.path}"
                raise JournalError(f"{place} is not one that this release knows: {error}") from None
            self._index(record, position)
            yield record

    def append(self, record: Record) -> None:
        self._index(record, self._file.append(encode_record(record)))

    def sent(self, comp_id: str, number: int) -> list[bytes]:
        """The frame with that number, and the rest of its batch."""
        index = self._sent[comp_id]
        batch = bisect_right(index.numbers, number) - 1
        checkpoints = decode_checkpoints(self._file.read(index.positions[batch]))
        # The last, since a record has two for a session whose numbers restarted in it.
        frames = [each.sent for each in checkpoints if each.comp_id == comp_id][-1]
        return frames[number - index.numbers[batch] :]

    def _index(self, record: Record, position: int) -> None:
        for checkpoint in record.checkpoints:
            if checkpoint.restarted:
                self._sent.pop(checkpoint.comp_id, None)
            if checkpoint.sent:
                index = self._sent[checkpoint.comp_id]
                index.numbers.append(checkpoint.next_out - len(checkpoint.sent))
                index.positions.append(position)
