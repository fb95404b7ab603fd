"""Stands between one of the firm's sessions and the real venue.

It sees every message, and can withhold one, cut the line, or say something in the venue's name.
"""

import asyncio
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from gateway.certify.messages import fields_of, framed, matches, number
from gateway.certify.results import Evidence, Failed, Way
from gateway.certify.venue import Venue
from gateway.client.wire import (
    Fields,
    LineError,
    Pairs,
    is_sound,
    parse_fields,
    read_frame,
    timestamp,
)

Test = Callable[[Fields], bool]

# A duplicate without OrigSendingTime is rejected and not counted. That Reject takes one of the
# venue's numbers, so another message can go in its place and both sides' counts stay true.
_BORROW = "35=0|34=0|43=Y"
_LENT = "35=3|45=0|371=122"
_RELEASE_SECONDS = 10


@dataclass
class Seen:
    message: Fields
    claimed: bool = False


class _Line(NamedTuple):
    firm: asyncio.StreamWriter
    venue: asyncio.StreamWriter


class Tap:
    def __init__(self, comp_id: str, fix: str, venue: Venue, warn: Callable[[str], None]) -> None:
        self.comp_id = comp_id
        self.fix = fix
        self.logon: Fields | None = None
        """The firm's, while the venue has accepted it."""
        self.last_sent = self.last_received = 0
        """The highest MsgSeqNum each way."""
        self.heard_at = 0.0
        self.serves_resends = True
        """Once it has failed to, later gaps are closed for it, or every step would fail."""
        self.open = asyncio.Event()
        """While it is clear, a new connection waits."""
        self.listeners: list[Callable[[Way, Fields], None]] = []
        self._venue = venue
        self._warn = warn
        self._line: _Line | None = None
        self._changed = asyncio.Event()
        self._to_say: deque[Pairs] = deque()
        self._held: list[bytes] = []
        self.begin(Evidence())

    def begin(self, evidence: Evidence) -> None:
        """A step starts with nothing seen and nothing withheld."""
        self.evidence = evidence
        self.sent: list[Seen] = []
        self.received: list[Seen] = []
        self.withheld: list[Seen] = []
        self.fault = ""
        self.may_disconnect = False
        self.withhold_sent: Test | None = None
        self.withhold_received: Test | None = None
        """Each takes the first message that it is true of."""
        self.hold_from: Test | None = None
        """The firm's messages from the first such one on are delayed until `let_go`."""
        self.let_go()
        self.open.set()

    # Watching.

    async def until(self, holds: Callable[[], object], seconds: float) -> bool:
        """False if the time ran out. Raises Failed as soon as the firm is at fault."""
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                while not self.fault and not holds():
                    self._changed.clear()
                    await self._changed.wait()
        if self.fault:
            raise Failed(self.fault)
        return bool(holds())

    async def claim(self, among: list[Seen], test: Test, seconds: float, missing: str) -> Fields:
        """The first such message of this step that has not been claimed before."""

        def first() -> Seen | None:
            return next((each for each in among if not each.claimed and test(each.message)), None)

        await self.until(first, seconds)
        if (seen := first()) is None:
            raise Failed(f"{missing} within {seconds:g} s")
        seen.claimed = True
        return seen.message

    def blame(self, fault: str) -> None:
        self.fault = self.fault or fault
        self._changed.set()

    # Interfering.

    def say(self, pairs: Pairs) -> None:
        """Send the firm a message under the venue's next number."""
        self._to_say.append(pairs)
        self.tell_venue(_BORROW)

    def tell_venue(self, text: str) -> None:
        """In the firm's name, so only what uses up none of its numbers."""
        if self._line:
            frame = self._frame(self.comp_id, self._venue.address.comp_id, parse_fields(text))
            _write(self._line.venue, frame)

    def venue_frame(self, msg_seq_num: int, pairs: Pairs) -> bytes:
        numbered = [pairs[0], (34, str(msg_seq_num)), *pairs[1:]]
        return self._frame(self._venue.address.comp_id, self.comp_id, numbered)

    def deliver(self, frame: bytes) -> None:
        if self._line:
            _write(self._line.firm, frame)
            self._note("received", self.received, frame)

    def let_go(self) -> None:
        held, self._held, self.hold_from = self._held, [], None
        if self._line and held:
            _write(self._line.venue, b"".join(held))

    async def cut(self) -> None:
        """The firm cannot come back until `open` is set."""
        self.open.clear()
        self.may_disconnect = True
        self.hang_up()
        await self._venue.until_offline(self.comp_id, _RELEASE_SECONDS)

    def hang_up(self) -> None:
        for writer in self._line or ():
            writer.close()
        self._line = self.logon = None
        self._to_say.clear()
        self._held.clear()
        self._changed.set()

    def close_gaps(self) -> None:
        """After a failure, so that what was withheld does not spoil the next step."""
        if self.withheld and self._line:
            self.evidence.note("the harness closes any gap, so that the next step starts clean")
            self._close_venues_gap()
            following = self.last_received + 1
            self.deliver(self.venue_frame(following, [(35, "4"), (36, str(following))]))

    def _close_venues_gap(self) -> None:
        self.tell_venue(f"35=4|34=1|36={self.last_sent + 1}")

    # Relaying.

    async def serve(
        self, first: bytes, reader: asyncio.StreamReader, writer: asyncio.StreamWriter
    ) -> None:
        await self.open.wait()
        if self._line is None:
            await self._venue.until_offline(self.comp_id, _RELEASE_SECONDS)
        address = self._venue.address
        venue_reader, venue_writer = await asyncio.open_connection(address.host, address.port)
        if self._line is not None:
            self._warn(f"a second connection as {self.comp_id} was closed")
            venue_writer.close()
            return
        line = self._line = _Line(writer, venue_writer)
        self._asked_for = fields_of(first)
        self._from_firm(first)
        relays = [
            asyncio.create_task(self._relay(line, reader, self._from_firm, "the client")),
            asyncio.create_task(self._relay(line, venue_reader, self._from_venue, "the venue")),
        ]
        try:
            await asyncio.wait(relays, return_when=asyncio.FIRST_COMPLETED)
        finally:
            for relay in relays:
                relay.cancel()
            if self._line is line:
                self.hang_up()

    async def _relay(
        self, line: _Line, reader: asyncio.StreamReader, take: Callable[[bytes], None], who: str
    ) -> None:
        ending = f"{who} closed the connection"
        try:
            while (frame := await read_frame(reader)) and self._line is line:
                take(frame)
        except (LineError, ValueError):
            ending = f"{who} sent bytes that are no FIX message; is its BodyLength right?"
        if self._line is not line:
            return
        said = [each.message for each in (*self.sent[-1:], *self.received[-1:])]
        # The venue answers a Logout and closes. One of its own would give a reason.
        if [each.get(35) for each in said] == ["5", "5"] and 58 not in said[1]:
            ending = "the client logged out"
        self.evidence.note(ending)
        ending += "".join(f": {each[58]}" for each in said if each.get(35) == "5" and 58 in each)
        if self.logon is None:
            hint = "" if ":" in ending else "; check its password and its CheckSum"
            self._warn(f"{self.comp_id} was not logged on, as {ending}{hint}")
        elif not self.may_disconnect:
            self.blame(ending)

    def _from_firm(self, frame: bytes) -> None:
        message, self.heard_at = fields_of(frame), time.monotonic()
        if not is_sound(frame):
            self.blame("the client sent a message whose BodyLength or CheckSum is wrong")
        before = 0 if message.get(35) == "A" else self.last_sent
        self.last_sent = max(before, number(message.get(34)))
        if self.withhold_sent and self.withhold_sent(message):
            self.withhold_sent = None
            self._note("withheld", self.withheld, frame)
        elif self._held or (self.hold_from and self.hold_from(message)):
            self._held.append(frame)
            self._note("sent", self.sent, frame)
        elif self._line:
            _write(self._line.venue, frame)
            self._note("sent", self.sent, frame)

    def _from_venue(self, frame: bytes) -> None:
        message = fields_of(frame)
        if message[35] == "A":
            self.logon, self.last_received = self._asked_for, 0
        self.last_received = max(self.last_received, number(message[34]))
        if message[35] == "2" and not self.serves_resends:
            self.evidence.note("the harness closes this gap, since the client serves no resend")
            self._close_venues_gap()
            frame = self.venue_frame(number(message[34]), [(35, "0")])
        if self._to_say and matches(message, _LENT):
            frame = self.venue_frame(number(message[34]), self._to_say.popleft())
        if self.withhold_received and self.withhold_received(fields_of(frame)):
            self.withhold_received = None
            self._note("withheld", self.withheld, frame)
        else:
            self.deliver(frame)

    def _note(self, way: Way, among: list[Seen], frame: bytes) -> None:
        seen = Seen(fields_of(frame))
        among.append(seen)
        self.evidence.message(way, self.comp_id, frame)
        for listener in self.listeners:
            listener(way, seen.message)
        self._changed.set()

    def _frame(self, sender: str, target: str, pairs: Pairs) -> bytes:
        return framed(
            [(8, f"FIX.{self.fix}"), (49, sender), (56, target), (52, timestamp()), *pairs]
        )


def _write(writer: asyncio.StreamWriter, frame: bytes) -> None:
    if not writer.is_closing():
        writer.write(frame)
