"""Routes for the market clock."""

from datetime import datetime
from typing import Annotated

from fastapi import APIRouter
from pydantic import BeforeValidator

from gateway.console.actions import Act, ClockReading
from gateway.console.bodies import Body


def _iso_time(value: object) -> datetime:
    """Stricter than pydantic, which would take a number as seconds since 1970."""
    return datetime.fromisoformat(str(value))


class ClockMove(Body):
    time: Annotated[datetime, BeforeValidator(_iso_time)]


def routes(act: Act) -> APIRouter:
    router = APIRouter()

    @router.get("/clock")
    async def read_clock() -> ClockReading:
        return act(lambda gateway: gateway.read_clock())

    @router.post("/clock")
    async def move_clock(move: ClockMove) -> ClockReading:
        return act(lambda gateway: gateway.move_clock(move.time))

    return router
