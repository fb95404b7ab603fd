"""Starts and stops a whole gateway: data folder, engine, FIX port and HTTP port."""

import asyncio
import gc
import socket
from collections.abc import AsyncIterator, Iterator
from contextlib import ExitStack, asynccontextmanager, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

import structlog
import uvicorn

from gateway.console.api import create_app
from gateway.files.text import ConfigError
from gateway.fix.endings import Why
from gateway.journal.file import Durability, JournalFile
from gateway.journal.folder import locked
from gateway.journal.journal import Journal
from gateway.server.acceptor import TICK_SECONDS, Acceptor, Connection
from gateway.server.clock import Clock
from gateway.server.engine import Engine
from gateway.server.token import admin_token
from gateway.settings.config import Config

_BACKLOG = 1024

log = structlog.get_logger()


@dataclass(frozen=True, slots=True)
class Options:
    data: Path
    host: str = "127.0.0.1"
    port: int = 0
    http_port: int = 0
    durability: Durability = "fsync"


@dataclass(frozen=True, slots=True)
class Service:
    acceptor: Acceptor
    host: str
    port: int
    http_port: int
    token: str
    token_in_shell: str


class _HttpServer(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Signals are ours to handle."""
        yield


@asynccontextmanager
async def running(config: Config, options: Options, clock: Clock) -> AsyncIterator[Service]:
    """On the way out, it logs everyone out; if the engine failed, it raises that failure."""
    with ExitStack() as held:
        held.enter_context(locked(options.data))
        token, token_in_shell = admin_token(options.data)
        # Bound first, so that a port in use is reported before the journal is touched.
        fix_socket = held.enter_context(_bind(options.host, options.port, "--port"))
        http_socket = held.enter_context(_bind(options.host, options.http_port, "--http-port"))
        file = held.enter_context(
            closing(JournalFile(options.data / "journal", options.durability))
        )
        engine = Engine(config, Journal(file), clock)
        if file.torn_bytes:
            log.warning("dropped the journal's torn tail", bytes=file.torn_bytes)

        acceptor = Acceptor(engine, group_commits=options.durability == "fsync")
        held.callback(acceptor.stop)
        app = create_app(acceptor.act, token)
        http = _HttpServer(
            uvicorn.Config(
                app, log_config=None, access_log=False, lifespan="off", timeout_graceful_shutdown=1
            )
        )
        host, port, *_ = fix_socket.getsockname()
        service = Service(acceptor, host, port, http_socket.getsockname()[1], token, token_in_shell)
        loop = asyncio.get_running_loop()
        fix = await loop.create_server(
            lambda: Connection(acceptor), sock=fix_socket, backlog=_BACKLOG
        )
        http_task = asyncio.create_task(http.serve([http_socket]))
        # What exists by now stays for good, so the collector need never walk it again.
        gc.freeze()
        try:
            yield service
        finally:
            fix.close()
            http.should_exit = True
            await _log_everyone_out(acceptor)
            await http_task
        if acceptor.failure.done():
            raise acceptor.failure.result()


async def _log_everyone_out(acceptor: Acceptor) -> None:
    """Every state after a Logout has a deadline, so this ends."""
    engine = acceptor.engine
    while not acceptor.failure.done() and any(each.in_use for each in engine.sessions.values()):
        acceptor.run(engine.log_everyone_out, Why.SHUTDOWN)
        await asyncio.sleep(TICK_SECONDS)


def _bind(host: str, port: int, flag: str) -> socket.socket:
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
        family, _, _, _, address = min(found, key=lambda each: each[0] != socket.AF_INET)
        return socket.create_server(address, family=family, backlog=_BACKLOG)
    except (OSError, UnicodeError) as error:
        cause = str(getattr(error, "strerror", error)).partition(" (while")[0]
        raise ConfigError(f"cannot listen on {host}:{port} (--host, {flag}): {cause}") from None
