"""Appends to the stream, one message at a time, for as long as nobody else has."""

import asyncio
import secrets
import time
from contextlib import suppress

from gateway.journal.file import JournalError
from gateway.replication.entries import Entry, Tenure, decode_entry, encode_entry
from gateway.replication.servers import NO_QUORUM, Unavailable
from gateway.replication.stream import Stream

LEASE_SECONDS = 2.0
"""A standby that has seen no new entry for this long tries to take over."""
RENEWAL_SECONDS = 0.5
PATIENCE_SECONDS = 15.0
"""Longer than NATS takes to elect, so that the loss of one server costs nobody a connection."""
RETRY_SECONDS = 0.05

PROCESS = secrets.token_hex(8)


class Deposed(JournalError):
    """This writer will write no more. Its last append may be in the stream or not."""


class Writer:
    def __init__(
        self, stream: Stream, name: str, sequence: int, position: int, sent_up_to: int
    ) -> None:
        """`sequence` and `position` are where the stream and the journal are believed to end."""
        self.sequence = sequence
        self.position = position
        self.sent_up_to = sent_up_to
        self.patience_seconds = PATIENCE_SECONDS
        self.trouble: str | None = None
        """Why the append that is under way has not succeeded yet."""
        self._stream = stream
        self._name = name
        self._renewed_at = time.monotonic() - LEASE_SECONDS
        self._ending: str | None = None
        self._turn = asyncio.Lock()

    @property
    def lease_age_seconds(self) -> float:
        """From before the last entry was sent, so no standby can have counted more."""
        return time.monotonic() - self._renewed_at

    async def append(
        self, data: bytes = b"", position: int | None = None, tenure: Tenure = Tenure.LEADING
    ) -> None:
        """Returns once the stream has all of it. It goes at the journal's end, or at `position`."""
        async with self._turn:
            if self._ending:
                raise Deposed(self._ending)
            start, size = position or self.position, self._stream.part_bytes
            try:
                for part, at in enumerate(range(0, len(data) or 1, size)):
                    place = start, self.sent_up_to, part, at + size >= len(data)
                    entry = Entry(PROCESS, self._name, tenure, *place, data[at : at + size])
                    await self._put(encode_entry(entry))
            except BaseException as error:
                self._ending = str(error) or "an append was interrupted"
                raise
            self.position = start + len(data)
            if tenure in (Tenure.RELEASED, Tenure.EXPORTED):
                self._ending = "the lease was given up"

    async def renew(self) -> None:
        """Unless another append has lately done so, or is about to."""
        if self._ending or (self.lease_age_seconds >= RENEWAL_SECONDS and not self._turn.locked()):
            await self.append()

    def resign(self, cause: str) -> None:
        self._ending = self.trouble = cause

    async def _put(self, body: bytes) -> None:
        """Every try names the same sequence, so however many arrive, at most one is stored."""
        began_at = time.monotonic()
        while True:
            try:
                await self._stream.append(body, after=self.sequence)
                break
            except Unavailable as error:
                # An earlier try that waits for a quorum is in the way of this one.
                cause = NO_QUORUM if "wrong last sequence" in str(error) else str(error)
            if await self._is_stored(body):
                break
            self.trouble = cause
            # Where no server can be reached, another gateway may well be leading already.
            is_cut_off = self._stream.servers.cut_off_seconds > LEASE_SECONDS
            if is_cut_off or time.monotonic() - began_at > self.patience_seconds:
                raise Deposed(cause)
            await asyncio.sleep(RETRY_SECONDS)
        self.sequence, self._renewed_at, self.trouble = self.sequence + 1, began_at, None

    async def _is_stored(self, body: bytes) -> bool:
        """Neither silence nor a refusal says what became of a message. Its place does."""
        with suppress(Unavailable):
            (found,) = await self._stream.read(self.sequence + 1, most=1)
            if found != body:
                raise Deposed(f"{decode_entry(found, self.sequence + 1).name} has taken over")
            return True
        return False
