from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import final, overload

from gateway.model.commands import Named
from gateway.model.events import Accepted, Cancelled, Event, Replaced, SideBooked
from gateway.model.exposure import Lanes
from gateway.model.orders import Order, Status
from gateway.venue.state import InstrumentState, SessionState

@final
class Ids:
    """ClOrdIDs to order ids. It takes a third of a dict's memory, and never pauses long to grow."""

    def __contains__(self, cl_ord_id: str, /) -> bool: ...
    def __setitem__(self, cl_ord_id: str, order_id: int, /) -> None: ...
    def __delitem__(self, cl_ord_id: str, /) -> None: ...
    def __len__(self) -> int: ...
    def get(self, cl_ord_id: str, /) -> int:
        """0 if it is not there, or leads to no order."""

    def items(self) -> Iterator[tuple[str, int]]:
        """Oldest first."""

@final
class Orders:
    """By id."""

    def __getitem__(self, order_id: int, /) -> Order: ...
    def __contains__(self, order_id: int, /) -> bool: ...
    def __len__(self) -> int: ...
    def get(self, order_id: int, /) -> Order | None: ...
    def add(self, order: Order, /) -> None: ...
    def drop(self, orders: list[Order], /) -> None: ...
    def values(self) -> list[Order]:
        """In no particular order."""

@final
class OpenOrders:
    """Those of an instrument or a session, in the order that they joined. The ledger keeps it."""

    def __iter__(self) -> Iterator[Order]: ...
    def __reversed__(self) -> Iterator[Order]: ...
    def __len__(self) -> int: ...

def hold(order: Order, lanes: Lanes, /) -> None:
    """Count what is left of the order against these lanes, and no longer against its old ones."""

def look_ahead(cl_ord_ids: Ids, orders: Orders, requests: Sequence[Named], /) -> list[int]:
    """Bring what this list of requests will need into the processor's cache.

    Returns the ids of the orders that they name.
    """

class Bookkeeper:
    orders: Orders
    sessions: defaultdict[str, SessionState]
    instruments: defaultdict[str, InstrumentState]
    ended: list[Order]
    new_events: list[Event]
    last_order_id: int
    _steps: dict[type, tuple[Callable[..., Order | None], Callable[..., None] | None]]
    """By type of event: what applies it, and who is told."""

    @overload
    def record(self, event: Accepted | SideBooked, /) -> Order: ...
    @overload
    def record(self, event: Event, /) -> Order | None:
        """A new decision: it is applied, kept for the journal, and told."""

    def add_open_order(self, order: Order, /) -> None:
        """At the back of its queue. One with a CrossID also goes to `_note_cross`."""

    def fill(self, order_id: int, quantity: int, price: int, /) -> Order:
        """It ends if nothing is left."""

    def _accepted(self, event: Accepted | SideBooked, /) -> Order: ...
    def _replaced(self, event: Replaced, /) -> Order: ...
    def _cancelled(self, event: Cancelled, /) -> Order: ...
    def _to_back(self, order_id: int, /) -> Order: ...
    def _end(self, order_id: int, status: Status, /) -> Order: ...
