"""What one message of the stream holds. Stored by position: new fields go last, with a default."""

import zlib
from enum import IntEnum

from msgspec import MsgspecError, Struct, msgpack
from msgspec.structs import replace

from gateway.journal.file import JournalError

FORMAT_VERSION = "1"
_WORTH_PACKING_BYTES = 4096


class Tenure(IntEnum):
    """What the writer of an entry says of the stream."""

    LEADING = 0
    """Mine until the lease lapses."""
    RELEASED = 1
    """Free to take at once."""
    IMPORTING = 2
    """Not to be served until the rest of a data folder is here."""
    EXPORTED = 3
    """Not to be served: the venue went on in a data folder."""


class Entry(Struct, array_like=True, frozen=True, gc=False):
    """One part of an append. An empty append takes or renews the lease, or starts a segment."""

    writer: str
    """Different for each process."""
    name: str
    tenure: Tenure
    position: int
    """Where in the journal the append starts. It never falls along the stream."""
    sent_up_to: int
    part: int
    is_last: bool
    data: bytes
    """Together, the parts are whole records, as a segment has them."""
    is_packed: bool = False
    """With zlib, and only while it is in the stream."""


_encode = msgpack.Encoder().encode
_decode = msgpack.Decoder(Entry).decode


def encode_entry(entry: Entry) -> bytes:
    """FIX shrinks about five times, for less than three servers would spend on storing it."""
    if len(entry.data) >= _WORTH_PACKING_BYTES:
        packed = zlib.compress(entry.data, level=1)
        if len(packed) < len(entry.data):
            entry = replace(entry, data=packed, is_packed=True)
    return _encode(entry)


def decode_entry(body: bytes, sequence: int) -> Entry:
    try:
        entry = _decode(body)
        if entry.is_packed:
            entry = replace(entry, data=zlib.decompress(entry.data), is_packed=False)
        return entry
    except (MsgspecError, zlib.error) as error:
        place = f"message {sequence} of the stream"
        raise JournalError(f"{place} is not one that this release knows: {error}") from None
