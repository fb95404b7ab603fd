"""Keeps the event loop awake for a moment after a request, in case another follows.

Waking a sleeping core takes longer than answering an order does, and its caches have gone cold.
"""

import asyncio
import os
import time
from collections.abc import Callable

DEFAULT_SPIN_US = 200
_MOST_SKIPPED = 255


def usual_spin_us() -> int:
    """On one core, it would only hold up the firm that we are waiting for."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return DEFAULT_SPIN_US if (cores or 1) > 1 else 0


class Vigil:
    """While a callback is due, the loop polls its sockets instead of sleeping on them.

    Each vigil in vain doubles the requests that go without one. The firm may be slow; or it may
    share our core, and be unable to send for as long as we poll.
    """

    def __init__(self, spin_us: int, steady_ns: Callable[[], int] = time.monotonic_ns) -> None:
        self._spin_ns = spin_us * 1000
        self._steady_ns = steady_ns
        self._call_soon = asyncio.get_running_loop().call_soon
        self._until_ns: int | None = None
        self._backoff = self._to_skip = 0

    def keep(self) -> None:
        if self._to_skip:
            self._to_skip -= 1
        elif self._spin_ns:
            if self._until_ns is None:
                self._call_soon(self._watch)
            else:
                self._backoff //= 2
            self._until_ns = self._steady_ns() + self._spin_ns

    def _watch(self) -> None:
        if self._until_ns is not None and self._steady_ns() < self._until_ns:
            self._call_soon(self._watch)
        else:
            self._until_ns, self._to_skip = None, self._backoff
            self._backoff = min(2 * self._backoff + 1, _MOST_SKIPPED)
