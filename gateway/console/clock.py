"""Routes for the market clock."""

from fastapi import APIRouter

from gateway.console.actions import Act, ClockReading
from gateway.console.bodies import Body, Moment


class ClockMove(Body):
    time: Moment


def routes(act: Act) -> APIRouter:
    router = APIRouter(tags=["clock"])

    @router.get("/clock")
    async def read_clock() -> ClockReading:
        return act(lambda gateway: gateway.read_clock())

    @router.post("/clock")
    async def move_clock(move: ClockMove) -> ClockReading:
        return act(lambda gateway: gateway.move_clock(move.time))

    return router
