"""Routes for firms, sessions and the configuration."""

import asyncio
from typing import Annotated

from fastapi import APIRouter
from pydantic import BaseModel, Field

from gateway.console.actions import Act, SessionReading
from gateway.console.bodies import Body, Reason
from gateway.files.text import ConfigError
from gateway.model.refusals import InvalidValue
from gateway.settings.config import read_config

_SequenceNumber = Annotated[int, Field(ge=1, le=10**15, strict=True)]


class Numbers(Body):
    next_in: _SequenceNumber | None = None
    next_out: _SequenceNumber | None = None


class PositionState(BaseModel):
    firm: str
    account: str
    symbol: str
    opening: int
    traded: int
    net: int


async def reload_config(act: Act) -> dict[str, str | None]:
    """The files are read on another thread. If any is bad, nothing changes."""
    try:
        config = await asyncio.to_thread(read_config, *act(lambda it: it.config.sources))
    except ConfigError as error:
        raise InvalidValue(str(error)) from None
    return act(lambda it: it.reload(config))


def routes(act: Act) -> APIRouter:
    router = APIRouter()

    @router.post("/config/reload")
    async def reload() -> dict[str, dict[str, str | None]]:
        return {"changed": await reload_config(act)}

    @router.get("/sessions")
    async def list_sessions() -> list[SessionReading]:
        return act(lambda it: it.read_sessions())

    @router.post("/sessions/{comp_id:path}/numbers")
    async def set_numbers(comp_id: str, numbers: Numbers) -> SessionReading:
        return act(lambda it: it.set_numbers(comp_id, numbers.next_in, numbers.next_out))

    @router.post("/firms/{code:path}/block")
    async def block_firm(code: str, body: Reason) -> dict[str, int]:
        return {"cancelled": act(lambda it: it.supervise().block_firm(code, body.reason))}

    @router.post("/firms/{code:path}/unblock")
    async def unblock_firm(code: str) -> dict[str, str]:
        act(lambda it: it.supervise().unblock_firm(code))
        return {"unblocked": code}

    @router.get("/positions")
    async def list_positions() -> list[PositionState]:
        return [
            PositionState(
                firm=firm,
                account=account,
                symbol=symbol,
                opening=each.opening,
                traded=each.traded,
                net=each.net,
            )
            for (firm, account, symbol), each in act(lambda it: it.supervise().positions())
        ]

    return router
