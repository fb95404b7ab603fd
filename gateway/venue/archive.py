"""Today's ended orders, packed. Few are asked about again, and a busy day has tens of millions."""

from array import array

from msgspec import msgpack

from gateway.model.orders import Order, Terms
from gateway.model.packing import packer

PER_BLOCK = 32
"""Finding one order unpacks its whole block."""

_pack = packer(Order, Terms)
_unpack = msgpack.Decoder(list[Order]).decode
_NOWHERE = 0


class Archive:
    def __init__(self, first_id: int) -> None:
        """It takes orders from `first_id` on: those of today, whose ids follow one another."""
        self.first_id = first_id
        self.blocks: list[bytes] = []
        self.places = array("I")
        """By order id, from the first: its block, counted from 1."""

    def add(self, orders: list[Order]) -> bool:
        """False if they cannot be packed, as when a value is beyond 64 bits."""
        try:
            self.blocks.append(_pack(orders))
        except OverflowError:
            return False
        places, first_id, block = self.places, self.first_id, len(self.blocks)
        for order in orders:
            try:
                places[order.id - first_id] = block
            except IndexError:
                places.frombytes(
                    bytes(places.itemsize * (order.id - first_id + 4096 - len(places)))
                )
                places[order.id - first_id] = block
        return True

    def find(self, order_id: int) -> Order | None:
        """A copy."""
        at = order_id - self.first_id
        if not 0 <= at < len(self.places) or self.places[at] == _NOWHERE:
            return None
        return next(
            each for each in _unpack(self.blocks[self.places[at] - 1]) if each.id == order_id
        )
