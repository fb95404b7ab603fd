"""Writes a snapshot from sealed segments. It runs as a process of its own, so trading never waits.

python -m gateway.journal.compact FOLDER SEGMENT
"""

import gc
import os
import sys
from pathlib import Path

from gateway.journal.file import JournalError
from gateway.journal.recovery import state_before
from gateway.journal.segments import numbers_of, snapshot_path
from gateway.journal.snapshot import write_snapshot

_SNAPSHOTS_KEPT = 2


def compact(folder: Path, segment: int) -> None:
    """Snapshot the state before `segment`."""
    state = state_before(folder, segment, lambda warning: print(warning, file=sys.stderr))
    draft = folder / f"{os.getpid()}.draft"
    try:
        write_snapshot(state, snapshot_path(folder, segment), draft)
    finally:
        draft.unlink(missing_ok=True)
    for number in numbers_of(folder, "snapshot")[:-_SNAPSHOTS_KEPT]:
        snapshot_path(folder, number).unlink(missing_ok=True)


if __name__ == "__main__":
    gc.disable()
    os.nice(19)
    try:
        compact(Path(sys.argv[1]), int(sys.argv[2]))
    except (JournalError, OSError) as error:
        sys.exit(str(error))
    # Freeing a million orders one by one would take longer than writing them did.
    os._exit(0)
