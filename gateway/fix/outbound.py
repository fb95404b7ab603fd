"""What one connection has yet to carry, in order.

The queue holds ranges of numbers and not bytes, because the journal has the messages. So a slow
reader or a long resend costs no memory, and live reports wait their turn behind a resend.
"""

from collections import deque
from dataclasses import dataclass
from typing import Protocol

from gateway.fix.dictionary import fields
from gateway.fix.session import NEVER_SENT_AGAIN, Sent, Session

# Then other connections get their turn.
_FRAMES_PER_FLUSH = 2048


class Wire(Protocol):
    @property
    def ready(self) -> bool:
        """False until the system has taken all that was written."""

    def write(self, data: bytes) -> None: ...

    def close(self) -> None:
        """After what was written has left."""

    def abort(self) -> None: ...

    def set_reading(self, reading: bool) -> None: ...


@dataclass(slots=True)
class _Span:
    first: int
    last: int
    resend: bool
    skipped: tuple[int, str | None] | None = None
    """The number and SendingTime that open a run which is yet to be gap-filled."""


class Outbound:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._queue: deque[_Span] = deque()
        self._in_flight: _Span | None = None
        """Written, but still in this process."""
        self._next_live = session.next_out
        self._sealed = False
        session.go_online()

    @property
    def spans_waiting(self) -> int:
        return len(self._queue) + (self._in_flight is not None)

    @property
    def messages_waiting(self) -> int:
        live = 0 if self._sealed else self._session.next_out - self._next_live
        return live + sum(each.last + 1 - each.first for each in self._queue)

    def resend(self, first: int, last: int) -> None:
        self._queue_live()
        self._queue.append(_Span(first, last, resend=True))

    def seal(self) -> None:
        """Take no more live messages. They are kept for the next connection."""
        if not self._sealed:
            self._queue_live()
            self._sealed = True
            self._session.shared.on_offline(self._session)

    def abandon(self, doubtful_from: int | None = None) -> None:
        """`doubtful_from`: the firm may not have had even what was written from there on."""
        self.seal()
        unsent = self._first_unsent()
        self._session.note_unsent(min(unsent, doubtful_from or unsent))

    def flush(self, wire: Wire) -> bool:
        """Returns whether any progress was made."""
        session = self._session
        if not (self._queue or self._in_flight or self._sealed) and wire.ready:
            # Nearly always, all that is due is the batch that has just been journaled.
            frames = session.journaled_from(self._next_live)
            if frames and len(frames) <= _FRAMES_PER_FLUSH:
                wire.write(b"".join(frames))
                first, self._next_live = self._next_live, self._next_live + len(frames)
                if not wire.ready:
                    self._in_flight = _Span(first, self._next_live - 1, False)
                session.note_unsent(None if self._in_flight is None else first)
                return self._in_flight is None
        self._queue_live()
        allowance, progressed = _FRAMES_PER_FLUSH, False
        while wire.ready:
            if written := self._in_flight:
                self._in_flight, progressed = None, True
                if written.resend:
                    self._session.note_resent(written.first, written.last)
            if (
                not self._queue
                or allowance <= 0
                or self._queue[0].first >= session.next_unjournaled
            ):
                break
            allowance -= self._write_next(wire, allowance)
        is_behind = self._queue or self._in_flight or self._sealed
        self._session.note_unsent(self._first_unsent() if is_behind else None)
        return progressed

    def _write_next(self, wire: Wire, most: int) -> int:
        span, session = self._queue[0], self._session
        found, frames = session.stored(span.first, min(span.last, session.next_unjournaled - 1))
        frames = frames[:most]
        self._in_flight = _Span(span.first, found + len(frames) - 1, span.resend)
        wire.write(b"".join(self._as_resend(span, found, frames) if span.resend else frames))
        span.first = found + len(frames)
        if span.first > span.last:
            self._queue.popleft()
        return len(frames) or 1

    def _first_unsent(self) -> int:
        spans = (each for each in (self._in_flight, *self._queue) if each and not each.resend)
        return next((each.first for each in spans), self._next_live)

    def _queue_live(self) -> None:
        first, last = self._next_live, self._session.next_out - 1
        if self._sealed or first > last:
            return
        if self._queue and not self._queue[-1].resend:
            self._queue[-1].last = last
        else:
            self._queue.append(_Span(first, last, False))
        self._next_live = last + 1

    def _as_resend(self, span: _Span, found: int, frames: list[bytes]) -> list[bytes]:
        again = []
        if found > span.first:  # numbers that an operator skipped, or that are no longer kept
            span.skipped = span.skipped or (span.first, None)
        for number, sent in enumerate(map(Sent.parse, frames), start=found):
            if sent.msg_type in NEVER_SENT_AGAIN:
                span.skipped = span.skipped or (number, sent.sending_time)
            else:
                again += self._gap_fill(span, number)
                again.append(self._session.frame_again(sent.msg_type, number, *sent[1:]))
        if found + len(frames) > span.last:
            again += self._gap_fill(span, span.last + 1)
        return again

    def _gap_fill(self, span: _Span, up_to: int) -> list[bytes]:
        skipped, span.skipped = span.skipped, None
        if skipped is None:
            return []
        return [self._session.frame_again("4", *skipped, fields(GapFillFlag=True, NewSeqNo=up_to))]
