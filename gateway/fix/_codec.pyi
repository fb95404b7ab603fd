from collections.abc import Callable, Iterator, Mapping
from datetime import date
from typing import Any, Final, Generic, TypeAlias, TypeVar, final

from gateway.fix.message import InvalidMessage, Message
from gateway.fix.session import Session, Shared
from gateway.model.events import Accepted, Cancelled, Replaced, Traded
from gateway.model.orders import Order
from gateway.model.refusals import Refusal
from gateway.venue._ledger import Orders

T = TypeVar("T")

MAX_FRAME_BYTES: Final[int]
PRICE_DECIMALS: Final[int]

# (tag, required, section, the layout of its group's entries)
_Layout: TypeAlias = tuple[tuple[int, bool, int, _Layout], ...]

@final
class Schema:
    def __init__(
        self,
        begin_string: bytes,
        message_class: type[Message],
        slots: tuple[tuple[object, object, bool, bool], ...],
        fields: tuple[tuple[int, int, int, int, int, tuple[bytes, ...]], ...],
        envelope: _Layout,
        messages: tuple[tuple[bytes, _Layout], ...],
        /,
    ) -> None: ...
    def split(self, frame: bytes, /) -> list[tuple[int, str]]:
        """Every field as (tag, text), in order. Data fields are measured, not cut at SOH."""

@final
class Decoder:
    def __init__(self, *schemas: Schema) -> None: ...
    def feed(
        self,
        data: bytes,
        header: tuple[bytes, bytes, bytes] = ...,
        earliest_ns: int = ...,
        latest_ns: int = ...,
        /,
    ) -> list[Message]:
        """The messages that `data` completes. Garbled bytes give one too, with its fault.

        The rest say which are routine: BeginString and the two CompIDs, and SendingTime's bounds.
        """

@final
class Encoder:
    def __init__(self, fields: dict[str, tuple[int, int]], /) -> None: ...
    def fields(self, **values: str | int | date | None) -> bytes:
        """`Price=1_500_000_000` gives `44=1.5|`. None and empty text are left out.

        An int is written in its field's form: a scaled price, nanoseconds, or a plain number.
        """

def average_price(value: int, filled: int, /) -> int:
    """As AvgPx gives it: to the nearest, and 0 of nothing."""

def frame(
    begin_string: bytes, msg_type: str, comp_ids: bytes, number: int, time_ns: int, /, *parts: bytes
) -> bytes:
    """A whole message: `8|9|35|`, the CompIDs, `34|52|`, the parts, and `10|`."""

@final
class Stencil:
    """Writes fields straight from an object's slots, those of one object in it, and arguments."""

    def __init__(
        self,
        encoder: Encoder,
        inner: object,
        columns: tuple[tuple[object, tuple[object, ...]], ...],
        /,
    ) -> None: ...

@final
class Mould(Generic[T]):
    """Calls `make` with one value for each column, and then with what `last` makes.

    A message does not fit if a slot is empty, or a table has no row for it.
    """

    def __init__(
        self, make: Callable[..., T], columns: tuple[object, ...], last: Mould[Any] = ..., /
    ) -> None: ...

@final
class Shortcut:
    """A handler. If the message fits the mould and the session's allowance covers it, what the
    mould makes goes to `command`, and any refusal to `refused`. Else `otherwise` handles it.
    """

    def __init__(
        self,
        mould: Mould[T],
        command: Callable[[T], Refusal | None],
        refused: Callable[[Session, Message, Refusal], None],
        otherwise: Callable[[Session, Message], None],
        allowance_used: int,
        /,
    ) -> None: ...
    def __call__(self, session: Session, message: Message, /) -> None: ...

def run_routine(
    session: Session,
    messages: Iterator[Message],
    handlers: Mapping[str, Callable[[Session, Message], None]],
    reject: Callable[[Message, InvalidMessage], None],
    ran: list[bytes],
    stop_at: int,
    /,
) -> Message | None:
    """Count each routine message that is next in sequence, add its frame to `ran`, and handle it.

    Returns the first that is anything else, or that comes when `stop_at` has been numbered.
    """

class Reporter:
    """Each report takes the next ExecID, and goes to the audience of its order's session."""

    last_exec_id: int
    _sessions: Mapping[str, Session]
    _orders: Orders

    def _accepted(self, event: Accepted, order: Order, /) -> None: ...
    def _replaced(self, event: Replaced, order: Order, /) -> None: ...
    def _cancelled(self, event: Cancelled, order: Order, /) -> None:
        """One that no firm asked for is passed on to `_cancelled_by_venue`."""

    def _traded(self, event: Traded, /) -> None:
        """Any but an outright trade between two plain orders is passed to `_traded_otherwise`."""

class Outbox:
    next_in: int
    next_out: int
    allowance: int
    """How many more requests the throttle lets through now."""
    shared: Shared
    audience: list[Session]
    """Who gets its orders' reports: itself, then its firm's drop copies."""
    _batch: list[bytes]

    def __init__(
        self, begin_string: bytes, comp_ids: bytes, reports: Stencil, shared: Shared, /
    ) -> None: ...
    def send(self, msg_type: str, /, *parts: bytes) -> None:
        """Number a message, whether or not the firm is connected."""

    def report(
        self,
        order: Order,
        exec_type: str,
        cl_ord_id: str,
        original: str,
        exec_id: str | int,
        time_ns: int,
        more: bytes,
        /,
    ) -> None:
        """An ExecutionReport to each of the audience, by its own stencil."""

    def report_alone(
        self,
        order: Order,
        exec_type: str,
        cl_ord_id: str,
        original: str,
        exec_id: str | int,
        time_ns: int,
        more: bytes,
        /,
    ) -> None: ...
