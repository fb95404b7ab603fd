"""Flushes the journal to disk in the background, so that the next batch can run meanwhile."""

import os
import socket
import struct

from gateway.journal import _syncer
from gateway.journal.file import JournalError, JournalFile

_INT = struct.Struct("i")


class Syncer:
    """One flush at a time. Its `fileno` becomes readable when that has ended."""

    def __init__(self) -> None:
        self._line, theirs = socket.socketpair()
        _syncer.start(theirs.detach())
        self._file: JournalFile | None = None

    @property
    def is_busy(self) -> bool:
        return self._file is not None

    def fileno(self) -> int:
        return self._line.fileno()

    def begin(self, file: JournalFile) -> None:
        self._file = file
        self._line.sendall(_INT.pack(file.fileno()))

    def wait(self) -> None:
        file, self._file = self._file, None
        if file is not None:
            # An event loop that watches the line makes it non-blocking.
            self._line.setblocking(True)
            (error,) = _INT.unpack(self._line.recv(_INT.size, socket.MSG_WAITALL))
            if error:
                raise JournalError(f"cannot write {file.path}: {os.strerror(error)}")

    def close(self) -> None:
        self._line.close()
