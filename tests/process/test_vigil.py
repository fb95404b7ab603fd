"""After a request the loop polls for a moment, and then sleeps again."""

import asyncio
import os

import pytest

from gateway.server.vigil import DEFAULT_SPIN_US, Vigil, usual_spin_us


class Watch:
    def __init__(self):
        self.now_ns = self.looks = 0

    def __call__(self):
        self.looks += 1
        return self.now_ns

    async def looks_in_ten_turns(self, at_us):
        self.now_ns, self.looks = at_us * 1000, 0
        for _ in range(10):
            await asyncio.sleep(0)
        return self.looks


@pytest.mark.asyncio
async def test_it_lasts_from_the_latest_request():
    watch = Watch()
    vigil = Vigil(200, watch)
    vigil.keep()
    assert await watch.looks_in_ten_turns(at_us=199) == 10
    vigil.keep()
    assert [await watch.looks_in_ten_turns(at_us) for at_us in (398, 399, 399)] == [10, 1, 0]
    vigil.keep()
    assert await watch.looks_in_ten_turns(at_us=400) == 10


@pytest.mark.asyncio
async def test_it_grows_rare_while_no_request_comes_in_time_and_returns_when_they_do():
    watch = Watch()
    vigil, kept = Vigil(200, watch), []
    for request in range(1, 800):
        vigil.keep()
        kept += [request] * await watch.looks_in_ten_turns(at_us=request * 1000)
    assert kept == [1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 768]
    for _ in range(256):
        vigil.keep()
    assert await watch.looks_in_ten_turns(at_us=799_100) == 10


@pytest.mark.asyncio
async def test_it_can_be_switched_off():
    watch = Watch()
    Vigil(0, watch).keep()
    assert await watch.looks_in_ten_turns(at_us=0) == 0


@pytest.mark.parametrize(("cores", "spin_us"), [({3}, 0), ({0, 1}, DEFAULT_SPIN_US)])
def test_it_is_off_on_one_core(monkeypatch, cores, spin_us):
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: cores)
    assert usual_spin_us() == spin_us
