"""Routes for the market clock."""

from datetime import date, datetime
from typing import Annotated

from fastapi import APIRouter
from pydantic import BaseModel, BeforeValidator

from gateway.console.actions import Act
from gateway.console.bodies import Body


def _iso_time(value: object) -> datetime:
    """Stricter than pydantic, which would take a number as seconds since 1970."""
    return datetime.fromisoformat(str(value))


class ClockMove(Body):
    time: Annotated[datetime, BeforeValidator(_iso_time)]


class ClockState(BaseModel):
    time: datetime
    trading_day: date
    frozen: bool


def routes(act: Act) -> APIRouter:
    router = APIRouter()

    @router.get("/clock")
    async def read_clock() -> ClockState:
        return ClockState(**act(lambda gateway: gateway.read_clock())._asdict())

    @router.post("/clock")
    async def move_clock(move: ClockMove) -> ClockState:
        return ClockState(**act(lambda gateway: gateway.move_clock(move.time))._asdict())

    return router
