"""From the latest snapshot and the segments after it, to a `State`."""

import gc
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from gateway.journal.file import JournalError, JournalFile
from gateway.journal.records import Record, decode_record
from gateway.journal.segments import numbers_of, position_of, segment_path, snapshot_path
from gateway.journal.snapshot import read_snapshot
from gateway.journal.state import State


@contextmanager
def uncollected() -> Iterator[None]:
    """What recovery makes stays, so the collector need not walk it: neither now nor later."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def state_before(folder: Path, segment: int, warn: Callable[[str], None]) -> State:
    """A snapshot only saves time, so a damaged one gives way to an older one, or to none."""
    state, start = State(), 1
    for number in reversed([each for each in numbers_of(folder, "snapshot") if each <= segment]):
        try:
            state, start = read_snapshot(snapshot_path(folder, number)), number
            break
        except JournalError as error:
            warn(f"passed over a snapshot: {error}")
    if missing := set(range(start, segment)).difference(numbers_of(folder, "log")):
        raise JournalError(
            f"{segment_path(folder, min(missing))}: No such file, and no sound snapshot stands in "
            "for it. If it was moved away or trimmed, work from a copy that has it"
        )
    for number in range(start, segment):
        with closing(JournalFile(segment_path(folder, number), "os", sealed=True)) as file:
            replay(state, file, number)
    return state


def replay(state: State, file: JournalFile, segment: int) -> Record | None:
    """Returns the last record."""
    record = None
    for offset, payload in file.recover():
        with file.understanding(offset):
            record = decode_record(payload)
            state.restore(record, position_of(segment, offset))
    return record
