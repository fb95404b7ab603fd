"""Starts and stops a whole gateway: data folder, engine, FIX port and HTTP port."""

import asyncio
import resource
import socket
from collections.abc import AsyncIterator, Iterator
from contextlib import ExitStack, asynccontextmanager, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

import structlog
import uvicorn
from starlette.types import ASGIApp

from gateway.console.api import create_app
from gateway.files.text import ConfigError
from gateway.fix.endings import Why
from gateway.journal.file import Durability
from gateway.journal.folder import locked, require_no_stream
from gateway.journal.journal import Journal
from gateway.journal.recovery import uncollected
from gateway.journal.syncer import Syncer
from gateway.server.acceptor import TICK_SECONDS, Acceptor
from gateway.server.clock import Clock
from gateway.server.connection import MAX_CONNECTIONS, Connection
from gateway.server.handshake import log_failed_handshakes
from gateway.server.snapshots import keep_snapshots
from gateway.server.token import Tokens, read_tokens
from gateway.settings.config import Config

MAX_HTTP_CONNECTIONS = 200
_BACKLOG = 1024
_GOODBYE_SECONDS = 5
_HANDSHAKE_SECONDS = 10

log = structlog.get_logger()


@dataclass(frozen=True, slots=True)
class Options:
    data: Path
    host: str = "127.0.0.1"
    port: int = 0
    http_port: int = 0
    durability: Durability = "fsync"
    spin_us: int = 0


@dataclass(frozen=True, slots=True)
class Places:
    host: str
    port: int
    http_port: int
    tokens: Tokens


@dataclass(frozen=True, slots=True)
class Service(Places):
    acceptor: Acceptor


class _HttpServer(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Signals are ours to handle."""
        yield


@asynccontextmanager
async def running(config: Config, options: Options, clock: Clock) -> AsyncIterator[Service]:
    """On the way out, it logs everyone out; if the engine failed, it raises that failure."""
    allow_all_connections()
    with ExitStack() as held:
        held.enter_context(locked(options.data))
        require_no_stream(options.data / "journal")
        # Bound first, so that a port in use is reported before the journal is touched.
        fix_socket = held.enter_context(bind(options.host, options.port, "--port"))
        http_socket = held.enter_context(bind(options.host, options.http_port, "--http-port"))
        host, port, *_ = fix_socket.getsockname()
        tokens = read_tokens(options.data, config, host)
        journal, acceptor = _recover(config, options, clock, held)
        http = http_server(create_app(acceptor.act, tokens.roles), config)
        service = Service(host, port, http_socket.getsockname()[1], tokens, acceptor)
        fix = await fix_server(acceptor, fix_socket)
        http_task = asyncio.create_task(http.serve([http_socket]))
        held.callback(asyncio.create_task(keep_snapshots(journal)).cancel)
        try:
            yield service
        finally:
            fix.close()
            http.should_exit = True
            await log_everyone_out(acceptor)
            await http_task
        if acceptor.failure.done():
            raise acceptor.failure.result()


def http_server(app: ASGIApp, config: Config) -> uvicorn.Server:
    http_config = uvicorn.Config(
        app,
        interface="asgi3",
        log_config=None,
        access_log=False,
        lifespan="off",
        limit_concurrency=MAX_HTTP_CONNECTIONS,
        timeout_graceful_shutdown=1,
    )
    http_config.load()
    http_config.ssl = config.tls.http
    return _HttpServer(http_config)


async def fix_server(acceptor: Acceptor, listener: socket.socket) -> asyncio.Server:
    if tls := acceptor.engine.config.tls.fix:
        log_failed_handshakes(tls)
    return await asyncio.get_running_loop().create_server(
        lambda: Connection(acceptor),
        sock=listener,
        backlog=_BACKLOG,
        ssl=tls,
        ssl_handshake_timeout=_HANDSHAKE_SECONDS if tls else None,
    )


def _recover(
    config: Config, options: Options, clock: Clock, held: ExitStack
) -> tuple[Journal, Acceptor]:
    with uncollected():
        journal = held.enter_context(closing(Journal(options.data / "journal", options.durability)))
        syncer = held.enter_context(closing(Syncer())) if options.durability == "fsync" else None
        acceptor = Acceptor(config, journal, clock, syncer is not None, options.spin_us, syncer)
    held.callback(acceptor.stop)
    for warning in journal.warnings:
        log.warning("recovery", note=warning)
    return journal, acceptor


def allow_all_connections() -> None:
    """The usual limit of 1,024 open files would be met before ours, and starve the journal."""
    wanted = 2 * (MAX_CONNECTIONS + MAX_HTTP_CONNECTIONS)
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 0 <= soft < wanted:
        resource.setrlimit(
            resource.RLIMIT_NOFILE, (wanted if hard < 0 else min(wanted, hard), hard)
        )


async def log_everyone_out(acceptor: Acceptor) -> None:
    engine = acceptor.engine
    give_up = asyncio.get_running_loop().time() + _GOODBYE_SECONDS
    while not acceptor.failure.done() and any(each.in_use for each in engine.sessions.values()):
        if asyncio.get_running_loop().time() > give_up:
            return
        acceptor.run(engine.log_everyone_out, Why.SHUTDOWN)
        await asyncio.sleep(TICK_SECONDS)


def bind(host: str, port: int, flag: str) -> socket.socket:
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
        family, _, _, _, address = min(found, key=lambda each: each[0] != socket.AF_INET)
        return socket.create_server(address, family=family, backlog=_BACKLOG)
    except (OSError, UnicodeError) as error:
        cause = str(getattr(error, "strerror", error)).partition(" (while")[0]
        raise ConfigError(f"cannot listen on {host}:{port} (--host, {flag}): {cause}") from None
