"""The HTTP application. Every route is `async`, so that it runs on the engine's own thread."""

import asyncio
from collections.abc import Callable, Mapping
from contextvars import ContextVar
from dataclasses import asdict
from functools import cache
from importlib.metadata import version
from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import BaseModel
from starlette.types import ASGIApp, Receive, Scope, Send

from gateway.console import (
    clock,
    firms,
    instruments,
    market,
    metrics,
    off_book,
    orders,
    overview,
    page,
    participants,
    refusals,
    reports,
    reviews,
    settlement,
    tickets,
)
from gateway.console.actions import Act, Actions, Health, Stopping, T
from gateway.console.guard import Guard, Role, is_reading
from gateway.model.refusals import ActionRefused, InvalidValue, NotFound

_STATUS: dict[type, int] = {NotFound: 404, InvalidValue: 422, Stopping: 503}
_CONFLICT = 409
_HEALTH = "/api/health"
_MODULES = (
    *(overview, instruments, orders, refusals, clock, market, participants, firms),
    *(off_book, reviews, settlement, reports, tickets),
)


class Error(BaseModel):
    detail: str


_ERRORS: dict[int | str, dict[str, Any]] = {
    "4XX": {
        "model": Error,
        "description": "401 no known token; 403 the token only reads; 404 no such thing; "
        "409 it cannot be done now; 422 it could never be done with these values",
    },
    503: {"model": Error, "description": "A standby, or a gateway that is stopping"},
}


class _Api(FastAPI):
    def openapi(self) -> dict[str, Any]:
        """The guard stands outside the routes, so they cannot tell of it themselves."""
        described = super().openapi()
        described["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
        return described | {"security": [{"token": []}]}


_gateways_act = ContextVar[Act]("gateways_act")
"""That of the gateway which the request at hand came to."""


def _act(action: Callable[[Actions], T], /) -> T:
    """A fault in an action stops the gateway. One in a reading changed nothing, and is a 500."""

    def attempt(gateway: Actions) -> T | Exception:
        try:
            return action(gateway)
        except Exception as fault:
            return fault

    outcome = _gateways_act.get()(attempt if is_reading.get() else action)
    if isinstance(outcome, Exception):
        raise outcome
    return outcome


def create_app(
    act: Act, roles: Mapping[str, Role], read_health: Callable[[], Health] | None = None
) -> ASGIApp:
    routes, state = _routes(), {"read_health": read_health, "making_a_report": asyncio.Lock()}

    async def for_this_gateway(scope: Scope, receive: Receive, send: Send) -> None:
        # Each request is a task, and so has a context of its own.
        _gateways_act.set(act)
        await routes({**scope, "state": state}, receive, send)

    return page.Stamp(Guard(for_this_gateway, roles, public={_HEALTH, *page.FILES}))


@cache
def _routes() -> FastAPI:
    """Slow to build, so all the gateways of a process share them. They keep nothing of any."""
    app = _Api(
        title="mx-fix-gateway",
        version=version("mx-fix-gateway"),
        description="Prices are decimal strings, and times are those of the market clock.",
        docs_url=None,
        redoc_url=None,
        openapi_url="/api/openapi.json",
        generate_unique_id_function=lambda route: route.name,
    )
    for module in _MODULES:
        app.include_router(module.routes(_act), prefix="/api", responses=_ERRORS)
    app.include_router(metrics.routes(_act))
    app.include_router(page.routes())

    @app.exception_handler(ActionRefused)
    async def refused(request: Request, error: ActionRefused) -> JSONResponse:
        return _error(str(error), _STATUS.get(type(error), _CONFLICT))

    @app.exception_handler(RequestValidationError)
    async def invalid(request: Request, error: RequestValidationError) -> JSONResponse:
        return _error("; ".join(map(_cause, error.errors())), 422)

    @app.get(_HEALTH, tags=["health"], openapi_extra={"security": []})
    async def health(request: Request) -> JSONResponse:
        """200 while FIX is served, and 503 otherwise."""
        if request.state.read_health is None:
            return _act(lambda gateway: JSONResponse({"status": "ok"}))
        reading: Health = request.state.read_health()
        return JSONResponse(asdict(reading), 200 if reading.status == "ok" else 503)

    return app


def _cause(error: Mapping[str, Any]) -> str:
    if error["type"] == "json_invalid":  # its place is an offset, which would read as a field
        return f"body: not JSON at character {error['loc'][-1] + 1}: {error['ctx']['error']}"
    return f"{'.'.join(map(str, error['loc']))}: {error['msg']}"


def _error(cause: str, status: int) -> JSONResponse:
    return JSONResponse({"detail": cause.encode(errors="replace").decode()}, status)
