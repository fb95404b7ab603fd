"""The routes. Each is `async`, so that it runs on the engine's own thread."""

from datetime import date, datetime
from decimal import Decimal
from typing import Annotated

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from gateway.console.actions import Act, ActionError
from gateway.console.guard import Guard
from gateway.price import DECIMALS, to_price


def _iso_time(value: object) -> datetime:
    """Stricter than pydantic, which would take a number as seconds since 1970."""
    return datetime.fromisoformat(str(value))


class _Body(BaseModel):
    model_config = ConfigDict(extra="forbid")


class ClockMove(_Body):
    time: Annotated[datetime, BeforeValidator(_iso_time)]


class UnderlyingTrade(_Body):
    underlying: str
    price: Annotated[Decimal, Field(gt=0, max_digits=2 * DECIMALS, decimal_places=DECIMALS)]


class ClockState(BaseModel):
    time: datetime
    trading_day: date
    frozen: bool


def create_app(act: Act, token: str) -> FastAPI:
    app = FastAPI(title="mx-fix-gateway", docs_url=None, redoc_url=None, openapi_url=None)
    app.add_middleware(Guard, token=token, public={"/api/health"})

    @app.exception_handler(ActionError)
    async def refused(request: Request, error: ActionError) -> JSONResponse:
        return JSONResponse({"detail": str(error)}, error.status)

    @app.exception_handler(RequestValidationError)
    async def invalid(request: Request, error: RequestValidationError) -> JSONResponse:
        causes = (f"{'.'.join(map(str, each['loc']))}: {each['msg']}" for each in error.errors())
        return JSONResponse({"detail": "; ".join(causes).encode(errors="replace").decode()}, 422)

    @app.get("/api/health")
    async def health() -> dict[str, str]:
        return act(lambda gateway: {"status": "ok"})

    @app.get("/api/clock")
    async def read_clock() -> ClockState:
        return ClockState(**act(lambda gateway: gateway.read_clock())._asdict())

    @app.post("/api/clock")
    async def move_clock(move: ClockMove) -> ClockState:
        return ClockState(**act(lambda gateway: gateway.move_clock(move.time))._asdict())

    @app.post("/api/underlying-trades")
    async def report_underlying_trade(trade: UnderlyingTrade) -> dict[str, list[str]]:
        price = to_price(trade.price)
        return {
            "symbols": act(lambda gateway: gateway.report_underlying_trade(trade.underlying, price))
        }

    return app
