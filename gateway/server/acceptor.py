"""Gives the engine its sockets and its timer."""

import asyncio
import ipaddress
from collections.abc import Callable
from typing import ParamSpec, TypeVar, cast

import structlog

from gateway.console.actions import Stopping
from gateway.model.refusals import ActionRefused
from gateway.server.engine import Engine

P = ParamSpec("P")
T = TypeVar("T")

TICK_SECONDS = 0.05
MAX_CONNECTIONS = 2000
WRITE_BUFFER_BYTES = 256 * 1024
_LINGER_SECONDS = 2
# A large read is answered in parts, so that the firm works on one while we work on the next.
_BATCH_BYTES = 12 * 1024

log = structlog.get_logger()


class Acceptor:
    """Every call into the engine passes through here, so that a failure stops all of them."""

    def __init__(self, engine: Engine, group_commits: bool) -> None:
        """`group_commits`: wait for this turn's other sockets, so that they share one fsync."""
        self.engine = engine
        self._loop = asyncio.get_running_loop()
        self.failure: asyncio.Future[BaseException] = self._loop.create_future()
        self._group_commits = group_commits
        self._commit_is_due = False
        self._timer = self._loop.call_soon(self._tick)

    def run(self, step: Callable[P, object], *args: P.args, **kwargs: P.kwargs) -> None:
        """Do a step of work, and commit it."""
        if self.failure.done():
            return
        try:
            step(*args, **kwargs)
            if self._group_commits or self.engine.commit():
                self._commit_soon()
        except Exception as error:
            # Memory may now be ahead of the journal, so nothing more may be written or sent.
            self.failure.set_result(error)

    def act(self, action: Callable[[Engine], T]) -> T:
        """An operator's action. It returns once its effects are in the journal."""
        if not self.failure.done():
            try:
                result = action(self.engine)
                self.engine.commit()
            except ActionRefused:
                raise
            except Exception as error:
                self.failure.set_result(error)
            else:
                return result
            finally:
                self._commit_soon()
        raise Stopping("the gateway is stopping")

    def stop(self) -> None:
        """The journal is about to close, so no later callback may reach the engine."""
        self._timer.cancel()
        self.failure.cancel()

    def _commit_soon(self) -> None:
        if not self._commit_is_due:
            self._commit_is_due = True
            self._loop.call_soon(self._commit)

    def _commit(self) -> None:
        self._commit_is_due = False
        if self.failure.done():
            return
        try:
            if self.engine.commit():
                self._commit_soon()
        except Exception as error:
            self.failure.set_result(error)

    def _tick(self) -> None:
        self._timer = self._loop.call_later(TICK_SECONDS, self._tick)
        self.run(self.engine.tick)


class Connection(asyncio.Protocol):
    """A socket, as the `Wire` of one link."""

    def __init__(self, acceptor: Acceptor) -> None:
        self._paused = False
        self._acceptor = acceptor
        self._engine = acceptor.engine
        self._peer_finished = False

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self._transport.set_write_buffer_limits(high=WRITE_BUFFER_BYTES)
        host, port, *_ = transport.get_extra_info("peername") or ("", 0)
        peer_log = log.bind(peer=f"{host}:{port}")
        self._link = self._engine.connect(self, is_loopback(host), peer_log)
        if len(self._engine.links) > MAX_CONNECTIONS:
            peer_log.warning("disconnected", reason=f"TOO_MANY_CONNECTIONS: over {MAX_CONNECTIONS}")
            self.abort()

    def data_received(self, data: bytes) -> None:
        for start in range(0, len(data), _BATCH_BYTES):
            self._acceptor.run(self._engine.receive, self._link, data[start : start + _BATCH_BYTES])

    def eof_received(self) -> bool:
        self._peer_finished = True
        if self._link.state == "closed":
            return False
        self._acceptor.run(self._engine.end_of_input, self._link)
        return True

    def connection_lost(self, exc: Exception | None) -> None:
        self._acceptor.run(self._engine.disconnect, self._link)

    def pause_writing(self) -> None:
        self._paused = True

    def resume_writing(self) -> None:
        self._paused = False
        # Later, because the transport may call this from inside a write of the engine's own.
        asyncio.get_running_loop().call_soon(self._acceptor.run, self._engine.wake, self._link)

    @property
    def ready(self) -> bool:
        return not self._paused and not self._transport.is_closing()

    def write(self, data: bytes) -> None:
        self._transport.write(data)

    def close(self) -> None:
        # Closing with input unread would reset the connection, and could lose our Logout.
        if self._peer_finished or self._transport.is_closing():
            self._transport.close()
        else:
            self._transport.write_eof()
        asyncio.get_running_loop().call_later(_LINGER_SECONDS, self.abort)

    def abort(self) -> None:
        self._transport.abort()


def is_loopback(host: str) -> bool:
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return False
    return (getattr(address, "ipv4_mapped", None) or address).is_loopback
