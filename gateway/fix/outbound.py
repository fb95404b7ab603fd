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
        """False while the socket's buffer is full."""

    def write(self, data: bytes) -> None: ...

    def close(self) -> None:
        """After what was written has left."""

    def abort(self) -> None: ...


@dataclass(slots=True)
class _Span:
    first: int
    last: int
    resend: bool
    skipped: tuple[int, str] | None = None
    """The number and SendingTime that open a run of session messages, not yet gap-filled."""


class Outbound:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._queue: deque[_Span] = deque()
        self._next_live: int | None = session.next_out
        session.go_online()

    def __len__(self) -> int:
        return len(self._queue)

    def resend(self, first: int, last: int) -> None:
        self._queue_live()
        self._queue.append(_Span(first, last, resend=True))

    def seal(self) -> None:
        """Take no more live messages. They are kept for the next connection."""
        self._queue_live()
        self._next_live = None
        self._session.go_offline()

    def abandon(self) -> None:
        self.seal()
        for span in self._queue:
            if not span.resend:
                self._session.note_missed(span.first, span.last)
        self._queue.clear()

    def flush(self, wire: Wire) -> bool:
        """Returns whether anything was written."""
        self._queue_live()
        allowance = _FRAMES_PER_FLUSH
        while self._queue and wire.ready and allowance > 0:
            span = self._queue[0]
            frames = self._session.stored(span.first, min(span.last, span.first + allowance - 1))
            wire.write(b"".join(self._as_resend(span, frames) if span.resend else frames))
            allowance -= len(frames)
            span.first += len(frames)
            if span.first > span.last:
                self._queue.popleft()
        return allowance < _FRAMES_PER_FLUSH

    def _queue_live(self) -> None:
        first, last = self._next_live, self._session.next_out - 1
        if first is None or first > last:
            return
        if self._queue and not self._queue[-1].resend:
            self._queue[-1].last = last
        else:
            self._queue.append(_Span(first, last, False))
        self._next_live = last + 1

    def _as_resend(self, span: _Span, frames: list[bytes]) -> list[bytes]:
        again = []
        for number, sent in enumerate(map(Sent.parse, frames), start=span.first):
            if sent.msg_type in NEVER_SENT_AGAIN:
                span.skipped = span.skipped or (number, sent.sending_time)
            else:
                again += self._gap_fill(span, number)
                again.append(self._session.frame_again(sent.msg_type, number, *sent[1:]))
        last = span.first + len(frames) - 1
        if last == span.last:
            again += self._gap_fill(span, last + 1)
        self._session.note_resent(span.first, last)
        return again

    def _gap_fill(self, span: _Span, up_to: int) -> list[bytes]:
        skipped, span.skipped = span.skipped, None
        if skipped is None:
            return []
        return [self._session.frame_again("4", *skipped, fields(GapFillFlag=True, NewSeqNo=up_to))]
