"""Firms trade while reads split, lines drop, the process crashes at any byte and the disk fills.

A failure names its seed. To run one again: pytest -m "" "tests/safety/test_simulation.py::test_nothing_is_lost_or_doubled[17]"
"""

import errno
import os
import random
from unittest.mock import patch

import pytest

from gateway.fix.access import Peer
from gateway.fix.dictionary import new_decoder
from gateway.journal.file import JournalError
from tests.harness import SECOND
from tests.safety.participant import Participant, assert_both_sides_of_every_trade_were_reported


class Crash(Exception):
    pass


class Line:
    """The gateway's end of a network that holds bytes back in both directions."""

    def __init__(self):
        self.up, self.down, self.ready = bytearray(), bytearray(), True

    def write(self, data):
        self.down += data

    def set_reading(self, reading):
        pass

    def close(self):
        pytest.fail("the gateway ended a sound connection")

    abort = close


class SimulatedFirm(Participant):
    def __init__(self, exchange, comp_id):
        super().__init__(comp_id)
        self.exchange = exchange
        self.connect()

    def now(self):
        return self.exchange.wall_ns / SECOND

    def connect(self):
        self.line, self.decoder = Line(), new_decoder()
        self.link = self.exchange.engine.connect(self.line, Peer("127.0.0.1"), self.exchange)
        self.start_connection()

    def write(self, data):
        self.line.up += data

    def carry_up(self, count):
        data, self.line.up[:count] = bytes(self.line.up[:count]), b""
        self.exchange.engine.receive(self.link, data)

    def carry_down(self, count):
        data, self.line.down[:count] = bytes(self.line.down[:count]), b""
        for message in self.parse(data):
            self.hear(message)


def failing_write(rng, error):
    real = os.write

    def write(fd, data):
        real(fd, data[: rng.choice([0, len(data), rng.randrange(len(data))])])
        raise error

    return patch("os.write", write)


def step(rng, exchange, firms):
    firm, dice = rng.choice(firms), rng.random()
    if dice < 0.35:
        firm.trade(rng)
    elif dice < 0.65:
        firm.carry_up(rng.choice([1, 40, 300, 5000]))
        if rng.random() < 0.7:
            exchange.settle()
    elif dice < 0.92:
        firm.carry_down(rng.choice([1, 40, 300, 5000]))
    elif dice < 0.95:
        firm.line.ready = not firm.line.ready
        exchange.engine.wake(firm.link)
    elif dice < 0.97:
        exchange.engine.disconnect(firm.link)
        firm.connect()
    elif dice < 0.975:
        firm.post(f"35=2|7={rng.randint(1, firm.next_in)}|16=0")
    elif dice < 0.98 and exchange.journal.segment > 1:
        exchange.snapshot()
    elif dice > 0.99:
        firm.trade(rng)
        firm.carry_up(len(firm.line.up))
        error = rng.choice([Crash(), OSError(errno.ENOSPC, "No space left on device")])
        with failing_write(rng, error), pytest.raises((Crash, JournalError)):
            exchange.settle()
        exchange.restart()
        for each in firms:
            each.carry_down(rng.choice([0, 10**6]))
            each.connect()


class SlowDisk:
    """Each commit's flush lasts until the next commit, and a power cut meanwhile undoes its record."""

    def __init__(self, exchange):
        self.exchange, self.settle, self.flushing = exchange, exchange.settle, None
        exchange.settle = self.commit

    def begin(self, file):
        *_, (offset, _) = file.recover()
        self.flushing = file.path, offset

    def finish(self):
        self.flushing = None
        self.exchange.engine.answer()

    def commit(self):
        self.finish()
        self.exchange.engine.work()
        self.exchange.engine.begin_commit(self)

    def cut_power(self, firms):
        if self.flushing:
            os.truncate(*self.flushing)
        self.flushing = None
        self.exchange.restart()
        for each in firms:
            each.carry_down(10**6)
            each.connect()


def seeds(quick, all_told):
    slow = (pytest.param(seed, marks=pytest.mark.slow) for seed in range(quick, all_told))
    return pytest.mark.parametrize("seed", [*range(quick), *slow])


def three_firms(exchange):
    return [SimulatedFirm(exchange, comp_id) for comp_id in ("ALFA42", "BRAV44", "CHAR42")]


@seeds(10, 300)
def test_nothing_is_lost_or_doubled(start, seed):
    rng, exchange = random.Random(seed), start(segment_bytes=30_000)
    firms = three_firms(exchange)
    for _ in range(500):
        step(rng, exchange, firms)
    assert_all_agree(exchange, firms)


@seeds(6, 60)
def test_what_runs_during_a_flush_is_not_answered_with_it(start, seed):
    rng, exchange = random.Random(seed), start(segment_bytes=30_000)
    firms, disk = three_firms(exchange), SlowDisk(exchange)
    for _ in range(700):
        engine = exchange.engine
        step(rng, exchange, firms)
        if exchange.engine is not engine:
            disk.flushing = None
        if rng.random() < 0.02:
            disk.cut_power(firms)
    disk.finish()
    exchange.settle = disk.settle
    assert_all_agree(exchange, firms)


def assert_all_agree(exchange, firms):
    for firm in firms:
        firm.line.ready = True
        firm.post("35=1|112=last")
    while any(firm.line.up or firm.line.down for firm in firms):
        for firm in firms:
            firm.carry_up(len(firm.line.up))
            exchange.settle()
            firm.carry_down(len(firm.line.down))

    assert assert_both_sides_of_every_trade_were_reported(firms) > 10
    exchange.restart()
    for firm in firms:
        held = exchange.engine.ledger.sessions[firm.comp_id].open_orders
        assert firm.open_quantities() == {order.id: order.leaves for order in held}
