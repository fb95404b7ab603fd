"""The HTTP application on an exchange without sockets."""

import asyncio
import json
from typing import NamedTuple

from gateway.console.api import create_app
from gateway.model.refusals import ActionRefused

ADMIN, READER = "the-supervisors", "the-readers"


class Answer(NamedTuple):
    status: int
    headers: dict
    content: bytes

    @property
    def json(self):
        return json.loads(self.content)


class Api:
    def __init__(self, exchange):
        self.exchange = exchange
        self.failure = None
        """What would have stopped a real gateway."""
        self.app = create_app(self.act, {ADMIN: "supervisor", READER: "reader"})

    def act(self, action):
        try:
            result = action(self.exchange.operator)
        except Exception as error:
            if not isinstance(error, ActionRefused):
                self.failure = error
            raise
        self.exchange.settle()
        return result

    def call(self, method, address, body=None, token=ADMIN):
        path, _, query = address.partition("?")
        headers = [(b"authorization", f"Bearer {token}".encode())] if token else []
        scope = {"type": "http", "method": method, "path": path, "headers": headers}
        sent = []
        content = body if isinstance(body, bytes) else json.dumps(body).encode() if body else b""

        async def receive():
            return {"type": "http.request", "body": content}

        async def send(message):
            sent.append(message)

        asyncio.run(self.app(scope | {"query_string": query.encode()}, receive, send))
        headers = {name.decode(): value.decode() for name, value in sent[0]["headers"]}
        return Answer(sent[0]["status"], headers, b"".join(each["body"] for each in sent[1:]))

    def get(self, address):
        answer = self.call("GET", f"/api/{address}")
        assert answer.status == 200, answer.content
        return answer.json

    def post(self, address, **body):
        answer = self.call("POST", f"/api/{address}", body)
        return answer.status, answer.json


def columns(rows, *names):
    return [tuple(row[name] for name in names) for row in rows]
