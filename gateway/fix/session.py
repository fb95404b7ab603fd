"""What outlasts a connection: a session's sequence numbers and the messages numbered for it."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from gateway.fix._codec import frame
from gateway.fix.dictionary import DICTIONARIES, fields
from gateway.model.checkpoints import Checkpoint
from gateway.model.firms import SessionSettings

SESSION_MSG_TYPES = frozenset("012345A")
NEVER_SENT_AGAIN = SESSION_MSG_TYPES | frozenset("WXf")
"""Market data too: it would be stale, and its subscription ended with the connection."""

Archive = Callable[[str, int], list[bytes]]
"""Given a CompID and a number: the journaled frame with that number, and some that follow it."""

_OWN_FRAME = re.compile(rb".*?\x0135=(.*?)\x01.*?(?<=\x01)52=(.*?)\x01(.*)10=...\x01", re.DOTALL)


class Sent(NamedTuple):
    """One of our own frames, taken apart to be sent again."""

    msg_type: str
    sending_time: str
    rest: bytes

    @classmethod
    def parse(cls, sent: bytes) -> "Sent":
        match = _OWN_FRAME.fullmatch(sent)
        assert match, "the journal holds only frames that we encoded"
        return cls(match[1].decode(), match[2].decode(), match[3])


@dataclass(slots=True)
class Shared:
    """What all sessions share. The server keeps the times and the day current."""

    comp_id: str
    archive: Archive
    day: date | None = None
    wall_ns: int = 0
    steady_ns: int = 0
    """For timers, which must not jump when the wall clock is set."""
    on_offline: Callable[["Session"], None] = lambda session: None
    """Told when a session's connection takes no more, or its numbers restart."""
    changed: set["Session"] = field(default_factory=set)
    """The sessions that the journal has yet to hear of."""


class Session:
    def __init__(self, settings: SessionSettings, shared: Shared) -> None:
        self.settings = settings
        self.comp_id = settings.comp_id
        self.dictionary = DICTIONARIES[settings.fix]
        self.is_fix42 = settings.fix == "4.2"
        self.day: date | None = None
        self.next_in = 1
        self.next_out = 1
        self.in_use = False
        """A connection holds it."""
        self._shared = shared
        self._begin_string = self.dictionary.begin_string.encode()
        self._comp_ids = fields(SenderCompID=shared.comp_id, TargetCompID=settings.comp_id)
        self._batch: list[bytes] = []
        self._last_batch: list[bytes] = []
        self._restarted = False
        self._closed_checkpoints: list[Checkpoint] = []
        self._missed: tuple[int, int] | None = None
        self._offline_from: int | None = 1

    def send(self, msg_type: str, first: bytes = b"", second: bytes = b"") -> None:
        """Number a message, whether or not the firm is connected. Its fields come in two parts."""
        shared, number = self._shared, self.next_out
        if not self._batch:
            shared.changed.add(self)
        self._batch.append(
            frame(
                self._begin_string, msg_type, self._comp_ids, number, shared.wall_ns, first, second
            )
        )
        self.next_out = number + 1

    def frame_again(self, msg_type: str, number: int, sending_time: str, rest: bytes) -> bytes:
        marks = fields(PossDupFlag=True, OrigSendingTime=sending_time)
        now_ns = self._shared.wall_ns
        return frame(self._begin_string, msg_type, self._comp_ids, number, now_ns, marks, rest)

    def stored(self, first: int, last: int) -> list[bytes]:
        """The frame numbered `first`, and any that are at hand after it, up to `last`."""
        start = self.next_out
        for frames in (self._batch, self._last_batch):
            start -= len(frames)
            if first >= start:
                return frames[first - start : last + 1 - start]
        return self._shared.archive(self.comp_id, first)[: last + 1 - first]

    def restart(self) -> list[Sent]:
        """Both numbers go back to 1. Returns the reports that no connection has carried."""
        carried = [each for each in self._undelivered() if each.msg_type not in NEVER_SENT_AGAIN]
        self._closed_checkpoints.append(self._checkpoint())
        self._last_batch = []
        self._restarted = True
        self._missed = None
        self._offline_from = self.next_in = self.next_out = 1
        self.day = self._shared.day
        return carried

    # Which messages a connection has carried, so that a restart of the numbers loses none.

    def go_online(self) -> None:
        self._missed = self._undelivered_span()
        self._offline_from = None

    def go_offline(self) -> None:
        if self._offline_from is None:
            self._offline_from = self.next_out
            self._shared.on_offline(self)

    def note_missed(self, first: int, last: int) -> None:
        self._missed = _covering(self._missed, first, last)
        self._shared.changed.add(self)

    def note_resent(self, first: int, last: int) -> None:
        if self._missed and first <= self._missed[0] <= last:
            self._missed = _covering(None, last + 1, self._missed[1])
            self._shared.changed.add(self)

    def _undelivered_span(self) -> tuple[int, int] | None:
        if self._offline_from is None:
            return self._missed
        return _covering(self._missed, self._offline_from, self.next_out - 1)

    def _undelivered(self) -> Iterator[Sent]:
        first, last = self._undelivered_span() or (1, 0)
        while first <= last:
            frames = self.stored(first, last)
            yield from map(Sent.parse, frames)
            first += len(frames)

    # The journal's side.

    def take_checkpoints(self) -> list[Checkpoint]:
        taken, self._closed_checkpoints = self._closed_checkpoints, []
        taken.append(self._checkpoint())
        return taken

    def _checkpoint(self) -> Checkpoint:
        checkpoint = Checkpoint(
            self.comp_id,
            self.day,
            self._restarted,
            self.next_in,
            self.next_out,
            self._batch,
            self._undelivered_span(),
        )
        self._last_batch, self._batch, self._restarted = self._batch, [], False
        return checkpoint

    def restore(self, checkpoint: Checkpoint) -> None:
        self.day = checkpoint.day
        self.next_in = checkpoint.next_in
        self._offline_from = self.next_out = checkpoint.next_out
        self._missed = checkpoint.undelivered


def _covering(span: tuple[int, int] | None, first: int, last: int) -> tuple[int, int] | None:
    if first > last:
        return span
    return (min(span[0], first), max(span[1], last)) if span else (first, last)
