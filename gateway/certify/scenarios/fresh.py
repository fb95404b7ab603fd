"""A venue of its own for each scenario."""

import asyncio
import shutil
import tempfile
import time
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from datetime import datetime
from functools import cache
from itertools import takewhile
from pathlib import Path

from gateway import shipped
from gateway.certify.results import Failed
from gateway.certify.scenarios.script import Scenario
from gateway.certify.venue import Venue, started
from gateway.files.text import ConfigError
from gateway.nanoseconds import NS_PER_SECOND
from gateway.rulebook.days import market_time_ns
from gateway.server.acceptor import TICK_SECONDS
from gateway.server.clock import Clock
from gateway.settings.config import Config, read_config

USUAL_START = datetime.fromisoformat("2027-01-12T10:00")

sandbox_config = cache(read_config)


class FreshVenue:
    """Its timers move only when the scenario waits, so a minute's silence takes no time."""

    venue: Venue
    config: Config
    id_prefix = ""

    def __init__(self, folder: Path, at: datetime) -> None:
        self._folder = folder
        self._files = folder / "config"
        self._at = at
        self._steady_ns = time.monotonic_ns()
        self._running = AsyncExitStack()

    def write_file(self, name: str, text: str) -> None:
        if not self._files.exists():
            (self._files / "rulebook").mkdir(parents=True)
            for path in filter(Path.is_file, shipped.CONFIG.iterdir()):
                shutil.copyfile(path, self._files / path.name)
        (self._files / name).write_text(text, encoding="utf-8")

    def read_files(self) -> Config:
        return read_config(self._files) if self._files.exists() else sandbox_config()

    async def wait(self, seconds: float) -> None:
        await self._let_timers_run()
        self._steady_ns += round(seconds * NS_PER_SECOND)
        await self._let_timers_run()

    async def restart(self) -> None:
        await self.stop()
        try:
            self.config = self.read_files()
            market_time_ns(self.config.rulebook, self._at)
        except (ConfigError, ValueError) as error:
            cause = str(error).replace(f"{self._files}/", "").replace("\n", "; ")
            raise Failed(f"the venue cannot start: {cause}") from None
        clock = Clock(steady_ns=lambda: self._steady_ns, frozen=True)
        self.venue = await self._running.enter_async_context(
            started(self.config, self._folder / "data", clock, self._at)
        )

    async def stop(self) -> None:
        try:
            await self._running.aclose()
        except Exception as error:
            raise Failed(f"the venue stopped on a fault of its own: {error!r}") from None

    async def _let_timers_run(self) -> None:
        await self.venue.get("/api/clock")
        await asyncio.sleep(TICK_SECONDS * 1.2)


@asynccontextmanager
async def fresh_venue(scenario: Scenario) -> AsyncIterator[FreshVenue]:
    with tempfile.TemporaryDirectory(prefix="gateway-certify-", ignore_cleanup_errors=True) as name:
        stage = FreshVenue(Path(name), scenario.starts or USUAL_START)
        if any(step.verb == "file" for step in scenario.steps):
            # So that a file written later is in the folder that a reload reads.
            stage.write_file("venue.toml", (shipped.CONFIG / "venue.toml").read_text("utf-8"))
        for step in takewhile(lambda step: step.verb == "file", scenario.steps):
            stage.write_file(step.path, step.text)
        await stage.restart()
        try:
            yield stage
        finally:
            await stage.stop()
