"""The data folder, which one process holds at a time."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gateway.journal.file import JournalError


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """The system drops the lock when the process ends, however it ends."""
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        lock = (folder / "lock").open("a+")
    except OSError as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise JournalError(f"cannot use {folder} as the data folder: {cause}") from None
    with lock:
        lock.seek(0)
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            holder = f"another gateway (process {lock.read().strip() or 'unknown'})"
            raise JournalError(f"the data folder {folder} is in use by {holder}") from None
        lock.truncate()
        print(os.getpid(), file=lock, flush=True)
        yield
