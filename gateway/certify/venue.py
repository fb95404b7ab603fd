"""The venue as a harness sees it: a FIX port and the HTTP API."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from gateway.certify.peer import Address
from gateway.certify.results import Failed
from gateway.client.admin import Admin
from gateway.server.clock import Clock
from gateway.server.service import Options, running
from gateway.settings.config import Config

_POLL_SECONDS = 0.02


@dataclass(frozen=True)
class Venue:
    address: Address
    admin: Admin

    async def get(self, path: str) -> Any:
        return await asyncio.to_thread(self.admin.get, path)

    async def post(self, path: str, body: object = None) -> Any:
        return await asyncio.to_thread(self.admin.post, path, body)

    async def sessions(self) -> dict[str, dict[str, Any]]:
        return {each["comp_id"]: each for each in await self.get("/api/sessions")}

    async def until_offline(self, comp_id: str, timeout: float) -> None:
        """So that the next Logon does not find the session taken."""
        give_up = asyncio.get_running_loop().time() + timeout
        while (await self.sessions()).get(comp_id, {}).get("connected"):
            if asyncio.get_running_loop().time() > give_up:
                raise Failed(f"the venue still shows {comp_id} as connected")
            await asyncio.sleep(_POLL_SECONDS)


@asynccontextmanager
async def started(config: Config, data: Path, clock: Clock, at: datetime) -> AsyncIterator[Venue]:
    """A venue of the harness's own, on loopback."""
    clock.set(config.rulebook.calendar.to_ns(at))
    async with running(config, Options(data, durability="os"), clock) as service:
        yield Venue(
            Address(service.host, service.port, config.venue.comp_id),
            Admin(f"http://{service.host}:{service.http_port}", service.tokens.admin.secret),
        )
