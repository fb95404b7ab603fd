"""The data folder, which one process holds at a time."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gateway.journal.file import JournalError, sync_folder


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


def stream_of(journal: Path) -> str | None:
    """The stream that the journal is a copy of, if it is one."""
    try:
        return (journal / "stream").read_text(errors="replace").strip()
    except (FileNotFoundError, NotADirectoryError):
        return None
    except OSError as error:
        raise JournalError(f"cannot read {journal / 'stream'}: {error.strerror}") from None


def set_stream(journal: Path, stream: str | None) -> None:
    if stream is None:
        (journal / "stream").unlink()
    else:
        journal.mkdir(exist_ok=True)
        with (journal / "stream.draft").open("w") as draft:
            print(stream, file=draft, flush=True)
            os.fsync(draft.fileno())
        (journal / "stream.draft").rename(journal / "stream")
    sync_folder(journal)


def require_no_stream(journal: Path) -> None:
    """Trading on a copy would make two venues out of one."""
    if stream := stream_of(journal):
        raise JournalError(
            f"{journal} is a copy of the stream {stream}: serve it with --journal, or take it "
            f"back with `gateway journal export`. If that stream is lost for good, "
            f"delete {journal / 'stream'}"
        )
