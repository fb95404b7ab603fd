"""Reads a journal without changing it, also while its gateway runs."""

from collections.abc import Iterator
from contextlib import closing
from datetime import date
from itertools import islice
from pathlib import Path

from gateway.journal.file import JournalError, JournalFile
from gateway.journal.records import Record, decode_record
from gateway.journal.recovery import state_before
from gateway.journal.segments import numbers_of, segment_path
from gateway.journal.state import State
from gateway.model.events import DayStarted


class History:
    def __init__(self, data: Path) -> None:
        self._folder = data / "journal"
        self._segments = numbers_of(self._folder, "log")
        self._starts = {
            event.day: number
            for number in self._segments
            for record in islice(self._read(number), 1)
            for event in record.events
            if isinstance(event, DayStarted)
        }
        """Each trading day starts in a segment's first record, which also ends the day before."""
        if not self._starts:
            raise JournalError(
                f"{data} holds no journal of a trading day; is it the --data folder?"
            )

    def has(self, day: date) -> bool:
        return day in self._starts

    def day(self, wanted: date | None) -> date:
        """By default, the latest."""
        if wanted is not None and wanted not in self._starts:
            days = ", ".join(map(str, list(self._starts)[-5:]))
            raise JournalError(f"the journal has no trading day {wanted}; its latest are {days}")
        return wanted or max(self._starts)

    def state_before(self, day: date) -> State:
        """As it was before the first of that day's records."""
        return state_before(self._folder, self._starts[day], warn=lambda _: None)

    def records(self, day: date | None = None, more_days: int = 0) -> Iterator[Record]:
        """All, or those that hold any of that day and of so many after it."""
        first = self._starts[day] if day else 0
        later = [number for each, number in self._starts.items() if day and each > day]
        for number in self._segments:
            if later[more_days:] and number == later[more_days]:
                yield from islice(self._read(number), 1)
                return
            if number >= first:
                yield from self._read(number)

    def _read(self, number: int) -> Iterator[Record]:
        path, is_last = segment_path(self._folder, number), number == self._segments[-1]
        with closing(JournalFile(path, "os", sealed=True)) as file:
            for offset, payload in file.recover(is_growing=is_last):
                with file.understanding(offset):
                    record = decode_record(payload)
                yield record
