"""An append-only file of checksummed payloads."""

import mmap
import os
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal

from msgspec import MsgspecError
from zlib_ng.zlib_ng import crc32

Durability = Literal["fsync", "os"]

FORMAT_VERSION = 1
_MAGIC = b"MXFIXLOG"
_FILE_HEADER = struct.Struct("<8sI")
FIRST_OFFSET = _FILE_HEADER.size
_MARKER = b"\xf1REC"
# The marker, the payload's length and checksum; then a checksum of those three, so that a
# damaged length is never mistaken for a torn tail.
_DESCRIPTION = struct.Struct("<4sII")
_CHECKSUM = struct.Struct("<I")
_RECORD_HEADER_BYTES = _DESCRIPTION.size + _CHECKSUM.size

_sync = getattr(os, "fdatasync", os.fsync)


class JournalError(Exception):
    """The journal cannot be read or written. The message names the place and the cause."""


class JournalFile:
    """Unless it is new, read it to the end with `recover` before the first `append`."""

    def __init__(self, path: Path, durability: Durability, sealed: bool = False) -> None:
        """A `sealed` file was finished, and is only read. It cannot have a torn tail."""
        self.path = path
        self.torn_bytes = 0
        self._fsync = durability == "fsync"
        self._sealed = sealed
        self.size = _FILE_HEADER.size
        try:
            if not sealed and not path.exists():
                _create(path, self._fsync)
            self._fd = os.open(path, os.O_RDONLY if sealed else os.O_RDWR | os.O_APPEND)
        except OSError as error:
            raise JournalError(f"cannot open {path}: {error.strerror}") from None

    def fileno(self) -> int:
        return self._fd

    def close(self) -> None:
        os.close(self._fd)

    def recover(self, is_growing: bool = False) -> Iterator[tuple[int, bytes]]:
        """Each payload with its position. A torn tail is dropped; other damage raises.

        `is_growing`: another process writes it, so its tail is only left out.
        """
        self._check_file_header()
        with mmap.mmap(self._fd, 0, access=mmap.ACCESS_READ) as data:
            position = _FILE_HEADER.size
            while (payload := _payload_at(data, position)) is not None:
                yield position, payload
                position += _RECORD_HEADER_BYTES + len(payload)
            if (following := _next_sound_record(data, position)) is not None:
                raise JournalError(
                    f"{self.path} is damaged at byte {position}, and sound records follow from "
                    f"byte {following}; restore it from a copy"
                )
            tail = b"" if is_growing else data[position:]
        if tail and self._sealed:
            raise JournalError(f"{self.path} is damaged at byte {position}; restore it from a copy")
        self.size = position
        if tail:
            self._drop(tail)

    def append(self, payload: bytes) -> int:
        """Returns the payload's position once it is as durable as was asked."""
        return self.write(framed(payload))

    def write(self, records: bytes, syncs: bool = True) -> int:
        """As `append`, for records that are framed already. Unless it `syncs`, the caller does."""
        try:
            written = os.write(self._fd, records)
            while written < len(records):
                written += os.write(self._fd, records[written:])
            if self._fsync and syncs:
                _sync(self._fd)
        except OSError as error:
            raise JournalError(f"cannot write {self.path}: {error.strerror}") from None
        position = self.size
        self.size += written
        return position

    @contextmanager
    def understanding(self, position: int) -> Iterator[None]:
        """A sound payload that makes no sense is an error that names its place, like damage."""
        try:
            yield
        except (MsgspecError, LookupError, ValueError, ArithmeticError, RecursionError) as error:
            place = f"the record at byte {position} of {self.path}"
            raise JournalError(f"{place} is not one that this release knows: {error!r}") from None

    def sync(self) -> None:
        _sync(self._fd)

    def read(self, position: int) -> bytes:
        header = os.pread(self._fd, _RECORD_HEADER_BYTES, position)
        if described := _described(header):
            length, checksum = described
            payload = os.pread(self._fd, length, position + _RECORD_HEADER_BYTES)
            if crc32(payload) == checksum:
                return payload
        raise JournalError(f"{self.path} is damaged at byte {position}")

    def _check_file_header(self) -> None:
        header = os.pread(self._fd, _FILE_HEADER.size, 0)
        if len(header) < _FILE_HEADER.size or not header.startswith(_MAGIC):
            raise JournalError(f"{self.path} is not a gateway journal, or is damaged at byte 0")
        _, version = _FILE_HEADER.unpack(header)
        if version != FORMAT_VERSION:
            raise JournalError(
                f"{self.path} has format {version}, and this release reads {FORMAT_VERSION}"
            )

    def _drop(self, tail: bytes) -> None:
        self.torn_bytes = len(tail)
        try:
            # Kept aside, in case it was damage to the last record and not a crash.
            self.path.with_name(f"{self.path.name}.torn").write_bytes(tail)
            os.ftruncate(self._fd, self.size)
            _sync(self._fd)
        except OSError as error:
            raise JournalError(f"cannot repair {self.path}: {error.strerror}") from None


def framed(payload: bytes) -> bytes:
    description = _DESCRIPTION.pack(_MARKER, len(payload), crc32(payload))
    return b"".join((description, _CHECKSUM.pack(crc32(description)), payload))


def unframed(records: bytes) -> list[tuple[int, bytes]]:
    """Each payload with its offset. Raises ValueError unless all are whole and sound."""
    payloads, offset = [], 0
    while offset < len(records):
        if (payload := _payload_at(records, offset)) is None:
            raise ValueError("a record fails its checksum")
        payloads.append((offset, payload))
        offset += _RECORD_HEADER_BYTES + len(payload)
    return payloads


def _create(path: Path, durably: bool) -> None:
    """By a rename, so that a crash leaves a whole header or no file."""
    draft = path.with_name(f"{path.name}.new")
    with draft.open("wb") as file:
        file.write(_FILE_HEADER.pack(_MAGIC, FORMAT_VERSION))
        file.flush()
        if durably:
            os.fsync(file.fileno())
    draft.rename(path)
    if durably:
        sync_folder(path.parent)


def sync_folder(path: Path) -> None:
    folder = os.open(path, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)


def _described(header: bytes) -> tuple[int, int] | None:
    """The payload's length and checksum, if the header is sound."""
    description, checksum = header[: _DESCRIPTION.size], header[_DESCRIPTION.size :]
    if not header.startswith(_MARKER) or checksum != _CHECKSUM.pack(crc32(description)):
        return None
    _, length, payload_checksum = _DESCRIPTION.unpack(description)
    return length, payload_checksum


def _payload_at(data: mmap.mmap | bytes, position: int) -> bytes | None:
    start = position + _RECORD_HEADER_BYTES
    if described := _described(data[position:start]):
        length, checksum = described
        payload = data[start : start + length]
        if len(payload) == length and crc32(payload) == checksum:
            return payload
    return None


def _next_sound_record(data: mmap.mmap, bad: int) -> int | None:
    # Past the bad payload if its length is known: a firm's bytes in it could imitate a record.
    described = _described(data[bad : bad + _RECORD_HEADER_BYTES])
    position = bad + _RECORD_HEADER_BYTES + described[0] if described else bad
    while (position := data.find(_MARKER, min(position, len(data)))) >= 0:
        if _payload_at(data, position) is not None:
            return position
        position += 1
    return None
