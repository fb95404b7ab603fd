"""Runs the engine on the event loop: its timer, its commits, and work that must not block it."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar, TypeVarTuple

from gateway import passwords
from gateway.console.actions import Stopping
from gateway.fix.link import Link
from gateway.journal.journal import Journal
from gateway.journal.syncer import Syncer
from gateway.model.refusals import ActionRefused
from gateway.server.clock import Clock
from gateway.server.engine import Engine
from gateway.server.operator import Operator
from gateway.server.vigil import Vigil
from gateway.settings.config import Config

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")

TICK_SECONDS = 0.05
_OVERLAP_FROM_REQUESTS = 16
"""A smaller batch says that little will come meanwhile, so the disk is simply waited for."""


class Acceptor:
    """Every call into the engine passes through here, so that a failure stops all of them."""

    def __init__(
        self,
        config: Config,
        journal: Journal,
        clock: Clock,
        group_commits: bool,
        spin_us: int = 0,
        syncer: Syncer | None = None,
    ) -> None:
        """`group_commits`: wait for this turn's other sockets, so that they share one fsync.

        With a `syncer` too, the next batch runs during that fsync.
        """
        self.engine = Engine(config, journal, clock, self._verify)
        self._loop = asyncio.get_running_loop()
        self.failure: asyncio.Future[BaseException] = self._loop.create_future()
        self._group_commits = group_commits
        self._vigil = Vigil(spin_us)
        self._turn_is_due = False
        self._last_sender: Link | None = None
        self._syncer = syncer
        if syncer:
            self._loop.add_reader(syncer, self.run, self._finish_commit)
        # One thread, so that a flood of Logons takes one core at the most.
        self._hasher = ThreadPoolExecutor(max_workers=1)
        self._timer = self._loop.call_soon(self._tick)

    def run(
        self,
        step: Callable[[*Arguments], object],
        *arguments: *Arguments,
        shares_commit: bool = False,
    ) -> None:
        """Do a step of work, and commit it."""
        if self.failure.done():
            return
        try:
            step(*arguments)
            if shares_commit or self._group_commits or self.engine.commit():
                self._turn_soon()
        except Exception as error:
            self._fail(error)

    def receive(self, link: Link, data: bytes) -> None:
        """A lone sender is answered at once. Several share a commit, after this turn's reads."""
        self.run(self.engine.receive, link, data, shares_commit=link is not self._last_sender)
        self._last_sender = link
        self._vigil.keep()

    def act(self, action: Callable[[Operator], T]) -> T:
        """An operator's action. It returns once its effects are in the journal."""
        if not self.failure.done():
            try:
                self._finish_commit()
                result = action(Operator(self.engine))
                self.engine.commit()
            except ActionRefused:
                raise
            except Exception as error:
                self._fail(error)
            else:
                return result
            finally:
                self._turn_soon()
        raise Stopping("the gateway is stopping")

    def stop(self) -> None:
        """The journal is about to close, so no later callback may reach the engine."""
        self._timer.cancel()
        self._forget_syncer()
        self.failure.cancel()
        self._hasher.shutdown(wait=False, cancel_futures=True)

    def _fail(self, error: Exception) -> None:
        """Memory may now be ahead of the journal, so nothing more may be written or sent."""
        self.failure.set_result(error)
        self._forget_syncer()

    def _forget_syncer(self) -> None:
        if self._syncer:
            self._loop.remove_reader(self._syncer)

    def _turn_soon(self) -> None:
        if not self._turn_is_due:
            self._turn_is_due = True
            self._loop.call_soon(self._turn)

    def _turn(self) -> None:
        self._turn_is_due = False
        if self.failure.done():
            return
        try:
            self.engine.work()
            if self._commit():
                self._turn_soon()
        except Exception as error:
            self._fail(error)

    def _commit(self) -> bool:
        """Returns whether there is more to do at once."""
        engine, syncer = self.engine, self._syncer
        if not syncer or not (syncer.is_busy or engine.batched >= _OVERLAP_FROM_REQUESTS):
            return engine.commit()
        if not syncer.is_busy:
            engine.begin_commit(syncer)
        return engine.can_work

    def _finish_commit(self) -> None:
        if self._syncer and self._syncer.is_busy:
            self._syncer.wait()
            self.engine.answer()

    def _tick(self) -> None:
        self._timer = self._loop.call_later(TICK_SECONDS, self._tick)
        self.run(self._run_timers)

    def _run_timers(self) -> None:
        """Once all has been answered, or a firm would be timed out for our disk's slowness."""
        if self._syncer and self._syncer.is_busy:
            self._finish_commit()
            self.engine.commit()
        self.engine.tick()

    def _verify(self, password_hash: str, password: bytes, done: Callable[[bool], None]) -> None:
        def finish(check: asyncio.Future[bool]) -> None:
            self.engine.read_clocks()
            done(check.result())

        check = self._loop.run_in_executor(self._hasher, passwords.matches, password_hash, password)
        check.add_done_callback(lambda _: self.run(finish, check))
