"""Routes for open orders: an instrument's latest, and committed ones that wait for their mirror."""

from datetime import datetime
from itertools import islice
from typing import Annotated, Literal

from fastapi import APIRouter
from pydantic import BaseModel, Field

from gateway.console.actions import Act, Actions
from gateway.console.bodies import Limit, readable, shown
from gateway.console.instruments import market_of
from gateway.fix._codec import average_price
from gateway.model import orders as model


class Order(BaseModel):
    id: int
    time: Annotated[datetime, Field(description="When it took its place")]
    firm: str
    session: str
    cl_ord_id: str
    symbol: str
    side: Literal["buy", "sell"]
    type: model.OrderType
    duration: model.Duration
    price: str | None
    trigger: str | None
    quantity: int
    filled: int
    leaves: int
    average_price: str | None
    counterparty: str
    status: model.Status


def routes(act: Act) -> APIRouter:
    router = APIRouter(tags=["market"])

    @router.get("/instruments/{symbol}/orders")
    async def list_open_orders(symbol: str, limit: Limit = 100) -> list[Order]:
        """The latest first, stops and hidden size included."""

        def read(it: Actions) -> list[Order]:
            latest = reversed(market_of(it, symbol).state.open_orders)
            return [order_of(it, each) for each in islice(latest, limit)]

        return act(read)

    @router.get("/committed-orders")
    async def list_committed_orders(limit: Limit = 100) -> list[Order]:
        """Those that wait for their mirror, instrument by instrument."""

        def read(it: Actions) -> list[Order]:
            waiting = (order for each in it.venue.markets.values() for order in each.committed)
            return [order_of(it, each) for each in islice(waiting, limit)]

        return act(read)

    return router


def order_of(gateway: Actions, order: model.Order) -> Order:
    terms = order.terms
    return Order(
        id=order.id,
        time=gateway.local_time(order.since_ns),
        firm=terms.firm,
        session=terms.session,
        cl_ord_id=readable(terms.cl_ord_id),
        symbol=terms.symbol,
        side="buy" if terms.buy else "sell",
        type=terms.type,
        duration=terms.duration,
        price=shown(order.price),
        trigger=shown(terms.trigger),
        quantity=terms.quantity,
        filled=order.filled,
        leaves=order.leaves,
        average_price=shown(average_price(order.value, order.filled) if order.filled else None),
        counterparty=terms.counterparty,
        status=order.status,
    )
