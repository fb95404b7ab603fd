"""The route for what the console shows in every view."""

from datetime import date
from typing import Annotated

from fastapi import APIRouter, Request
from pydantic import BaseModel, Field

from gateway.console.actions import Act, Actions, ClockReading
from gateway.console.guard import Role


class Awaiting(BaseModel):
    """What awaits a supervisor's decision."""

    off_book: int
    guaranteed_cross: int
    review: int
    flagged_trade: int
    settlement: int


class Overview(BaseModel):
    venue: Annotated[str, Field(description="Its CompID")]
    partition: str | None
    sandbox: bool
    role: Annotated[Role, Field(description="Of the token that asked")]
    clock: ClockReading
    clock_is_set: Annotated[bool, Field(description="Only then can it be moved")]
    awaiting: Awaiting
    halts: int
    blocked_firms: int
    refusals: Annotated[int, Field(description="Since this process started")]
    last_order: int
    last_trade: int


def routes(act: Act) -> APIRouter:
    router = APIRouter(tags=["market"])

    @router.get("/overview")
    async def read_overview(request: Request) -> Overview:
        role = request.auth
        return act(lambda it: _overview(it, role))

    return router


def awaiting(gateway: Actions) -> Awaiting:
    ledger = gateway.venue.ledger
    register, tapes = ledger.register, (each.tape for each in ledger.instruments.values())
    settlements = register.on(register.latest_day or date.min).values()
    crosses = gateway.supervise().crosses.waiting()
    return Awaiting(
        off_book=sum(each.status == "matched" for each in ledger.off_book.values()),
        guaranteed_cross=sum(len(each.principals) > 1 for each in crosses),
        review=sum(each.outcome == "open" for each in ledger.reviews.values()),
        flagged_trade=sum(len(each.flagged) for each in tapes),
        settlement=sum(each.price is None for each in settlements),
    )


def _overview(gateway: Actions, role: Role) -> Overview:
    config, ledger = gateway.config, gateway.venue.ledger
    return Overview(
        venue=config.venue.comp_id,
        partition=config.partition,
        sandbox=config.is_sandbox,
        role=role,
        clock=gateway.read_clock(),
        clock_is_set=gateway.clock_is_set,
        awaiting=awaiting(gateway),
        halts=len(gateway.supervise().halts()),
        blocked_firms=len(ledger.blocked),
        refusals=gateway.refusal_log.total,
        last_order=ledger.last_order_id,
        last_trade=ledger.last_trade_id,
    )
