"""A real process, killed again and again while several firms trade."""

import contextlib
import random
import selectors
import socket
import time

import pytest

from gateway.fix.dictionary import new_decoder
from tests.process.gateway import WAIT_SECONDS
from tests.safety.participant import Participant, assert_both_sides_of_every_trade_were_reported

pytestmark = [pytest.mark.slow, pytest.mark.timeout(1800)]
KILLS = 100


class ConnectedFirm(Participant):
    now = staticmethod(time.time)

    def connect(self, gateway):
        self.socket = socket.create_connection(("127.0.0.1", gateway.port), timeout=WAIT_SECONDS)
        self.decoder = new_decoder()
        self.start_connection()

    def write(self, data):
        with contextlib.suppress(ConnectionError):
            self.socket.sendall(data)

    def read(self):
        try:
            data = self.socket.recv(1 << 16)
        except ConnectionError:
            return False
        for message in self.parse(data):
            self.hear(message)
        return bool(data)

    def catch_up(self):
        """Until a TestRequest is answered in sequence. One that a gap fill swallows is asked again."""
        with selectors.DefaultSelector() as selector:
            selector.register(self.socket, selectors.EVENT_READ)
            mark = str(self.next_out)
            while self.held or not any(each.get(112) == mark for each in self.heard.values()):
                self.post(f"35=1|112={mark}")
                while selector.select(0.05):
                    assert self.read()


def test_a_hundred_kills_lose_nothing_that_a_firm_saw(serve):
    rng, firms = random.Random(1), [ConnectedFirm(f"LOAD0{number}") for number in range(1, 5)]
    for kill in range(KILLS):
        gateway = serve("--durability", "fsync" if kill % 2 else "os")
        for firm in firms:
            firm.connect(gateway)
        for _ in range(rng.randint(1, 6)):
            for firm in firms:
                for _ in range(rng.randint(5, 30)):
                    firm.trade(rng)
                assert firm.read()
        for _ in range(20):
            rng.choice(firms).trade(rng)
        gateway.kill()
        for firm in firms:
            while firm.read():
                pass
            firm.socket.close()

    gateway = serve()
    for firm in firms:
        firm.connect(gateway)
    for firm in firms * 2:
        firm.catch_up()
    assert assert_both_sides_of_every_trade_were_reported(firms) > 2000
    for firm in firms:
        expected, firm.reports = firm.open_quantities(), []
        firm.post("35=AF|584=open|585=7")
        firm.catch_up()
        assert {
            int(each[37]): int(each[151]) for each in firm.reports if each[911] != "0"
        } == expected
        firm.socket.close()
