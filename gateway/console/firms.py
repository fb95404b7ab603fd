"""Routes for firms: their limits, how near they are to them, and the kill switch."""

from datetime import datetime
from decimal import Decimal
from heapq import nsmallest
from typing import Annotated

from fastapi import APIRouter
from pydantic import BaseModel, Field

from gateway.console.actions import Act, Actions
from gateway.console.bodies import AnyLimit, Filter, Reason
from gateway.model import firms as model
from gateway.model.exposure import UNITS_PER_CONTRACT, Lane
from gateway.model.refusals import NotFound
from gateway.model.tickets import ticket_firm
from gateway.price import price_text

_NEAREST_SHOWN = 100


class Limits(BaseModel):
    max_quantity: int
    max_notional: str
    collar_percent: Annotated[str | None, Field(description="Its own, beside the venue's")]
    positions: Annotated[dict[str, int], Field(description="They replace the rules' limits")]
    hedger: bool


class Block(BaseModel):
    since: datetime
    reason: str


class Firm(BaseModel):
    code: str
    active: Annotated[bool, Field(description="As configured")]
    blocked: Block | None
    market_maker: bool
    sessions: int
    connected: int
    open_orders: int
    max_open_orders: Annotated[int, Field(description="In each session")]
    limits: Annotated[Limits, Field(description="For each account that has none of its own")]


class Exposure(BaseModel):
    """In the contracts of its group, of which a mini is a part."""

    holder: str
    direction: str
    held: str
    working: str
    limit: str
    percent: int
    article: str


class FirmRisk(BaseModel):
    accounts: dict[str, Limits]
    total_positions: Annotated[dict[str, int], Field(description="For all its accounts together")]
    exposures: Annotated[list[Exposure], Field(description="The 100 nearest to their limits")]


class PositionState(BaseModel):
    firm: str
    account: str
    symbol: str
    opening: int
    traded: int
    net: int


def routes(act: Act) -> APIRouter:
    router = APIRouter(tags=["firms"])

    @router.get("/firms")
    async def list_firms() -> list[Firm]:
        return act(_firms)

    @router.get("/firms/{code:path}/risk")
    async def read_risk(code: str) -> FirmRisk:
        return act(lambda it: _risk(it, code))

    @router.post("/firms/{code:path}/block")
    async def block_firm(code: str, body: Reason) -> dict[str, int]:
        """The kill switch: cancels all its orders, and refuses new ones."""
        return {"cancelled": act(lambda it: it.supervise().block_firm(code, body.reason))}

    @router.post("/firms/{code:path}/unblock")
    async def unblock_firm(code: str) -> dict[str, str]:
        act(lambda it: it.supervise().unblock_firm(code))
        return {"unblocked": code}

    @router.get("/positions")
    async def list_positions(firm: Filter = None, limit: AnyLimit = None) -> list[PositionState]:
        return [
            PositionState(
                firm=holder,
                account=account,
                symbol=symbol,
                opening=each.opening,
                traded=each.traded,
                net=each.net,
            )
            for (holder, account, symbol), each in act(
                lambda it: it.supervise().positions(firm)[:limit]
            )
        ]

    return router


def _firms(gateway: Actions) -> list[Firm]:
    ledger, firms = gateway.venue.ledger, {}
    for code, firm in gateway.config.firms.items():
        block = ledger.blocked.get(code)
        firms[code] = Firm(
            code=code,
            active=firm.active,
            blocked=Block(since=gateway.local_time(block.time_ns), reason=block.reason)
            if block
            else None,
            market_maker=firm.market_maker,
            sessions=0,
            connected=0,
            open_orders=0,
            max_open_orders=firm.max_open_orders,
            limits=_limits(firm.limits),
        )
    for session in gateway.read_sessions():
        own = firms[session.firm]
        own.sessions += 1
        own.connected += session.connected
        own.open_orders += session.open_orders
    for name, state in ledger.sessions.items():
        if (holder := ticket_firm(name)) in firms:
            firms[holder].open_orders += len(state.open_orders)
    return list(firms.values())


def _limits(limits: model.AccountLimits) -> Limits:
    return Limits(
        max_quantity=limits.max_quantity,
        max_notional=price_text(limits.max_notional, 0),
        collar_percent=price_text(limits.collar_percent, 0) if limits.collar_percent else None,
        positions=dict(limits.positions),
        hedger=limits.hedger,
    )


def _risk(gateway: Actions, code: str) -> FirmRisk:
    if (firm := gateway.config.firms.get(code)) is None:
        raise NotFound(f"no firm has the code {code!r}")
    lanes = gateway.venue.floor.accounts.lanes_of(code)
    used = (each for each in lanes if each.held > 0 or each.working)
    return FirmRisk(
        accounts={name: _limits(each) for name, each in firm.accounts.items()},
        total_positions=dict(firm.total_positions),
        exposures=[
            Exposure(
                holder=each.holder,
                direction=each.group,
                held=_contracts(each.held),
                working=_contracts(each.working),
                limit=_contracts(each.limit),
                percent=_percent(each),
                article=each.article,
            )
            for each in nsmallest(_NEAREST_SHOWN, used, key=lambda each: -_percent(each))
        ],
    )


def _percent(lane: Lane) -> int:
    return max(lane.held + lane.working, 0) * 100 // max(lane.limit, 1)


def _contracts(units: int) -> str:
    return f"{Decimal(units) / UNITS_PER_CONTRACT:f}"
