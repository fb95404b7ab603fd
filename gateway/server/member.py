"""A gateway on a replicated journal: a standby, then the leader, and a standby again if deposed."""

import asyncio
import gc
import time
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from typing import TypeVar

import structlog
from starlette.types import Receive, Scope, Send

from gateway.console.actions import Health, Stopping
from gateway.console.api import create_app
from gateway.console.participants import reload_config
from gateway.files.text import ConfigError
from gateway.journal.file import JournalError
from gateway.journal.folder import locked
from gateway.journal.segments import numbers_of
from gateway.model.refusals import InvalidValue
from gateway.replication.address import Address
from gateway.replication.entries import Tenure
from gateway.replication.follower import Ahead, Follower, follow, is_empty, require_copy_or_empty
from gateway.replication.servers import Unavailable
from gateway.replication.shelf import Shelf
from gateway.replication.stream import REPLICAS, Stream
from gateway.replication.writer import LEASE_SECONDS, RENEWAL_SECONDS, Deposed, Writer
from gateway.server.acceptor import TICK_SECONDS
from gateway.server.clock import Clock
from gateway.server.engine import Engine
from gateway.server.fitness import Fitness
from gateway.server.operator import Operator
from gateway.server.port import Port
from gateway.server.service import Options, Places, allow_all_connections, bind, http_server
from gateway.server.snapshots import keep_snapshots
from gateway.server.standby import Standby
from gateway.server.term import EngineThread, Term
from gateway.server.token import read_tokens
from gateway.settings import summary
from gateway.settings.config import Config, read_config

T = TypeVar("T")

HUNG_SECONDS = 60
"""An engine that is stuck for this long must not keep the lease."""
_SHELVE_AGAIN_SECONDS = 10

log = structlog.get_logger()


@dataclass(frozen=True, slots=True)
class _Lead:
    writer: Writer
    term: Term


async def _cancel(tasks: list[asyncio.Task[None]]) -> None:
    """Again and again, because the client library can swallow a cancellation."""
    while running := [each for each in tasks if each.cancel()]:
        await asyncio.wait(running, timeout=TICK_SECONDS)


class Member:
    def __init__(
        self, config: Config, options: Options, clock: Clock, address: Address, held: ExitStack
    ) -> None:
        """It holds the data folder and both ports until `held` is closed."""
        allow_all_connections()
        held.enter_context(locked(options.data))
        self._folder = options.data / "journal"
        require_copy_or_empty(self._folder)
        self._port = held.enter_context(closing(Port(options.host, options.port)))
        self._http_socket = held.enter_context(bind(options.host, options.http_port, "--http-port"))
        http_port = self._http_socket.getsockname()[1]
        tokens = read_tokens(options.data, config, self._port.host)
        self.places = Places(self._port.host, self._port.number, http_port, tokens)
        self._name = self._port.name
        self._durability = options.durability
        self._clock = clock
        self._fitness = Fitness(config)
        self._stream = Stream(address)
        self._engine = held.enter_context(closing(EngineThread()))
        self._app = create_app(self.act, tokens.roles, self.health)
        self._cause = "starting"
        self._said: object = None
        self._has_followed = False
        self._follower: Follower | None = None
        self._standby: Standby | None = None
        self._lead: _Lead | None = None

    async def run(self, stop: asyncio.Event, on_serving: Callable[[Engine], None]) -> None:
        """Until `stop` is set. `on_serving` is called at each takeover, on the engine's thread."""
        http = http_server(self._answer, self._fitness.config)
        http_task = asyncio.create_task(http.serve([self._http_socket]))
        roles = asyncio.create_task(self._take_roles(stop, on_serving))
        stopping = asyncio.create_task(stop.wait())
        try:
            await asyncio.wait([roles, stopping], return_when=asyncio.FIRST_COMPLETED)
            while not roles.done():
                if self._lead:
                    self._lead.term.must_end, self._lead.writer.patience_seconds = True, 1
                else:
                    roles.cancel()
                await asyncio.wait([roles], timeout=TICK_SECONDS)
            if not (roles.cancelled() and stop.is_set()):
                roles.result()
        except OSError as error:
            raise JournalError(f"cannot use {self._folder}: {error.strerror}") from None
        finally:
            stopping.cancel()
            http.should_exit = True
            await asyncio.gather(http_task, self._stream.servers.close())

    async def _take_roles(self, stop: asyncio.Event, serving: Callable[[Engine], None]) -> None:
        while not stop.is_set():
            try:
                await self._follow_then_lead(serving)
            except Deposed as error:
                log.warning("no longer the leader", cause=str(error))
                self._say(str(error))
            # The engine's memory may be ahead of the stream. It goes, and the copy is read again.
            self._follower = self._standby = None
            if not stop.is_set():
                await asyncio.sleep(RENEWAL_SECONDS)  # for its last callbacks to let go of it
                gc.unfreeze()
                gc.collect()

    async def _follow_then_lead(self, on_serving: Callable[[Engine], None]) -> None:
        follower = self._follower = await self._join()
        chores = [
            asyncio.create_task(each)
            for each in (keep_snapshots(follower.replica), follower.fetch_history())
        ]
        try:
            self._standby = Standby(follower, self._fitness, self._name, self._say)
            writer = await self._standby.take_over()
            follower.replica.lead(writer)
            term = Term(self._fitness.config, follower.replica, self._clock.restarted())
            self._lead, self._cause = _Lead(writer, term), "taking over"
            log.info("taking over", stream=self._stream.name, sequence=writer.sequence)
            try:
                await self._serve(writer, term, on_serving)
            finally:
                self._lead, self._standby, self._fitness.config = None, None, term.config
        except Deposed:
            follower.replica.close()
            raise
        finally:
            await _cancel(chores)

    async def _join(self) -> Follower:
        while True:
            try:
                if not self._has_followed:
                    await self._stream.open(create=is_empty(self._folder))
                follower = await follow(self._stream, self._folder, self._durability)
            except (Unavailable, Ahead) as error:
                # A server that has been cut off from the rest may just not know yet.
                if isinstance(error, Ahead) and not self._has_followed:
                    raise
                self._say(str(error))
                await asyncio.sleep(RENEWAL_SECONDS)
            else:
                if self._stream.replicas < REPLICAS and not self._has_followed:
                    log.warning("the stream does not survive the loss of a NATS server")
                self._has_followed = True
                self._say("catching up")
                return follower

    async def _serve(
        self, writer: Writer, term: Term, on_serving: Callable[[Engine], None]
    ) -> None:
        chores = [asyncio.create_task(each) for each in (self._renew(writer), self._shelve())]
        try:
            with self._port.listening() as listener:
                serving = self._engine.run(term.serve(listener, on_serving))
                while not (await asyncio.wait([serving], timeout=TICK_SECONDS))[0]:
                    term.must_end |= chores[0].done()
                    self._note_trouble(writer.trouble)
                    if time.monotonic() - term.alive_at > HUNG_SECONDS and not writer.trouble:
                        writer.resign(f"the engine has been stuck for {HUNG_SECONDS} s")
            await serving
            await writer.append(tenure=Tenure.RELEASED)
        finally:
            await _cancel(chores)

    async def _renew(self, writer: Writer) -> None:
        """Ends when the writer does."""
        with suppress(JournalError):
            while True:
                await asyncio.sleep(TICK_SECONDS)
                await writer.renew()

    async def _shelve(self) -> None:
        """A failure costs only a new standby's time, so it is logged and tried again."""
        shelved = 0
        while True:
            await asyncio.sleep(RENEWAL_SECONDS)
            if (latest := max(numbers_of(self._folder, "snapshot"), default=0)) > shelved:
                try:
                    await Shelf(self._stream).put(self._folder, latest)
                except (JournalError, OSError) as error:
                    log.warning("the snapshot is not in the object store", cause=str(error))
                    await asyncio.sleep(_SHELVE_AGAIN_SECONDS)
                else:
                    log.info("snapshot stored", before_segment=(shelved := latest))

    def _note_trouble(self, trouble: str | None) -> None:
        if trouble and trouble != self._said:
            log.warning("acknowledging nothing", cause=trouble)
        elif isinstance(self._said, str) and not trouble:
            log.info("acknowledging again")
        self._said = trouble

    def _say(self, cause: str, **details: str) -> None:
        if (cause, details) != self._said:
            log.info("standing by", cause=cause, **details)
        self._cause, self._said = cause, (cause, details)

    # What the operator sees and does.

    def health(self) -> Health:
        name, lead, standby, follower = self._stream.name, self._lead, self._standby, self._follower
        if lead is None:
            leader, is_hot = (standby.leader, standby.can_take_over) if standby else (None, False)
            sequence = follower.reader.sequence if follower else 0
            return Health("unavailable", "standby", self._cause, leader, is_hot, name, sequence)
        has_lease = lead.writer.lease_age_seconds < LEASE_SECONDS
        cause = lead.writer.trouble or (None if has_lease else "the lease has lapsed")
        if cause is None and (lead.term.acceptor is None or lead.term.must_end):
            cause = "stopping" if lead.term.must_end else self._cause
        leader, sequence = self._name if has_lease else None, lead.writer.sequence
        return Health(
            "unavailable" if cause else "ok", "leader", cause, leader, False, name, sequence
        )

    def act(self, action: Callable[[Operator], T], /) -> T:
        lead = self._lead
        if lead and (acceptor := lead.term.acceptor) and self._engine.is_current:
            return lead.term.act(acceptor, action)
        health = self.health()
        role = "is a standby" if health.role == "standby" else "is not serving"
        raise Stopping(f"this gateway {role}: {health.cause or 'taking over'}")

    async def reload(self) -> dict[str, str | None]:
        """A standby only reads the files, which it will put in force if it takes over."""
        if self._lead:
            return await self._engine.run(reload_config(self.act))
        old = self._fitness.config
        try:
            self._fitness.config = await asyncio.to_thread(read_config, *old.sources)
        except ConfigError as error:
            raise InvalidValue(str(error)) from None
        before = {key: value or "" for key, value in summary.changes(old, {}).items()}
        return summary.changes(self._fitness.config, before)

    async def _answer(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["path"] != "/api/health" and self.health().status == "ok":
            await self._engine.answer(self._app, scope, receive, send)
        else:
            await self._app(scope, receive, send)
