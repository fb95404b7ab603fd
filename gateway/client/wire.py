"""Messages to bytes and back, on simplefix."""

import asyncio
import re
from collections.abc import Iterable
from datetime import UTC, datetime

import simplefix

_FRAME_START = re.compile(rb"8=[^\x01]+\x019=(\d+)\x01")
_CHECKSUM_BYTES = len(b"10=000\x01")

Pairs = list[tuple[int, str]]


class Fields(dict[int, str]):
    """A message by tag. `pairs` keeps the repeats of its groups, in order."""

    def __init__(self, pairs: list[tuple[int, str]]) -> None:
        super().__init__(pairs)
        self.pairs = pairs


class LineError(Exception):
    """The venue could not be reached, or ended the conversation."""


def parse_fields(text: str) -> list[tuple[int, str]]:
    """`35=D|55=SXFH27` as pairs."""
    pairs = []
    for field in filter(None, re.split(r"[|\x01]", text.strip())):
        tag, found, value = field.partition("=")
        if not found or not re.fullmatch(r"[0-9]{1,9}", tag.strip()):
            raise LineError(f"{field!r} is not a field; write tag=value, with | between fields")
        pairs.append((int(tag), value))
    return pairs


def timestamp(at: datetime | None = None) -> str:
    return f"{at or datetime.now(UTC):%Y%m%d-%H:%M:%S.%f}"[:-3]


def encode(pairs: Iterable[tuple[int, str]]) -> bytes:
    """Adds BodyLength and CheckSum."""
    message = simplefix.FixMessage()
    for tag, value in pairs:
        message.append_pair(tag, value)
    return bytes(message.encode())


def is_sound(frame: bytes) -> bool:
    """It ends with its CheckSum, so its BodyLength was right too."""
    return frame.endswith(b"\x0110=%03d\x01" % (sum(frame[:-_CHECKSUM_BYTES]) % 256))


def decode(frame: bytes) -> Fields:
    # simplefix mishandles a data field that is split, so it is given whole frames.
    parser = simplefix.FixParser(allow_empty_values=True)
    parser.append_buffer(frame)
    pairs = parser.get_message().pairs
    return Fields([(int(tag), value.decode(errors="replace")) for tag, value in pairs])


async def read_frame(reader: asyncio.StreamReader) -> bytes | None:
    """None once the connection has ended."""
    try:
        start = await reader.readuntil(b"\x01") + await reader.readuntil(b"\x01")
        if not (match := _FRAME_START.fullmatch(start)):
            raise LineError("the answer is not FIX; is that the FIX port?")
        return start + await reader.readexactly(int(match[1]) + _CHECKSUM_BYTES)
    except (asyncio.IncompleteReadError, asyncio.LimitOverrunError, ConnectionError):
        return None
