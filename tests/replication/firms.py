"""Firms that know every gateway's address and keep trading, and the audit of all they heard."""

import contextlib
import random
import select
import socket
import time

from gateway.fix.dictionary import new_decoder
from gateway.journal.file import unframed
from gateway.journal.records import decode_record
from tests.harness import Firm
from tests.replication.cluster import WAIT_SECONDS, entries_of
from tests.safety.participant import Participant, assert_both_sides_of_every_trade_were_reported

WINDOW = 10


class RoamingFirm(Participant):
    now = staticmethod(time.time)

    def __init__(self, comp_id):
        super().__init__(comp_id)
        self.socket = self.gateway = None
        self.said_by = {}
        """Each message that came for the first time, with the gateway that sent it."""

    def connect(self, gateway):
        with contextlib.suppress(ConnectionError):
            self.socket = socket.create_connection(("127.0.0.1", gateway.port), WAIT_SECONDS)
            self.gateway, self.decoder = gateway, new_decoder()
            self.start_connection()

    def hang_up(self):
        if self.socket:
            self.socket.close()
        self.socket, self.gateway, self.logged_on = None, None, False

    def write(self, data):
        with contextlib.suppress(ConnectionError):
            self.socket.sendall(data)

    def read(self):
        data = b""
        with contextlib.suppress(ConnectionError):
            data = self.socket.recv(1 << 16)
        for message in self.parse(data):
            if message.get(43) != "Y":
                self.said_by[tuple(message.pairs)] = self.gateway.name
            self.hear(message)
        if not data:
            self.hang_up()

    @property
    def unanswered(self):
        recent = {each[11] for each in self.reports[-50 * WINDOW :]}
        return sum(each not in recent for each in list(self.orders)[-WINDOW:])


class Crowd:
    def __init__(self, url, gateways):
        self.url = url
        self.gateways = gateways
        self.firms = [RoamingFirm(f"LOAD0{number}") for number in range(1, 4)]
        self._rng = random.Random(1)

    @property
    def reports(self):
        return sum(len(each.reports) for each in self.firms)

    def step(self, firms=None, trading=True):
        for firm in firms or self.firms:
            if firm.socket is None:
                firm.connect(self._rng.choice(self.gateways))
            elif trading and firm.logged_on:
                for _ in range(WINDOW - firm.unanswered):
                    firm.trade(self._rng)
        connected = {each.socket: each for each in firms or self.firms if each.socket}
        for ready in select.select(list(connected), [], [], 0.02)[0]:
            connected[ready].read()

    def until(self, is_done, *args, **options):
        give_up = time.monotonic() + WAIT_SECONDS
        while not is_done():
            assert time.monotonic() < give_up, [each.log.read_text() for each in self.gateways]
            self.step(*args, **options)

    def trade(self, firms=None):
        """Until each has had many more reports. It returns with requests under way."""
        goals = {each: len(each.reports) + 100 for each in firms or self.firms}
        self.until(lambda: all(len(each.reports) > goal for each, goal in goals.items()), firms)
        for firm in goals:
            firm.trade(self._rng)

    def trade_for(self, seconds):
        end = time.monotonic() + seconds
        self.until(lambda: time.monotonic() > end)

    def audit(self):
        """Every request had one answer, every fill two sides, and the venue agrees."""
        for firm in self.firms * 2:
            self._ask(firm, "35=1|112={}", 112)
        assert assert_both_sides_of_every_trade_were_reported(self.firms) > 20
        for firm in self.firms:
            expected, firm.reports = firm.open_quantities(), []
            self._ask(firm, "35=AF|584={}|585=7", 912, "Y")
            self._ask(firm, "35=1|112={}", 112)
            held = {int(each[37]): int(each[151]) for each in firm.reports if each[911] != "0"}
            assert held == expected
        self._assert_each_message_was_in_its_senders_own_append()

    def _ask(self, firm, request, tag, value=None):
        """Again on each new connection, and after each gap fill, which may have swallowed it."""
        marks, asked = set(), None

        def is_answered():
            nonlocal asked
            now = firm.socket, firm.asked
            if (
                firm.logged_on
                and not firm.held
                and (asked is None or asked[0] != now or time.monotonic() > asked[1])
            ):
                marks.add(value or str(firm.next_out))
                firm.post(request.format(firm.next_out))
                asked = now, time.monotonic() + 1
            return not firm.held and any(each.get(tag) in marks for each in firm.heard.values())

        self.until(is_answered, trading=False)

    def _assert_each_message_was_in_its_senders_own_append(self):
        """The stream is one line of appends, so this leaves no room for a second leader."""
        written_by, parts, parser = {}, [], Firm("")
        for entry in entries_of(self.url):
            parts = [*parts[: entry.part], entry.data]
            for _, payload in unframed(b"".join(parts)) if entry.is_last else ():
                for checkpoint in decode_record(payload).checkpoints:
                    for message in parser.parse(b"".join(checkpoint.sent)):
                        written_by[tuple(message.pairs)] = entry.name
        for firm in self.firms:
            assert {each: written_by.get(each) for each in firm.said_by} == firm.said_by

    def close(self):
        for firm in self.firms:
            firm.hang_up()
