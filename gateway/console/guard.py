"""Stands before the routes: the token first, then what it may do, then the size of the request."""

from collections.abc import Container, Mapping
from contextvars import ContextVar
from secrets import compare_digest
from typing import Literal

from starlette.datastructures import Headers
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Receive, Scope, Send

MAX_REQUEST_BYTES = 1024 * 1024

Role = Literal["supervisor", "reader"]

is_reading = ContextVar("is_reading", default=False)
"""Whether the request that is being answered changes nothing."""


class Guard:
    """A route finds the caller's role in `request.auth`."""

    def __init__(self, app: ASGIApp, roles: Mapping[str, Role], public: Container[str]) -> None:
        """`roles`: by token. `public`: the paths that anyone may read."""
        self._app = app
        self._roles = {token.encode(): role for token, role in roles.items()}
        self._public = public

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        await (self._refusal(scope) or self._app)(scope, receive, send)

    def _refusal(self, scope: Scope) -> JSONResponse | None:
        headers, only_reads = Headers(scope=scope), scope.get("method") in ("GET", "HEAD")
        is_reading.set(only_reads)
        token = _bearer_token(headers)
        role = scope["auth"] = self._role(token)
        if role is None and not (only_reads and scope["path"] in self._public):
            cause = (
                "that is not this gateway's token"
                if token
                else "send the header `Authorization: Bearer TOKEN` with the gateway's token"
            )
            return JSONResponse({"detail": cause}, 401, {"WWW-Authenticate": "Bearer"})
        if role != "supervisor" and not only_reads:
            cause = "this token only reads; an action needs the supervisor's"
            return JSONResponse({"detail": cause}, 403)
        if "transfer-encoding" in headers:
            return JSONResponse({"detail": "send a Content-Length"}, 411)
        if int(headers.get("content-length", "0")) > MAX_REQUEST_BYTES:
            return JSONResponse({"detail": f"a request is at most {MAX_REQUEST_BYTES} bytes"}, 413)
        # Every body is JSON, whatever `curl -d` calls it.
        others = [(name, value) for name, value in scope["headers"] if name != b"content-type"]
        scope["headers"] = [*others, (b"content-type", b"application/json")]
        return None

    def _role(self, token: bytes) -> Role | None:
        found = (role for known, role in self._roles.items() if compare_digest(token, known))
        return next(found, None)


def _bearer_token(headers: Headers) -> bytes:
    scheme, _, token = headers.get("authorization", "").partition(" ")
    return token.strip().encode("latin-1") if scheme.lower() == "bearer" else b""
