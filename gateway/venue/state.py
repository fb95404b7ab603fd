"""What the ledger keeps for each instrument and each session. Snapshots store these by name."""

from msgspec import Struct, field

from gateway.model import events
from gateway.model.orders import Order
from gateway.rulebook.timetable import CLOSED, Stage


class Statistics(Struct, gc=False):
    stage: Stage = CLOSED
    last_price: int | None = None
    """In the book."""
    last_trade: events.Traded | None = None
    """Of any kind."""
    open_price: int | None = None
    high: int | None = None
    low: int | None = None
    volume: int = 0


class InstrumentState(Statistics, gc=False):
    open_orders: dict[int, Order] = field(default_factory=dict)
    """In time priority, which is all that it takes to rebuild the queues."""
    crosses: dict[str, list[Order]] = field(default_factory=dict)
    """By CrossID."""


class SessionState(Struct, gc=False):
    cl_ord_ids: dict[str, Order | None] = field(default_factory=dict)
    """Today's. One that a refused request used up leads to no order."""
    open_orders: dict[int, Order] = field(default_factory=dict)
    carried: int = 0
    """How many of the ClOrdIDs came with orders from an earlier day."""
    earlier_cl_ord_ids: set[str] = field(default_factory=set)
    """From its last active day, to recognise an order that is resent after the roll."""


class Position(Struct, array_like=True, gc=False):
    opening: int = 0
    traded: int = 0

    @property
    def net(self) -> int:
        return self.opening + self.traded
