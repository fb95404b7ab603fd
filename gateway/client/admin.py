"""Calls to a gateway's HTTP API."""

import json
from dataclasses import dataclass, field
from http.client import HTTPException
from typing import Any
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

from gateway.client.wire import LineError

_ANSWER_SECONDS = 60


class AdminError(LineError):
    """The API refused a call, or could not be reached."""


@dataclass(frozen=True)
class Admin:
    """Its calls block: from the gateway's own event loop, make them with `asyncio.to_thread`."""

    url: str
    token: str = field(repr=False)

    def get(self, path: str) -> Any:
        return self._call("GET", path, None)

    def post(self, path: str, body: object = None) -> Any:
        return self._call("POST", path, json.dumps({} if body is None else body).encode())

    def _call(self, method: str, path: str, body: bytes | None) -> Any:
        request = Request(self.url.rstrip("/") + path, body, method=method)
        # The token is for the gateway alone: not for a proxy, nor for where a redirect leads.
        request.add_unredirected_header("Authorization", f"Bearer {self.token}")
        try:
            with build_opener(ProxyHandler({})).open(request, timeout=_ANSWER_SECONDS) as answer:
                return json.load(answer)
        except HTTPError as error:
            raise AdminError(f"{method} {path}: {_detail(error)}") from None
        except (json.JSONDecodeError, UnicodeDecodeError):
            raise AdminError(f"{method} {path}: the answer from {self.url} is not JSON") from None
        except (OSError, ValueError, HTTPException) as error:
            cause = getattr(error, "reason", error)
            raise AdminError(f"no gateway's API answers at {self.url}: {cause}") from None


def _detail(error: HTTPError) -> str:
    try:
        return str(json.load(error)["detail"])
    except (OSError, ValueError, HTTPException, KeyError, TypeError):
        return f"HTTP {error.code}"
