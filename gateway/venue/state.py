"""What the ledger keeps for each instrument and each session. Snapshots store these by name."""

from msgspec import Struct, field

from gateway.model import events
from gateway.model.orders import Order
from gateway.rulebook.timetable import CLOSED, Stage
from gateway.venue._ledger import Ids, OpenOrders
from gateway.venue.tape import Tape


class Statistics(Struct, gc=False):
    stage: Stage = CLOSED
    last_price: int | None = None
    """In the book."""
    last_trade: events.Traded | None = None
    """Of any kind that prints."""
    open_price: int | None = None
    high: int | None = None
    low: int | None = None
    volume: int = 0


class InstrumentState(Statistics, gc=False):
    open_orders: OpenOrders = field(default_factory=OpenOrders)
    """In time priority, which is all that it takes to rebuild the queues."""
    crosses: dict[str, list[Order]] = field(default_factory=dict)
    """By CrossID."""
    tape: Tape = field(default_factory=Tape)


class SessionState(Struct, gc=False):
    cl_ord_ids: Ids = field(default_factory=Ids)
    """Today's. One that a refused request used up leads to order 0."""
    open_orders: OpenOrders = field(default_factory=OpenOrders)
    carried: int = 0
    """How many of the ClOrdIDs came with orders from an earlier day."""
    earlier_cl_ord_ids: Ids = field(default_factory=Ids)
    """From its last active day, to recognise an order that is resent after the roll."""

    def use_up(self, cl_ord_id: str) -> None:
        if cl_ord_id not in self.cl_ord_ids:
            self.cl_ord_ids[cl_ord_id] = 0

    def start_day(self) -> None:
        if len(self.cl_ord_ids) > self.carried:
            self.earlier_cl_ord_ids = self.cl_ord_ids
        self.cl_ord_ids, self.carried = Ids(), len(self.open_orders)


class Position(Struct, array_like=True, gc=False):
    opening: int = 0
    traded: int = 0

    @property
    def net(self) -> int:
        return self.opening + self.traded
