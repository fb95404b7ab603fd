"""Has a snapshot written whenever the journal wants one."""

import asyncio
import os
import sys
from contextlib import suppress
from subprocess import DEVNULL, PIPE, Popen

import structlog

from gateway.journal.journal import Journal

_LOOK_EVERY_SECONDS = 0.5
_CORES_AT_START = os.sched_getaffinity(0) if sys.platform == "linux" else set()

log = structlog.get_logger()


async def keep_snapshots(journal: Journal) -> None:
    """A failure costs only restart time, so it is logged, and tried again at the next segment."""
    looked_at = 0
    while True:
        if journal.segment != looked_at:
            looked_at = journal.segment
            if journal.wants_snapshot():
                await _snapshot(journal, looked_at)
        await asyncio.sleep(_LOOK_EVERY_SECONDS)


async def _snapshot(journal: Journal, segment: int) -> None:
    command = [
        sys.executable,
        "-P",
        "-m",
        "gateway.journal.compact",
        str(journal.folder),
        str(segment),
    ]
    try:
        # Popen uses vfork. The loop's own fork would stall us while it copied our page tables.
        # A group of its own keeps Ctrl-C from it. A session of its own would too, but Linux may
        # share the cores equally between sessions, whatever their processes' priorities.
        process = Popen(
            command, stdin=DEVNULL, stdout=DEVNULL, stderr=PIPE, text=True, process_group=0
        )
    except OSError as error:
        log.warning("no snapshot was written", cause=error.strerror)
        return
    try:
        _give_way(process.pid)
        _, errors = await asyncio.to_thread(process.communicate)
    finally:
        process.kill()
    if process.returncode:
        log.warning("no snapshot was written", cause=errors.strip())
    else:
        log.info("snapshot written", before_segment=segment)


def _give_way(pid: int) -> None:
    """From its first import on, it loses its core the moment that we have work.

    Even so it is owed a turn now and then, so it keeps off any cores that we were since pinned to.
    """
    if sys.platform == "linux":
        with suppress(OSError):
            os.sched_setscheduler(pid, os.SCHED_IDLE, os.sched_param(0))
            if others := _CORES_AT_START - os.sched_getaffinity(0):
                os.sched_setaffinity(pid, others)
