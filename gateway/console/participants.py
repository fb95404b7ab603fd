"""Routes for sessions and the configuration."""

import asyncio
from typing import Annotated

from fastapi import APIRouter
from pydantic import Field

from gateway.console.actions import Act, SessionReading
from gateway.console.bodies import Body
from gateway.files.text import ConfigError
from gateway.model.refusals import InvalidValue
from gateway.settings.config import read_config

_SequenceNumber = Annotated[int, Field(ge=1, le=10**15, strict=True)]


class Numbers(Body):
    next_in: _SequenceNumber | None = None
    next_out: _SequenceNumber | None = None


async def reload_config(act: Act) -> dict[str, str | None]:
    """The files are read on another thread. If any is bad, nothing changes."""
    try:
        config = await asyncio.to_thread(read_config, *act(lambda it: it.config.sources))
    except ConfigError as error:
        raise InvalidValue(str(error)) from None
    return act(lambda it: it.reload(config))


def routes(act: Act) -> APIRouter:
    router = APIRouter(tags=["sessions and configuration"])

    @router.post("/config/reload")
    async def reload_configuration() -> dict[str, dict[str, str | None]]:
        return {"changed": await reload_config(act)}

    @router.get("/sessions")
    async def list_sessions() -> list[SessionReading]:
        return act(lambda it: it.read_sessions())

    @router.post("/sessions/{comp_id:path}/numbers")
    async def set_numbers(comp_id: str, numbers: Numbers) -> SessionReading:
        return act(lambda it: it.set_numbers(comp_id, numbers.next_in, numbers.next_out))

    return router
