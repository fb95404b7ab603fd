"""Stands before the routes: the token first, then the size of the request."""

from collections.abc import Container
from secrets import compare_digest

from starlette.datastructures import Headers
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Receive, Scope, Send

MAX_REQUEST_BYTES = 1024 * 1024


class Guard:
    def __init__(self, app: ASGIApp, token: str, public: Container[str]) -> None:
        self._app = app
        self._token = token.encode()
        self._public = public

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        await (self._refusal(scope) or self._app)(scope, receive, send)

    def _refusal(self, scope: Scope) -> JSONResponse | None:
        headers = Headers(scope=scope)
        scheme, _, token = headers.get("authorization", "").partition(" ")
        known = scheme.lower() == "bearer" and compare_digest(
            token.strip().encode("latin-1"), self._token
        )
        if not known and scope["path"] not in self._public:
            cause = "send the header `Authorization: Bearer TOKEN` with the gateway's token"
            return JSONResponse({"detail": cause}, 401, {"WWW-Authenticate": "Bearer"})
        if "transfer-encoding" in headers:
            return JSONResponse({"detail": "send a Content-Length"}, 411)
        if int(headers.get("content-length", "0")) > MAX_REQUEST_BYTES:
            return JSONResponse({"detail": f"a request is at most {MAX_REQUEST_BYTES} bytes"}, 413)
        # Every body is JSON, whatever `curl -d` calls it.
        others = [(name, value) for name, value in scope["headers"] if name != b"content-type"]
        scope["headers"] = [*others, (b"content-type", b"application/json")]
        return None
