"""Flushing in the background, while the next batch runs."""

import asyncio
import os
import select
import socket
from contextlib import closing, suppress

import pytest

from gateway.fix.access import Peer
from gateway.fix.link import LOGOUT_WAIT_NS
from gateway.journal.file import JournalError, JournalFile
from gateway.journal.syncer import Syncer
from gateway.server.acceptor import Acceptor
from tests.harness import Wire


def test_the_end_of_a_flush_can_be_watched_for(tmp_path):
    with closing(Syncer()) as syncer, closing(JournalFile(tmp_path / "log", "fsync")) as file:
        syncer.begin(file)
        assert (syncer.is_busy, select.select([syncer], [], [], 60)[0]) == (True, [syncer])
        syncer.wait()
        assert (syncer.is_busy, select.select([syncer], [], [], 0)[0]) == (False, [])


def test_a_flush_that_fails_names_the_file_and_the_cause(tmp_path):
    file, (unflushable, other_end) = JournalFile(tmp_path / "log", "fsync"), os.pipe()
    os.dup2(unflushable, file.fileno())
    with closing(Syncer()) as syncer, closing(file):
        syncer.begin(file)
        with pytest.raises(JournalError, match=r"cannot write .*log: Invalid argument"):
            syncer.wait()
    os.close(unflushable)
    os.close(other_end)


class HeldDisk:
    """A syncer whose flush ends when the test says so."""

    def __init__(self):
        self.line, self.other_end = socket.socketpair()
        self.fileno, self.is_busy, self.error = self.line.fileno, False, None

    def begin(self, file):
        assert not self.is_busy
        self.is_busy = True

    def wait(self):
        with suppress(BlockingIOError):
            self.line.recv(1, socket.MSG_DONTWAIT)
        self.is_busy = False
        if self.error:
            raise self.error

    async def end_flush(self):
        self.other_end.send(b".")
        await turns()


async def turns():
    for _ in range(5):
        await asyncio.sleep(0)


@pytest.fixture
def play(exchange, monkeypatch):
    """Runs a test with 20 orders being flushed, and 30 more that have run meanwhile."""
    monkeypatch.setattr("gateway.server.acceptor.TICK_SECONDS", 3600)

    async def set_up(test):
        disk, firm = HeldDisk(), exchange.trader("LOAD01")
        acceptor = Acceptor(exchange.config, exchange.journal, exchange.engine.clock, True, 0, disk)
        link = acceptor.engine.connect(Wire(firm), Peer("127.0.0.1"), exchange)
        firm.write = lambda data: acceptor.receive(link, data)
        firm.send("35=A|98=0|108=30")
        await turns()
        firm.expect("35=A")
        for count in (20, 30):
            firm.write(b"".join(firm.frame(firm.new()) for _ in range(count)))
            await turns()
        assert (acceptor.engine.ledger.last_order_id, firm.take()) == (50, [])
        with disk.line, disk.other_end:
            await test(acceptor, disk, firm)
            acceptor.stop()

    return lambda test: asyncio.run(set_up(test))


def test_each_batch_is_answered_after_its_own_flush(play):
    async def test(acceptor, disk, firm):
        await disk.end_flush()
        firm.expect(*(f"37={number}|150=0" for number in range(1, 21)))
        await disk.end_flush()
        firm.expect(*(f"37={number}|150=0" for number in range(21, 51)))

    play(test)


def test_an_operator_waits_for_the_flush_and_commits_what_ran_meanwhile(play):
    async def test(acceptor, disk, firm):
        acceptor.act(lambda operator: operator.read_clock())
        assert (disk.is_busy, len(firm.take())) == (False, 50)

    play(test)


def test_a_slow_disk_does_not_use_up_the_time_for_a_logout(exchange, play):
    async def test(acceptor, disk, firm):
        firm.send("35=5")
        await turns()
        exchange.steady_ns += 2 * LOGOUT_WAIT_NS
        acceptor._tick()
        firm.expect(*["150=0"] * 50, "35=5")

    play(test)


def test_nothing_is_answered_after_a_flush_fails(play):
    async def test(acceptor, disk, firm):
        disk.error = JournalError("the disk is gone")
        await disk.end_flush()
        assert (acceptor.failure.result(), firm.take()) == (disk.error, [])
        assert not asyncio.get_running_loop().remove_reader(disk)

    play(test)
