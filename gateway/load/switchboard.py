"""All the lines of a run, on one epoll.

It is not asyncio, whose timers are no finer than a millisecond: many round trips long.
"""

import select
import time
from collections.abc import Callable

from gateway.fix.message import Message
from gateway.load.line import Line

Listener = Callable[[Line, list[Message]], None]

LONGEST_SLEEP_SECONDS = 0.05
"""A signal only sets a flag, which must be looked at."""


def ignore(line: Line, messages: list[Message]) -> None:
    """For what is left over from before."""


class Switchboard:
    def __init__(self, timeout_seconds: float) -> None:
        self.lines: list[Line] = []
        self.trouble = ""
        """Why the first line that was lost ended."""
        self.interrupts = 0
        self.interrupts_borne = 0
        """With more than these, nothing is waited for."""
        self._timeout_seconds = timeout_seconds
        self._epoll = select.epoll()
        self._live: dict[int, Line] = {}
        self._blocked: set[Line] = set()

    @property
    def live(self) -> list[Line]:
        return list(self._live.values())

    def add(self, line: Line) -> None:
        self.lines.append(line)
        self._live[line.socket.fileno()] = line
        self._epoll.register(line.socket, select.EPOLLIN)
        self.flush(line)

    def flush(self, line: Line) -> None:
        line.flush()
        if line.ended:
            self._drop(line)
        elif bool(line.unsent) != (line in self._blocked):
            self._blocked ^= {line}
            self._epoll.modify(line.socket, select.EPOLLIN | select.EPOLLOUT * bool(line.unsent))

    def poll(self, listener: Listener, seconds: float = LONGEST_SLEEP_SECONDS) -> None:
        if seconds > 0:
            # epoll counts milliseconds, and select microseconds.
            select.select([self._epoll], [], [], min(seconds, LONGEST_SLEEP_SECONDS))
        for descriptor, _ in self._epoll.poll(0):
            line = self._live[descriptor]
            if messages := line.read():
                listener(line, messages)
            if line.unsent or line.ended or line in self._blocked:
                self.flush(line)

    def settle(self, listener: Listener, also_owed: Callable[[], int] = int) -> None:
        """Waits until the venue has answered all that was sent, for as long as it gets on."""
        for line in self.live:
            if not line.owed:
                line.ping()
            self.flush(line)
        least, deadline = None, 0.0
        while owing := [line for line in self._live.values() if line.owed]:
            owed = len(owing) + also_owed()
            if least is None or owed < least:
                least, deadline = owed, time.monotonic() + self._timeout_seconds
            if self.interrupts > self.interrupts_borne:
                self.hang_up(self.live, "interrupted")
            elif time.monotonic() > deadline:
                self.give_up(owing)
            else:
                self.poll(listener)

    def give_up(self, lines: list[Line]) -> None:
        hint = "" if all(line.logged_on for line in lines) else " to a Logon; is that the FIX port?"
        self.hang_up(lines, f"no answer for {self._timeout_seconds:g} s{hint}")

    def hang_up(self, lines: list[Line], why: str) -> None:
        for line in lines:
            line.ended = why
            self._drop(line)

    def close(self) -> None:
        """Logs out. Nothing that happens from here on counts as trouble."""
        trouble = self.trouble
        for line in self.live:
            line.log_out()
        self.settle(ignore)
        self.hang_up(self.live, "closed")
        self._epoll.close()
        self.trouble = trouble

    def _drop(self, line: Line) -> None:
        if self._live.pop(line.socket.fileno(), None):
            self.trouble = self.trouble or f"{line.logon.comp_id}: {line.ended}"
            self._epoll.unregister(line.socket)
            line.socket.close()
