"""Sends requests as fast as they are answered, and does all other work while the clock is stopped."""

import re
import select
import time
from collections import Counter
from itertools import accumulate
from random import Random

from gateway.fix._codec import frame
from gateway.fix.dictionary import fields
from gateway.fix.spellings import BUY, SELL

CYCLE = 8
WAIT_SECONDS = 120

_NEW, _REPLACED, _CANCELLED, _FILL = b"0", b"5", b"4", b"F"
_MOST_CONTRACTS = 10
_SILENCE_SECONDS = 20
_DAY = fields(HandlInst="1", Rule80A="C", OrdType="2")
_FILL_AND_KILL = _DAY + fields(TimeInForce="3")


class Trader:
    """One FIX 4.4 session. Its outcomes are sure, however the gateway interleaves it with others.

    Passive orders rest two ticks or more from the centre, and nothing reaches them. The trades are
    one tick from it, where a session takes only as much as it has just quoted.
    """

    def __init__(self, line, markets, accounts):
        self.line, self._markets = line, markets
        self._random = Random(line.logon.comp_id).random
        self._accounts = [f"{line.logon.comp_id}-{each}" for each in range(accounts)]
        self._resting = []

    def prepare_resting(self, count):
        self._begin()
        for _ in range(count):
            self._rest(*self._any_side())
        self._end()

    def leave_all_but(self, latest):
        del self._resting[:-latest]

    def prepare_cycles(self, count):
        """Two cancels, a fill-and-kill, three orders and two replaces leave as many resting.

        The cancels come first, since the session may be at its limit of open orders.
        """
        self._begin()
        for _ in range(count):
            for _ in range(2):
                original, account, market, side, quantity = self._any_resting()
                terms = fields(OrigClOrdID=original, OrderQty=quantity)
                self._request("F", _CANCELLED, account, market, side, terms)
            self._trade(*self._any_side())
            for _ in range(2):
                self._rest(*self._any_side())
                original, account, market, side, _ = self._any_resting()
                self._rest(account, market, side, original)
        self._end()

    def _below(self, limit):
        return int(self._random() * limit)

    def _any_side(self):
        choices = self._accounts, self._markets, (BUY, SELL)
        return [each[self._below(len(each))] for each in choices]

    def _any_resting(self):
        """The old as often as the new, so that a large book is not merely ballast."""
        resting, at = self._resting, self._below(len(self._resting))
        resting[at], resting[-1] = resting[-1], resting[at]
        return resting.pop()

    def _rest(self, account, market, side, original=""):
        quantity = 1 + self._below(_MOST_CONTRACTS)
        price = _away(market, side, 2 + self._below(market.levels - 1))
        terms = fields(OrigClOrdID=original, OrderQty=quantity, Price=price) + _DAY
        msg_type, outcome = ("G", _REPLACED) if original else ("D", _NEW)
        cl_ord_id = self._request(msg_type, outcome, account, market, side, terms)
        self._resting.append((cl_ord_id, account, market, side, quantity))

    def _trade(self, account, market, side):
        """For one contract, so that it is one trade whoever's quote it meets."""
        terms = fields(OrderQty=1, Price=_away(market, side, 1))
        self._request("D", _NEW, account, market, side, terms + _DAY)
        other = SELL if side == BUY else BUY
        self._request("D", _NEW, account, market, other, terms + _FILL_AND_KILL)
        self.intended[_FILL] += 2

    def _request(self, msg_type, outcome, account, market, side, terms):
        line = self.line
        cl_ord_id = f"ORDER-{line.next_out:010}"
        named = fields(ClOrdID=cl_ord_id, Account=account, Symbol=market.symbol, Side=side)
        header = line.begin_string, msg_type, line.comp_ids, line.next_out, self._now_ns
        self._frames.append(frame(*header, named, self._stamp, terms))
        self.intended[outcome] += 1
        line.next_out += 1
        return cl_ord_id

    def _begin(self):
        self._frames, self._now_ns = [], time.time_ns()
        self._stamp = fields(TransactTime=self._now_ns)
        self.intended = Counter()
        self.received = []

    def _end(self):
        self._requests = memoryview(b"".join(self._frames))
        self._offsets = [0, *accumulate(map(len, self._frames))]
        self.count, self._answered, self._sent_bytes = len(self._frames), 0, 0
        self._frames, self._unread = [], b""

    def send(self, window):
        """What the socket will not take goes after the next answer."""
        end = self._offsets[min(self._answered + window, self.count)]
        if end > self._sent_bytes:
            self._sent_bytes += self.line.socket.send(self._requests[self._sent_bytes : end])

    def read(self):
        """Returns how many messages came. Each but a fill answers one request."""
        data = self.line.socket.recv(1 << 16)
        assert data, f"the gateway closed the connection after {self.received[-1:]}"
        data = self._unread + data
        end = data.rfind(b"\x0110=")
        if end < 0 or len(data) < end + 8:
            end = data.rfind(b"\x0110=", 0, max(end, 0))
        end = end + 8 if end >= 0 else 0
        whole, self._unread = data[:end], data[end:]
        self.received.append(whole)
        messages = whole.count(b"\x0135=")
        self._answered += messages - whole.count(b"\x01150=F\x01")
        return messages


def _away(market, side, ticks):
    return market.centre + market.tick * (-ticks if side == BUY else ticks)


def drive(traders, window):
    """With at most `window` unanswered in each session. Returns the seconds, and our CPU seconds."""
    by_descriptor = {each.line.socket.fileno(): each for each in traders}
    intended = sum((each.intended for each in traders), Counter())
    owed = intended.total()
    with select.epoll() as epoll:
        for descriptor in by_descriptor:
            epoll.register(descriptor, select.EPOLLIN)
        began, cpu_began = time.perf_counter(), time.process_time()
        for trader in traders:
            trader.send(window)
        while owed > 0 and (ready := epoll.poll(_SILENCE_SECONDS)):
            for descriptor, _ in ready:
                trader = by_descriptor[descriptor]
                owed -= trader.read()
                trader.send(window)
        spent = time.perf_counter() - began, time.process_time() - cpu_began
    received = b"".join(data for each in traders for data in each.received)
    found = Counter(re.findall(rb"\x01150=(.)", received))
    text = re.search(rb"\x0158=([^\x01]*)", received)
    assert found == intended, f"ExecTypes {found}, not {intended}: {text and text[1]}"
    return spent
