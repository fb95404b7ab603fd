"""The console's own files, and the headers of every answer."""

import time
from collections.abc import Awaitable, Callable
from pathlib import Path

from fastapi import APIRouter, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_FOLDER = Path(__file__).with_name("static")
_MEDIA_TYPES = {
    ".css": "text/css",
    ".html": "text/html",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
FILES = {
    "/" if path.name == "index.html" else f"/static/{path.relative_to(_FOLDER)}": path
    for path in sorted(_FOLDER.rglob("*"))
    if path.suffix in _MEDIA_TYPES
}
"""By their addresses. They hold nothing of the market, so they need no token."""

# With trusted types on and none allowed, the browser itself refuses to take text as markup.
_POLICY = (
    b"default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
    b"connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    b"require-trusted-types-for 'script'; trusted-types 'none'"
)
_HEADERS = [
    (b"content-security-policy", _POLICY),
    (b"x-content-type-options", b"nosniff"),
    (b"referrer-policy", b"no-referrer"),
    (b"cache-control", b"no-store"),
]


def routes() -> APIRouter:
    router = APIRouter(include_in_schema=False)
    for address, path in FILES.items():
        router.add_route(address, _server_of(path), include_in_schema=False)
    return router


def _server_of(path: Path) -> Callable[[object], Awaitable[Response]]:
    """Read now, so that the engine's thread never waits for a disk on a page's account."""
    content = path.read_bytes()

    async def serve(request: object) -> Response:
        return Response(content, media_type=_MEDIA_TYPES[path.suffix])

    return serve


class Stamp:
    """Server-Timing tells the page what a poll cost, so that it can slow down to suit."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        began = time.perf_counter()

        async def stamped(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message["headers"], *_HEADERS]
                if scope.get("auth"):
                    timing = b"gateway;dur=%.2f" % ((time.perf_counter() - began) * 1000)
                    message["headers"].append((b"server-timing", timing))
            await send(message)

        await self._app(scope, receive, stamped)
