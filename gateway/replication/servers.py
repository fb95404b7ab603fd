"""A connection to whichever of the NATS servers answers.

The client library's own reconnection is off. It would take minutes to notice a server that has
fallen silent, and would try servers that the operator did not name.
"""

import asyncio
import logging
import time
from collections import deque
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import Any

from nats.aio.client import Client
from nats.errors import Error, NoRespondersError, NoServersError
from nats.js.errors import APIError

from gateway.journal.file import JournalError
from gateway.replication.address import CREDENTIALS_VARIABLE, Address

ANSWER_SECONDS = 0.5
_CONNECT_SECONDS = 1
_CLOSE_SECONDS = 1
_MOVE_EVERY_SECONDS = 1
NO_QUORUM = "no quorum: JetStream has no leader for the stream, or is off"
_TLS_NOISE = "returning true from eof_received() has no effect when using ssl"


class Unavailable(JournalError):
    """It may pass. A write that ends in this may still have been stored, or be stored later."""


class Servers:
    def __init__(self, address: Address) -> None:
        if address.servers[0].startswith("tls:"):
            logging.getLogger("asyncio").addFilter(_is_worth_logging)
        self._urls = deque(address.servers)
        names = ("user", "password") if len(address.credentials) > 1 else ("token",)
        self._credentials: dict[str, Any] = dict(zip(names, address.credentials, strict=False))
        self._client: Client | None = None
        self._was_admitted = False
        self._connected_at = 0.0
        self._lost_at: float | None = None
        self._complaint = ""
        self._connecting = asyncio.Lock()
        self._closing: set[asyncio.Task[None]] = set()

    @property
    def cut_off_seconds(self) -> float:
        """For how long none of them could be reached."""
        return 0 if self._lost_at is None else time.monotonic() - self._lost_at

    @asynccontextmanager
    async def client(self) -> AsyncIterator[Client]:
        """The library's errors come out as `Unavailable`."""
        client = await self._connected()
        try:
            yield client
        except NoRespondersError:
            raise self.no_quorum() from None
        except APIError as error:
            raise Unavailable(f"NATS says: {error.description or 'no answer'}") from None
        except (Error, OSError) as error:
            if not await _answers(client):
                self._drop(client)
                raise Unavailable("the connection to NATS was lost") from None
            complaint, self._complaint = self._complaint, ""
            if isinstance(error, TimeoutError) and not complaint:
                raise self.no_quorum() from None
            raise Unavailable(complaint or str(error)) from None

    def no_quorum(self) -> Unavailable:
        """Or else this server is cut off from the others, so the next call goes to another."""
        has_had_time = time.monotonic() - self._connected_at > _MOVE_EVERY_SECONDS
        if self._client and len(self._urls) > 1 and has_had_time:
            self._drop(self._client)
        return Unavailable(NO_QUORUM)

    async def close(self) -> None:
        if self._client:
            self._drop(self._client)
        await asyncio.gather(*self._closing)

    async def _connected(self) -> Client:
        async with self._connecting:
            if self._client and not self._client.is_connected:
                self._drop(self._client)
            causes: list[str] = []
            while self._client is None:
                if len(causes) == len(self._urls):
                    raise Unavailable(f"no NATS server can be reached: {'; '.join(sorted(causes))}")
                url = self._urls[0]
                self._urls.rotate(-1)
                try:
                    self._client = await self._connect(url)
                    self._connected_at = time.monotonic()
                except (Error, OSError, UnicodeError) as error:
                    self._lost_at = self._lost_at or time.monotonic()
                    causes.append(f"{url}: {self._explain(url, error)}")
            self._was_admitted, self._lost_at = True, None
            return self._client

    async def _connect(self, url: str) -> Client:
        client = Client()
        try:
            async with asyncio.timeout(_CONNECT_SECONDS):
                await client.connect(
                    url,
                    name="mx-fix-gateway",
                    allow_reconnect=False,
                    max_reconnect_attempts=1,
                    reconnect_time_wait=0,
                    error_cb=self._note,
                    **self._credentials,
                )
        except BaseException:
            self._drop(client)
            raise
        return client

    def _explain(self, url: str, error: Exception) -> str:
        if "authorization violation" in str(error).lower() and not self._was_admitted:
            where = f"in the address or in {CREDENTIALS_VARIABLE}"
            raise JournalError(f"{url} refuses the credentials; give them {where}") from None
        if isinstance(error, NoServersError | TimeoutError):
            return "no connection"
        return str(error).removeprefix("nats: ")

    async def _note(self, error: Exception) -> None:
        """A request that the account may not make gets no answer but this."""
        if "permissions violation" in str(error).lower():
            self._complaint = str(error)

    def _drop(self, client: Client) -> None:
        if self._client is client:
            self._client = None
        self._closing.add(task := asyncio.create_task(_close(client)))
        task.add_done_callback(self._closing.discard)


def _is_worth_logging(record: logging.LogRecord) -> bool:
    """nats-py never tells its stream protocol that it is on TLS, so asyncio warns at each close.

    The protocol is private to the library, and a refusal closes it before `connect` returns.
    """
    return record.msg != _TLS_NOISE


async def _answers(client: Client) -> bool:
    try:
        async with asyncio.timeout(ANSWER_SECONDS):
            await client.flush()
    except (Error, OSError):
        return False
    return True


async def _close(client: Client) -> None:
    with suppress(Error, OSError):
        async with asyncio.timeout(_CLOSE_SECONDS):
            await client.close()
