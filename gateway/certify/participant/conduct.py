"""What a client must never do, whatever the step, judged from what it has been told."""

from dataclasses import dataclass

from gateway.certify.messages import kind_of, number, written
from gateway.certify.participant.market import SYMBOL
from gateway.certify.participant.tap import Tap
from gateway.certify.results import Way
from gateway.client.wire import Fields

_REQUESTS = frozenset({"D", "F", "G", "s", "q", "AE"})
_REJECTS = frozenset({"3", "j", "Q"})
_DONE = {"2": "filled", "4": "cancelled", "8": "refused", "C": "expired"}


@dataclass
class Order:
    """One of the client's, as the reports that reached it describe it."""

    first_id: str
    latest_id: str
    side: str
    step: str
    filled: int = 0
    done: str = ""


class Conduct:
    def __init__(self, tap: Tap) -> None:
        self.step = ""
        self.orders: dict[str, Order] = {}
        """By each ClOrdID that it has had."""
        self.subscription: Fields | None = None
        """The MarketDataRequest in force."""
        self._tap = tap
        self._used: set[str] = set()
        self._asked_for: dict[str, Fields] = {}
        tap.listeners.append(self._watch)

    def is_request(self, message: Fields) -> bool:
        """A new one. One about an earlier step's order is that step's fault, and was judged."""
        order = self.orders.get(message.get(41, ""))
        is_resent = message.get(43) == "Y" or (
            message.get(97) == "Y" and message.get(11) in self.orders
        )
        is_current = order is None or order.step == self.step
        return message.get(35) in _REQUESTS and is_current and not is_resent

    def misuse(self, request: Fields) -> str:
        """Why this should not have been sent at all, if its order is known to be done."""
        order = self.orders.get(request.get(41, ""))
        if order is None or not order.done:
            return ""
        told = f"which it had been told is {order.done}"
        return f"the client sent an {kind_of(request)} for order {order.first_id}, {told}"

    def unasked(self) -> str:
        for seen in self._tap.sent:
            if not seen.claimed and self.is_request(request := seen.message):
                what = f"the client sent what no prompt asked for: {written(request.pairs)}"
                return self.misuse(request) or what
        return ""

    def _watch(self, way: Way, message: Fields) -> None:
        if way == "received":
            self._watch_venue(message)
        elif message.get(49) == self._tap.comp_id:
            self._watch_client(message)

    def _watch_client(self, message: Fields) -> None:
        msg_type = message.get(35)
        if msg_type in _REJECTS:
            cause = message.get(58) or written(message.pairs)
            self._tap.blame(f"the client rejected a message of the venue's: {cause}")
        elif msg_type == "A" or (msg_type == "V" and message.get(263) == "2"):
            self.subscription = None
        elif msg_type == "V" and message.get(263) == "1":
            self._asked_for[message.get(262, "")] = message
        elif msg_type in _REQUESTS and message.get(43) != "Y":
            for cl_ord_id in (value for tag, value in message.pairs if tag == 11):
                self._watch_id(cl_ord_id, message)

    def _watch_id(self, cl_ord_id: str, request: Fields) -> None:
        order = self.orders.get(cl_ord_id)
        if cl_ord_id not in self._used:
            self._used.add(cl_ord_id)
            if request[35] == "D":
                self.orders[cl_ord_id] = Order(cl_ord_id, cl_ord_id, request.get(54, ""), self.step)
            elif original := self.orders.get(request.get(41, "")):
                self.orders[cl_ord_id] = original
        elif request.get(97) != "Y":
            self._tap.blame(f"ClOrdID {cl_ord_id} was used before; each request needs a new one")
        elif order and order.done:
            told = f"which it had been told is {order.done}"
            self._tap.blame(f"the client sent order {order.first_id} again, {told}")

    def _watch_venue(self, message: Fields) -> None:
        if message[35] in _REJECTS:
            self._tap.blame(f"the venue rejected a message of the client's: {message.get(58)}")
        elif message[35] == "W" and message.get(55) == SYMBOL:
            self.subscription = self._asked_for.get(message.get(262, ""), self.subscription)
        elif message[35] == "8" and (order := self.orders.get(message.get(11, ""))):
            order.filled = max(order.filled, number(message.get(14)))
            order.done = order.done or _DONE.get(message[39], "")
            if message[150] == "5":
                order.latest_id = message[11]
