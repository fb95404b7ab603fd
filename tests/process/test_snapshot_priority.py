"""The process that writes a snapshot takes no core that the gateway wants."""

import asyncio
import os
import sys
from subprocess import Popen

import pytest

from gateway.server import snapshots


@pytest.fixture(params=["on every core", "pinned"])
def cores_for_snapshots(request):
    *others, last = cores = sorted(os.sched_getaffinity(0))
    is_pinned = request.param == "pinned" and others
    os.sched_setaffinity(0, [last] if is_pinned else cores)
    yield set(others if is_pinned else cores)
    os.sched_setaffinity(0, cores)


@pytest.mark.asyncio
async def test_it_is_idle_in_our_session_and_out_of_reach_of_ctrl_c(
    exchange, alfa, monkeypatch, cores_for_snapshots
):
    started = []

    def start_one_that_waits(command, **options):
        started.append(Popen([sys.executable, "-c", "import signal; signal.pause()"], **options))
        return started[0]

    monkeypatch.setattr(snapshots, "Popen", start_one_that_waits)
    exchange.next_day("2027-01-13T10:00", alfa)
    task = asyncio.create_task(snapshots.keep_snapshots(exchange.journal))
    await asyncio.sleep(0)
    try:
        (process,) = started
        assert os.sched_getscheduler(process.pid) == os.SCHED_IDLE
        assert os.sched_getaffinity(process.pid) == cores_for_snapshots
        assert os.getsid(process.pid) == os.getsid(0)
        assert os.getpgid(process.pid) != os.getpgid(0)
    finally:
        task.cancel()
        await asyncio.wait([task])
