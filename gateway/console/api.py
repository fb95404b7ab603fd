"""The HTTP application. Every route is `async`, so that it runs on the engine's own thread."""

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse

from gateway.console import clock, market, participants
from gateway.console.actions import Act, Stopping
from gateway.console.guard import Guard
from gateway.model.refusals import ActionRefused, InvalidValue, NotFound

_STATUS: dict[type, int] = {NotFound: 404, InvalidValue: 422, Stopping: 503}
_CONFLICT = 409


def create_app(act: Act, token: str) -> FastAPI:
    app = FastAPI(title="mx-fix-gateway", docs_url=None, redoc_url=None, openapi_url=None)
    app.add_middleware(Guard, token=token, public={"/api/health"})
    for module in (clock, market, participants):
        app.include_router(module.routes(act), prefix="/api")

    @app.exception_handler(ActionRefused)
    async def refused(request: Request, error: ActionRefused) -> JSONResponse:
        return _error(str(error), _STATUS.get(type(error), _CONFLICT))

    @app.exception_handler(RequestValidationError)
    async def invalid(request: Request, error: RequestValidationError) -> JSONResponse:
        causes = (f"{'.'.join(map(str, each['loc']))}: {each['msg']}" for each in error.errors())
        return _error("; ".join(causes), 422)

    @app.get("/api/health")
    async def health() -> dict[str, str]:
        return act(lambda gateway: {"status": "ok"})

    return app


def _error(cause: str, status: int) -> JSONResponse:
    return JSONResponse({"detail": cause.encode(errors="replace").decode()}, status)
