"""Logs the simulated firms on, and keeps them trading."""

import asyncio
from collections.abc import AsyncIterator, Callable, Mapping
from contextlib import AsyncExitStack, asynccontextmanager, suppress

import structlog

from gateway.client import Client, LineError
from gateway.files.text import ConfigError
from gateway.fix.access import is_loopback
from gateway.rulebook.instruments import Instrument
from gateway.settings.config import Config
from gateway.simulate.crowd import Crowd, Firm

_MAKERS, _TAKER = ("SIMMAKER1", "SIMMAKER2"), "SIMTAKER"
_STEP_SECONDS = 0.12
_AGAIN_SECONDS = 5
_Listed = Callable[[], Mapping[str, Instrument]]
_LOOPBACK_OF = {"localhost": "127.0.0.1", "0.0.0.0": "127.0.0.1", "::": "::1"}

log = structlog.get_logger()


class Simulation:
    def __init__(self, config: Config, host: str, seed: int) -> None:
        """Raises ConfigError unless its firms could log on to a gateway that listens on `host`."""
        found = (config.sessions.get(each) for each in (*_MAKERS, _TAKER))
        self._sessions = [
            each for each in found if each and not (each.password_hash or each.drop_copy)
        ]
        if len(self._sessions) <= len(_MAKERS):
            raise ConfigError(
                f"--simulate needs the sessions {', '.join(_MAKERS)} and {_TAKER}, with no "
                "passwords; copy their firms from the sandbox's participants.toml"
            )
        host = _LOOPBACK_OF.get(host, host)
        if config.tls.fix or not is_loopback(host):
            raise ConfigError("--simulate needs a FIX port without TLS, that loopback can reach")
        self._host = f"[{host}]" if ":" in host else host
        self._target = config.venue.comp_id
        self._seed = seed

    @asynccontextmanager
    async def crowd(self, port: int) -> AsyncIterator[Crowd]:
        async with AsyncExitStack() as stack:
            firms = []
            for session in self._sessions:
                client = Client(
                    session.comp_id, f"{self._host}:{port}", fix=session.fix, target=self._target
                )
                firms.append(Firm(session.firm, await stack.enter_async_context(client)))
            yield Crowd(firms[:-1], firms[-1].client, self._seed)

    @asynccontextmanager
    async def running(self, port: int, listed: _Listed) -> AsyncIterator[None]:
        """`listed` gives today's instruments."""
        task = asyncio.create_task(self._trade(port, listed))
        try:
            yield
        finally:
            task.cancel()
            with suppress(asyncio.CancelledError):
                await task

    async def _trade(self, port: int, listed: _Listed) -> None:
        while True:
            try:
                async with self.crowd(port) as crowd:
                    while True:
                        await crowd.step(listed())
                        await asyncio.sleep(_STEP_SECONDS)
            except LineError as error:
                log.warning("the simulated firms cannot trade", cause=str(error))
                await asyncio.sleep(_AGAIN_SECONDS)
