"""The initiator's side of the session protocol: numbers, gaps and resends. It has no socket."""

import hashlib
from collections.abc import Callable
from heapq import heappop, heappush

from gateway.client.orders import Blotter
from gateway.client.reports import REPORT_TYPES, read_report
from gateway.client.spellings import new_id
from gateway.client.store import Store
from gateway.client.wire import Fields, LineError, Pairs, encode, timestamp

SESSION_TYPES = frozenset("01245A")
"""A Reject is not among them: it is an answer that the caller must see."""
MAX_FRAME_BYTES = 65_000
"""The venue's limit, less room for the marks of a resend."""

_MOST_HELD = 100_000
# What differs between a message and its repeat.
_TRANSPORT = frozenset({9, 10, 34, 43, 52, 97, 122})


class Session:
    def __init__(self, store: Store, header: Pairs) -> None:
        self.store = store
        self.blotter = Blotter(store)
        self.write: Callable[[bytes], None] = lambda frame: None
        self.marks: dict[str, int] = {}
        """The TestRequests that wait for their Heartbeat, each with its first number."""
        self._header = header
        self._held: dict[int, Fields] = {}
        self._held_numbers: list[int] = []
        self._asked_before = 0

    # Out.

    def send(self, pairs: Pairs, note: Callable[[], None] = lambda: None) -> None:
        """`note` records what must be stored together with the message."""
        store, now = self.store, timestamp()
        frame = self._frame(store.next_out, [(52, now), *pairs])
        if len(frame) > MAX_FRAME_BYTES:
            raise ValueError(f"the message is {len(frame)} bytes; the most is {MAX_FRAME_BYTES}")
        if pairs[0][1] not in SESSION_TYPES:
            store.keep_sent(store.next_out, now, pairs)
        note()
        store.next_out += 1
        store.commit()
        self.write(frame)

    def send_mark(self) -> str:
        """Once it has left `marks`, the venue has answered all that was sent before it."""
        mark = new_id()
        self.marks[mark] = self.store.next_out
        self.send([(35, "1"), (112, mark)])
        return mark

    def repeat_marks(self) -> None:
        """A gap fill or a broken line may have swallowed them, or their answers."""
        for mark in self.marks:
            self.send([(35, "1"), (112, mark)])

    def _frame(self, number: int, pairs: Pairs) -> bytes:
        return encode([*self._header, (34, str(number)), *pairs])

    def _resend(self, first: int, last: int) -> None:
        """What the venue has answered is gap-filled, even if it asks: nothing may run twice."""
        last = min(last or self.store.next_out, self.store.next_out - 1)
        for number, sent_at, pairs in self.store.sent(first, last):
            self._gap_fill(first, number)
            self._send_again(number, sent_at, [each for each in pairs if each[0] not in (43, 122)])
            first = number + 1
        self._gap_fill(first, last + 1)
        self.repeat_marks()

    def _gap_fill(self, first: int, following: int) -> None:
        if first < following:
            self._send_again(first, timestamp(), [(35, "4"), (123, "Y"), (36, str(following))])

    def _send_again(self, number: int, sent_at: str, pairs: Pairs) -> None:
        now = timestamp()
        self.write(self._frame(number, [(52, now), (43, "Y"), (122, min(sent_at, now)), *pairs]))

    # Logon.

    def restart(self, next_out: int = 1) -> None:
        """The venue's numbers start again. What we sent under the old ones is never resent."""
        store = self.store
        store.forget_sent(store.next_out)
        store.age_seen()
        store.next_in, store.next_out = 1, next_out
        self.marks = dict.fromkeys(self.marks, 0)
        store.commit()

    def on_logon(self, logon: Fields) -> None:
        self._held, self._held_numbers, self._asked_before = {}, [], 0
        if int(logon[34]) < self.store.next_in:
            # A new trading day, or a sandbox that forgot us. It took our number as too high.
            self.restart(self.store.next_out)
        self.receive(logon)

    # In.

    def receive(self, message: Fields) -> None:
        store, number, msg_type = self.store, int(message[34]), message[35]
        if msg_type == "4" and message.get(123) != "Y":
            store.next_in = max(store.next_in, int(message[36]))
        elif number >= store.next_in:
            # Served at once, or two sides that both have a gap would wait for ever.
            if msg_type == "2":
                self._resend(int(message[7]), int(message[16]))
            elif msg_type == "1":
                self.send([(35, "0"), (112, message[112])])
            if number not in self._held:
                heappush(self._held_numbers, number)
            self._held[number] = message
        elif message.get(43) != "Y":
            raise LineError(f"the venue sent number {number}, when {store.next_in} was expected")
        elif msg_type == "4" and number < store.next_in < int(message[36]):
            # A gap fill may start among numbers that we have, and end beyond them.
            store.next_in = int(message[36])
        self._release_held()
        store.commit()

    def _release_held(self) -> None:
        """What a gap fill jumps over did arrive, so it is released too."""
        store, held, order = self.store, self._held, self._held_numbers
        while order and order[0] <= store.next_in:
            number = heappop(order)
            store.next_in = max(store.next_in, number + 1)
            self._act_on(held.pop(number))
        if order:
            self._ask_for_gap(order[0])

    def _ask_for_gap(self, lowest_held: int) -> None:
        if len(self._held) > _MOST_HELD:
            raise LineError(f"the venue has not resent number {self.store.next_in}")
        if self.store.next_in >= self._asked_before:
            self._asked_before = lowest_held
            self.send([(35, "2"), (7, str(self.store.next_in)), (16, "0")])

    def _act_on(self, message: Fields) -> None:
        store, msg_type = self.store, message[35]
        if msg_type == "4":
            store.next_in = max(store.next_in, int(message[36]))
        elif msg_type == "0":
            store.forget_sent(self.marks.pop(message.get(112, ""), 0))
        elif msg_type in SESSION_TYPES or self._is_repeat(message):
            return
        elif msg_type in REPORT_TYPES:
            self._on_report(message)
        else:
            store.put(None, message.pairs)

    def _is_repeat(self, message: Fields) -> bool:
        """After its numbers restart, the venue repeats the reports that we may have missed."""
        if message[35] not in ("8", "9", "r") or message.get(17) == "0":
            return False
        body = repr([pair for pair in message.pairs if pair[0] not in _TRANSPORT])
        is_new = self.store.is_new(hashlib.blake2b(body.encode(), digest_size=16).digest())
        return not is_new and "Y" in (message.get(43), message.get(97))

    def _on_report(self, message: Fields) -> None:
        store = self.store
        if message[35] == "3":
            # A Reject names only a number. The caller knows its request by the ClOrdID.
            for _, _, pairs in store.sent(int(message[45]), int(message[45])):
                message = Fields([*message.pairs, *(each for each in pairs if each[0] == 11)])
        report = read_report(message)
        order = self.blotter.apply(report)
        # Only our own orders' ids are sure to name one request.
        if order is not None and message.get(97) != "Y":
            store.forget_sent(store.number_of(report.cl_ord_id))
        store.put(order.id if order else "", message.pairs)

    def ask_about_doubts(self) -> None:
        """After a recovery. What is still unanswered then will never be, and is not sent again."""
        for order, cl_ord_id in self.blotter.doubts():
            self.send([(35, "H"), (11, cl_ord_id), (55, order.symbol), (54, order._terms[54])])
