"""A FIX connection that says just what it is told to, right or wrong."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count

from gateway.certify.messages import fields_of, framed, header_tags, matches, number, written
from gateway.certify.results import Evidence, Failed
from gateway.client.wire import Fields, LineError, Pairs, parse_fields, read_frame, timestamp

EMPTY = "\0"
"""Stands for a value of no length, since an empty text leaves its field out."""

_FILLED_IN = {"D": (11, 21, 60), "G": (11, 21, 60), "F": (11, 60), "q": (11, 60), "s": (60,)}


@dataclass(frozen=True)
class Address:
    host: str
    port: int
    comp_id: str = "BOURSE"


class Peer:
    """Its sequence number outlives a connection. It answers nothing by itself."""

    def __init__(
        self,
        name: str,
        fix: str,
        venue: Address,
        evidence: Evidence,
        timeout: float,
        new_id: Callable[[], str] | None = None,
    ) -> None:
        self.name = name
        self.comp_id = name.partition("/")[0]
        self.next_out = 1
        self.is_logged_on = False
        self.inbox: asyncio.Queue[bytes | None] = asyncio.Queue()
        """None marks the end of a connection."""
        self.reading = asyncio.Event()
        self._fix = fix
        self._venue = venue
        self._evidence = evidence
        self._timeout = timeout
        self._new_id = new_id or map("{}".format, count(1)).__next__
        self._writer: asyncio.StreamWriter | None = None
        self._reader: asyncio.Task[None] | None = None

    async def connect(self) -> None:
        self.close()
        host, port = self._venue.host, self._venue.port
        try:
            async with asyncio.timeout(self._timeout):
                reader, self._writer = await asyncio.open_connection(host, port)
        except (OSError, UnicodeError) as error:
            cause = str(error) or "no answer"
            raise LineError(f"cannot connect to {host}:{port}: {cause}") from None
        self.inbox = asyncio.Queue()
        self.reading.set()
        self._reader = asyncio.create_task(self._read(reader))

    def close(self) -> None:
        if self._reader and self._writer:
            self._reader.cancel()
            self._writer.close()
        self._reader = self._writer = None
        self.is_logged_on = False

    def frame(self, pairs: Pairs, counted: bool = True) -> bytes:
        """Fills in what `pairs` leaves out. Header fields that open it go to the header."""
        body_at = next((at for at, (tag, _) in enumerate(pairs) if tag not in header_tags()), None)
        given, body = dict(pairs[:body_at]), [] if body_at is None else pairs[body_at:]
        if given.get(35) == "A" and (141, "Y") in body and 34 not in given:
            self.next_out = 1
        ids = {49: self.comp_id, 56: self._venue.comp_id}
        header = {8: f"FIX.{self._fix}", **ids, 34: str(self.next_out), 52: timestamp(), **given}
        if counted:
            self.next_out = max(self.next_out, number(header[34]) + 1)
        for tag in _FILLED_IN.get(header[35], ()):
            if tag not in dict(body):
                body.append((tag, self._new_id() if tag == 11 else {21: "1", 60: timestamp()}[tag]))
        fields = [*header.items(), *body]
        return framed([(tag, "" if value == EMPTY else value) for tag, value in fields if value])

    async def write(self, *frames: bytes, bytewise: bool = False) -> None:
        if self._writer is None:
            raise Failed(f"{self.name} is not connected")
        for frame in frames:
            self._evidence.message("sent", self.name, frame)
        data = b"".join(frames)
        size = 1 if bytewise else len(data)
        for at in range(0, len(data), size):
            if self._writer.is_closing():
                return
            self._writer.write(data[at : at + size])
            await asyncio.sleep(0.001 if bytewise else 0)

    async def send(self, text: str) -> None:
        await self.write(self.frame(parse_fields(text)))

    async def next_frame(self, awaited: str) -> bytes | None:
        try:
            async with asyncio.timeout(self._timeout):
                return await self.inbox.get()
        except TimeoutError:
            raise Failed(f"{self.name} waited {self._timeout:g} s for {awaited}") from None

    async def skip_to(self, pattern: str) -> Fields:
        last = ""
        while frame := await self.next_frame(pattern):
            if matches(message := fields_of(frame), pattern):
                return message
            last = f" after {written(message.pairs)}"
        raise Failed(f"{self.name} was disconnected{last}, while it waited for {pattern}")

    async def _read(self, reader: asyncio.StreamReader) -> None:
        try:
            while await self.reading.wait() and (frame := await read_frame(reader)):
                self._evidence.message("received", self.name, frame)
                self.is_logged_on |= b"\x0135=A\x01" in frame
                self.inbox.put_nowait(frame)
            self._evidence.note(f"the venue closed {self.name}'s connection")
        except LineError as error:
            self._evidence.note(str(error), "fault")
        self.is_logged_on = False
        self.inbox.put_nowait(None)
