"""Committed orders that wait, unseen, for their mirror."""

from collections import OrderedDict
from collections.abc import Iterator

from gateway.model.orders import Order, Terms

_Key = tuple[bool, int | None, int, str, str]


def _key(terms: Terms) -> _Key:
    return terms.buy, terms.price, terms.quantity, terms.firm, terms.counterparty


def _mirror_key(terms: Terms) -> _Key:
    return not terms.buy, terms.price, terms.quantity, terms.counterparty, terms.firm


class WaitingRoom:
    """One instrument's."""

    def __init__(self) -> None:
        self._queues: dict[_Key, OrderedDict[int, Order]] = {}

    def __iter__(self) -> Iterator[Order]:
        for queue in self._queues.values():
            yield from queue.values()

    def add(self, order: Order) -> None:
        self._queues.setdefault(_key(order.terms), OrderedDict())[order.id] = order

    def remove(self, order: Order) -> None:
        key = _key(order.terms)
        del self._queues[key][order.id]
        if not self._queues[key]:
            del self._queues[key]

    def oldest_mirror(self, terms: Terms) -> Order | None:
        queue = self._queues.get(_mirror_key(terms))
        return next(iter(queue.values())) if queue else None
