"""What outlasts a connection: a session's sequence numbers and the messages numbered for it."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from gateway.fix._codec import Outbox, frame
from gateway.fix.dictionary import DICTIONARIES, fields
from gateway.fix.order_fields import STENCILS
from gateway.model import ranges
from gateway.model.checkpoints import Checkpoint
from gateway.model.firms import SessionSettings
from gateway.model.refusal_log import RefusalLog
from gateway.nanoseconds import NS_PER_SECOND

SESSION_MSG_TYPES = frozenset("012345A")
NEVER_SENT_AGAIN = SESSION_MSG_TYPES | frozenset("WXf")
"""Market data too: it would be stale, and its subscription ended with the connection."""

Archive = Callable[[str, int], tuple[int, list[bytes]]]
"""Given a CompID and a number: a run of journaled frames, and the number of its first. That is
the number asked for, or a later one if the journal does not hold it."""

_OWN_FRAME = re.compile(rb".*?\x0135=(.*?)\x01.*?(?<=\x01)52=(.*?)\x01(.*)10=...\x01", re.DOTALL)
_UNTHROTTLED = 1 << 29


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
    day_began_ns: int = 0
    """By the wall clock."""
    market_ns: int = 0
    wall_ns: int = 0
    steady_ns: int = 0
    """For timers, which must not jump when the wall clock is set."""
    on_offline: Callable[["Session"], None] = lambda session: None
    """Told when a session's connection takes no more, or its numbers restart."""
    ran: list[bytes] = field(default_factory=list)
    """The application messages of the turn that is under way. Links take turns, so one serves."""
    refusal_log: RefusalLog = field(default_factory=RefusalLog)
    disconnected: list["Session"] = field(default_factory=list)
    """Those whose orders may have to be cancelled."""
    changed: set["Session"] = field(default_factory=set)
    """Those that the journal has yet to hear of."""


class Session(Outbox):
    __slots__ = (
        "_begin_string",
        "_closed_checkpoints",
        "_comp_ids",
        "_last_batch",
        "_missed",
        "_owner",
        "_refilled_ns",
        "_restarted",
        "_unsent_from",
        "comp_id",
        "day",
        "dictionary",
        "firm",
        "header",
        "in_use",
        "is_fix42",
        "settings",
    )

    def __init__(self, settings: SessionSettings, shared: Shared) -> None:
        self.settings = settings
        self.comp_id, self.firm = settings.comp_id, settings.firm
        self.dictionary = DICTIONARIES[settings.fix]
        self.is_fix42 = settings.fix == "4.2"
        self.day: date | None = None
        self.next_in = 1
        self.next_out = 1
        self.in_use = False
        """A connection holds it."""
        self.audience = [self]
        self.allowance = settings.messages_per_second or _UNTHROTTLED
        self._owner = settings.owner
        self._refilled_ns = shared.steady_ns
        self._begin_string = self.dictionary.begin_string.encode()
        self.header = self._begin_string, settings.comp_id.encode(), shared.comp_id.encode()
        """What the firm's messages must have in 8, 49 and 56."""
        self._comp_ids = fields(SenderCompID=shared.comp_id, TargetCompID=settings.comp_id)
        reports = STENCILS[settings.fix, settings.drop_copy]
        super().__init__(self._begin_string, self._comp_ids, reports, shared)
        self._batch = []
        self._last_batch: list[bytes] = []
        self._restarted = False
        self._closed_checkpoints: list[Checkpoint] = []
        self._missed: ranges.Ranges = ()
        self._unsent_from: int | None = 1

    def send_carried(self, carried: list[Sent]) -> None:
        mark = fields(PossResend=True)
        for msg_type, _, rest in carried:
            self.send(msg_type, mark, rest.removeprefix(mark))

    def frame_again(
        self, msg_type: str, number: int, sending_time: str | None, rest: bytes
    ) -> bytes:
        now_ns = self.shared.wall_ns
        marks = fields(PossDupFlag=True, OrigSendingTime=sending_time or now_ns)
        return frame(self._begin_string, msg_type, self._comp_ids, number, now_ns, marks, rest)

    @property
    def next_unjournaled(self) -> int:
        """Nothing from this number on may be sent yet."""
        return self.next_out - len(self._batch)

    def journaled_from(self, first: int) -> list[bytes] | None:
        """The latest batch, if it is all that the journal has from `first` on."""
        frames = self._last_batch
        return frames if first + len(frames) == self.next_unjournaled else None

    def stored(self, first: int, last: int) -> tuple[int, list[bytes]]:
        """Some of the frames from `first` to `last`, and the number that they start at."""
        start = self.next_out
        for frames in (self._batch, self._last_batch):
            start -= len(frames)
            if first >= start:
                return first, frames[first - start : last + 1 - start]
        found, frames = self.shared.archive(self.comp_id, first)
        found = min(found, start, last + 1)
        return found, frames[: min(start, last + 1) - found]

    def refill_allowance(self) -> None:
        """A token bucket that holds one second's worth."""
        rate, now_ns = self.settings.messages_per_second, self.shared.steady_ns
        if not rate:
            self.allowance = _UNTHROTTLED
        elif earned := (now_ns - self._refilled_ns) * rate // NS_PER_SECOND:
            self.allowance = min(max(self.allowance, 0) + earned, rate)
            self._refilled_ns += earned * NS_PER_SECOND // rate

    def restart(self, next_in: int = 1, next_out: int = 1) -> list[Sent]:
        """The numbers go back. Returns the reports that no connection has carried."""
        carried = [each for each in self._undelivered() if each.msg_type not in NEVER_SENT_AGAIN]
        self._missed = ()
        self._renumber(next_in, next_out)
        self._restarted = True
        return carried

    def set_numbers(self, next_in: int, next_out: int) -> None:
        """The operator's choice, for a session that is offline. They count as today's."""
        if next_out < self.next_out or self.day != self.shared.day:
            self.send_carried(self.restart(next_in, next_out))
        else:
            self._missed = self._undelivered_ranges()
            self._renumber(next_in, next_out)

    def _renumber(self, next_in: int, next_out: int) -> None:
        self._closed_checkpoints.append(self._checkpoint())
        self._last_batch = []
        self.day, self.next_in = self.shared.day, next_in
        self._unsent_from = self.next_out = next_out
        self.shared.changed.add(self)

    # Which messages a connection has carried, so that a restart of the numbers loses none.

    def go_online(self) -> None:
        self._missed = self._undelivered_ranges()
        self._unsent_from = None

    def note_unsent(self, first: int | None) -> None:
        """Nothing from `first` on has left this process; None if all has."""
        if first != self._unsent_from:
            self._unsent_from = first
            self.shared.changed.add(self)

    def note_resent(self, first: int, last: int) -> None:
        if self._missed:
            self._missed = ranges.minus(self._missed, first, last)
            self.shared.changed.add(self)

    def _undelivered_ranges(self) -> ranges.Ranges:
        if self._unsent_from is None:
            return self._missed
        return ranges.plus(self._missed, self._unsent_from, self.next_out - 1)

    def _undelivered(self) -> Iterator[Sent]:
        for first, last in self._undelivered_ranges():
            while first <= last:
                first, frames = self.stored(first, last)
                yield from map(Sent.parse, frames)
                first += len(frames)

    # The journal's side.

    def take_checkpoints(self) -> list[Checkpoint]:
        if not self._closed_checkpoints:
            return [self._checkpoint()]
        closed, self._closed_checkpoints = self._closed_checkpoints, []
        return [*closed, self._checkpoint()]

    def _checkpoint(self) -> Checkpoint:
        undelivered = self._missed if self._unsent_from is None else self._undelivered_ranges()
        checkpoint = Checkpoint(
            self.comp_id,
            self.day,
            self._restarted,
            self.next_in,
            self.next_out,
            self._batch,
            undelivered,
            self._owner,
        )
        self._last_batch, self._batch, self._restarted = self._batch, [], False
        return checkpoint

    def restore(self, checkpoint: Checkpoint) -> None:
        # With no day its numbers restart, so what was written for another is never resent.
        self.day = checkpoint.day if checkpoint.owner in ("", self._owner) else None
        self.next_in = checkpoint.next_in
        self._unsent_from = self.next_out = checkpoint.next_out
        self._missed = checkpoint.undelivered
