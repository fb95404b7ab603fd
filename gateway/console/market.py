"""Routes for the supervisor: the underlyings, halts and guaranteed crosses."""

from datetime import datetime
from typing import Annotated, Self

from fastapi import APIRouter
from pydantic import BaseModel, Field, model_validator

from gateway.console.actions import Act, Actions
from gateway.console.bodies import Body, Price, Reason, Text
from gateway.model.events import Scope
from gateway.model.orders import Order
from gateway.nanoseconds import NS_PER_SECOND
from gateway.price import price_text, to_price

_SCOPES: tuple[Scope, ...] = ("symbol", "product", "underlying")


class UnderlyingTrade(Body):
    underlying: Text
    price: Annotated[Price, Field(gt=0)]


class _Target(Body):
    symbol: Text | None = None
    product: Text | None = None
    underlying: Text | None = None

    @model_validator(mode="after")
    def _names_one(self) -> Self:
        if sum(getattr(self, scope) is not None for scope in _SCOPES) != 1:
            raise ValueError("give exactly one of symbol, product and underlying")
        return self

    @property
    def target(self) -> tuple[Scope, str]:
        return next((each, name) for each in _SCOPES if (name := getattr(self, each)) is not None)


class NewHalt(_Target):
    reason: Text = ""
    minutes: Annotated[int, Field(ge=0, le=24 * 60)] = 0


class Resumption(_Target):
    pre_opening_seconds: Annotated[int, Field(ge=0, le=3600)] | None = None


class Symbols(BaseModel):
    symbols: list[str]


class Halt(BaseModel):
    scope: Scope
    name: str
    reason: str
    since: datetime
    until: datetime | None


class CrossSide(BaseModel):
    firm: str
    side: str
    quantity: int


class Cross(BaseModel):
    id: int
    cross_id: str
    symbol: str
    price: str
    principals: list[CrossSide]
    market_makers: list[CrossSide]


def routes(act: Act) -> APIRouter:
    router = APIRouter(tags=["supervision"])

    @router.post("/underlying-trades")
    async def report_underlying_trade(trade: UnderlyingTrade) -> Symbols:
        name, price = trade.underlying, to_price(trade.price)
        return Symbols(symbols=act(lambda it: it.supervise().report_underlying_trade(name, price)))

    @router.get("/halts")
    async def list_halts() -> list[Halt]:
        return act(_halts)

    @router.post("/halts")
    async def halt(new: NewHalt) -> Symbols:
        return Symbols(
            symbols=act(lambda it: it.supervise().halt(*new.target, new.reason, new.minutes))
        )

    @router.post("/resumptions")
    async def resume(body: Resumption) -> Symbols:
        seconds = body.pre_opening_seconds
        length_ns = None if seconds is None else seconds * NS_PER_SECOND
        return Symbols(symbols=act(lambda it: it.supervise().resume(*body.target, length_ns)))

    @router.get("/guaranteed-crosses")
    async def list_crosses() -> list[Cross]:
        return act(_crosses)

    @router.post("/guaranteed-crosses/{number}/approval")
    async def approve_cross(number: int) -> dict[str, int]:
        return {"market_makers_took": act(lambda it: it.supervise().crosses.approve_cross(number))}

    @router.post("/guaranteed-crosses/{number}/refusal")
    async def refuse_cross(number: int, body: Reason) -> dict[str, int]:
        act(lambda it: it.supervise().crosses.refuse_cross(number, body.reason))
        return {"refused": number}

    return router


def _halts(gateway: Actions) -> list[Halt]:
    return [
        Halt(
            scope=each.scope,
            name=each.name,
            reason=each.reason,
            since=gateway.local_time(each.time_ns),
            until=None if each.ends_ns is None else gateway.local_time(each.ends_ns),
        )
        for each in gateway.supervise().halts()
    ]


def _crosses(gateway: Actions) -> list[Cross]:
    def sides(orders: list[Order]) -> list[CrossSide]:
        return [
            CrossSide(
                firm=each.terms.firm, side="buy" if each.terms.buy else "sell", quantity=each.leaves
            )
            for each in orders
        ]

    return [
        Cross(
            id=cross.id,
            cross_id=(terms := (cross.principals or cross.market_makers)[0].terms).cross_id,
            symbol=terms.symbol,
            price=price_text(terms.price or 0),
            principals=sides(cross.principals),
            market_makers=sides(cross.market_makers),
        )
        for cross in gateway.supervise().crosses.waiting()
    ]
