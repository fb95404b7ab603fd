"""One spell as leader. The engine has a thread of its own, because it waits for each append.

The main thread meanwhile talks to NATS, renews the lease through a long batch, and answers health.
"""

import asyncio
import socket
import threading
import time
from collections.abc import Callable, Coroutine
from typing import Any, TypeVar

import uvloop
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from gateway.console.actions import Stopping
from gateway.journal.recovery import uncollected
from gateway.replication.replica import Replica
from gateway.server.acceptor import TICK_SECONDS, Acceptor
from gateway.server.clock import Clock
from gateway.server.engine import Engine
from gateway.server.operator import Operator
from gateway.server.service import fix_server, log_everyone_out
from gateway.settings.config import Config

T = TypeVar("T")


class EngineThread:
    def __init__(self) -> None:
        self._loop = uvloop.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, name="engine", daemon=True)
        self._thread.start()

    @property
    def is_current(self) -> bool:
        return threading.current_thread() is self._thread

    def run(self, work: Coroutine[Any, Any, T]) -> asyncio.Future[T]:
        return _run_on(self._loop, work)

    async def answer(self, app: ASGIApp, scope: Scope, receive: Receive, send: Send) -> None:
        """The route runs on the engine's thread, and its socket stays on the caller's."""
        home = asyncio.get_running_loop()

        async def receive_at_home() -> Message:
            return await receive()

        async def send_at_home(message: Message) -> None:
            await send(message)

        async def route() -> None:
            await app(
                scope,
                lambda: _run_on(home, receive_at_home()),
                lambda message: _run_on(home, send_at_home(message)),
            )

        await self.run(route())

    def close(self) -> None:
        self._loop.call_soon_threadsafe(self._loop.stop)


def _run_on(loop: asyncio.AbstractEventLoop, work: Coroutine[Any, Any, T]) -> asyncio.Future[T]:
    return asyncio.wrap_future(asyncio.run_coroutine_threadsafe(work, loop))


class Term:
    """Its methods run on the engine's thread. The main thread reads and sets plain attributes."""

    def __init__(self, config: Config, replica: Replica, clock: Clock) -> None:
        self.config = config
        self.acceptor: Acceptor | None = None
        """Set while FIX is served."""
        self.must_end = False
        self.alive_at = time.monotonic()
        self._replica = replica
        self._clock = clock

    async def serve(self, listener: socket.socket, on_serving: Callable[[Engine], None]) -> None:
        """Until it must end; or until the engine fails, which it raises."""
        with uncollected():
            acceptor = Acceptor(self.config, self._replica, self._clock, group_commits=True)
        try:
            fix = await fix_server(acceptor, listener)
            try:
                on_serving(acceptor.engine)
                self.acceptor = acceptor
                while not self.must_end and not acceptor.failure.done():
                    self.alive_at = time.monotonic()
                    await asyncio.wait([acceptor.failure], timeout=TICK_SECONDS)
            finally:
                self.acceptor, self.config = None, acceptor.engine.config
                fix.close()
            acceptor.run(self._replica.confirm)
            await log_everyone_out(acceptor)
            acceptor.run(acceptor.engine.commit)
            if acceptor.failure.done():
                raise acceptor.failure.result()
        finally:
            acceptor.stop()
            for link in list(acceptor.engine.links):
                link.cut()

    def act(self, acceptor: Acceptor, action: Callable[[Operator], T]) -> T:
        try:
            try:
                return acceptor.act(action)
            finally:
                # A reading or a refusal writes nothing, and so would not find out that it is stale.
                acceptor.act(lambda _: self._replica.confirm())
        except Stopping:
            raise Stopping(
                "this gateway no longer leads; ask the leader whether the action took effect"
            ) from None
