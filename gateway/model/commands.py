"""Requests about existing orders. A new order is just its `Terms`."""

from typing import Protocol

from msgspec import Struct

from gateway.model.orders import Terms


class Named(Protocol):
    """Any request, by its own id and that of the order that it changes. Either may be empty."""

    @property
    def cl_ord_id(self) -> str: ...
    @property
    def orig_cl_ord_id(self) -> str: ...


class Replace(Struct, frozen=True, gc=False):
    original: str
    """The order's current ClOrdID."""
    order_id: str
    """Our id for the order, if the firm gave it too."""
    terms: Terms


class Cancel(Struct, frozen=True, gc=False):
    original: str
    order_id: str
    session: str
    cl_ord_id: str
    symbol: str
    buy: bool


class Selection(Struct, frozen=True, gc=False):
    """Which of a session's open orders a mass request is about. What is left out selects all."""

    symbol: str = ""
    root: str = ""
    buy: bool | None = None
    account: str = ""
