"""A sandbox that someone else started. It is left as it was found, but for the day's trades."""

import asyncio
import re
import secrets
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from datetime import date
from urllib.parse import quote

from gateway.certify.peer import Peer
from gateway.certify.results import Evidence, Failed
from gateway.certify.scenarios.fresh import sandbox_config
from gateway.certify.scenarios.script import Scenario
from gateway.certify.scenarios.values import INSTRUMENT, PLACEHOLDER, Values
from gateway.certify.venue import Venue
from gateway.client.wire import LineError
from gateway.files.text import ConfigError
from gateway.settings.config import Config

_READY_TO_TRADE = "17"
_NEEDS_ITS_OWN = {
    "file": "it needs a configuration of its own",
    "move_clock": "it moves the market clock, which cannot be moved back",
    "restart": "it restarts the venue",
}


class CannotPlay(Exception):
    """Why this sandbox is no place for a scenario."""


class SharedVenue:
    def __init__(self, venue: Venue, timeout: float) -> None:
        self.venue = venue
        self.config = sandbox_config()
        self.id_prefix = ""
        self._timeout = timeout

    async def wait(self, seconds: float) -> None:
        await asyncio.sleep(seconds)

    async def restart(self) -> None:
        raise CannotPlay(_NEEDS_ITS_OWN["restart"])

    def write_file(self, name: str, text: str) -> None:
        raise CannotPlay(_NEEDS_ITS_OWN["file"])

    def read_files(self) -> Config:
        return self.config

    @asynccontextmanager
    async def lent_to(self, scenario: Scenario, posted: list[str]) -> AsyncIterator[None]:
        """Raises CannotPlay before anything is played."""
        self._check_steps(scenario)
        self.id_prefix = f"{secrets.token_hex(3)}-"
        sessions = await self.venue.sessions()
        own = [each for each in scenario.comp_ids if each in sessions]
        roots = _instruments_in(scenario)
        for comp_id in scenario.comp_ids:
            if comp_id not in sessions and comp_id in self.config.sessions:
                raise CannotPlay(f"this venue has no session {comp_id}")
        for comp_id, session in sessions.items():
            if session["connected"] and comp_id in own:
                raise CannotPlay(f"someone is logged on as {comp_id}")
            if session["open_orders"] and (roots or comp_id in own):
                raise CannotPlay(f"{comp_id} has open orders, which it could disturb")
        try:
            for comp_id in own:
                await self._tidy(comp_id, sessions[comp_id]["fix"], roots)
        except Failed as error:
            raise CannotPlay(f"its sessions cannot be prepared: {error}") from None
        except LineError as error:
            # No other scenario would fare better.
            raise ConfigError(str(error)) from None
        halts = await self.venue.get("/api/halts")
        try:
            yield
        finally:
            await self._undo(posted, halts)
            for comp_id in own:
                await self._tidy(comp_id, sessions[comp_id]["fix"], set())

    def _check_steps(self, scenario: Scenario) -> None:
        for step in scenario.steps:
            verb = "move_clock" if step.verb == "post" and step.path == "/api/clock" else step.verb
            if verb in _NEEDS_ITS_OWN:
                raise CannotPlay(_NEEDS_ITS_OWN[verb])
        if scenario.starts:
            raise CannotPlay(f"it needs a venue that starts at {scenario.starts:%Y-%m-%dT%H:%M}")
        seconds = sum(float(each.text) for each in scenario.steps if each.verb == "wait")
        if seconds > self._timeout:
            raise CannotPlay(f"it waits for {seconds:g} s; raise --timeout to play it")

    async def _tidy(self, comp_id: str, fix: str, roots: set[str]) -> None:
        """Leaves no order, no undelivered report, and both numbers at 1."""
        await self.venue.until_offline(comp_id, self._timeout)
        peer = Peer(comp_id, fix, self.venue.address, Evidence(), self._timeout)
        await peer.connect()
        try:
            await peer.send("35=A|98=0|108=0|141=Y")
            await peer.skip_to("35=A")
            if not (await self.venue.sessions())[comp_id]["connected"]:
                raise LineError("--port and --http-port lead to two different venues")
            closed = await self._not_trading(peer, roots)
            await peer.send(f"35=q|11={secrets.token_hex(8)}|530=7")
            await peer.send("35=5")
            await peer.skip_to("35=5")
        finally:
            peer.close()
        await self.venue.until_offline(comp_id, self._timeout)
        numbers = {"next_in": 1, "next_out": 1}
        await self.venue.post(f"/api/sessions/{quote(comp_id, safe='')}/numbers", numbers)
        if closed:
            raise CannotPlay(closed)

    async def _not_trading(self, peer: Peer, roots: set[str]) -> str:
        day = date.fromisoformat((await self.venue.get("/api/clock"))["trading_day"])
        values = Values(self.config, day)
        for symbol in sorted(map(values.fill, roots)):
            await peer.send(f"35=e|324=stage|55={symbol}|263=0")
            status = await peer.skip_to("35=f|324=stage")
            stage = status.get(336, "not listed")
            if status.get(326) != _READY_TO_TRADE or not stage.startswith("regular"):
                return f"it needs {symbol} trading in its regular session, and that is {stage}"
        return ""

    async def _undo(self, posted: list[str], halts: list[object]) -> None:
        if "/api/halts" in posted:
            for halt in await self.venue.get("/api/halts"):
                if halt not in halts:
                    body = {halt["scope"]: halt["name"], "pre_opening_seconds": 0}
                    await self.venue.post("/api/resumptions", body)
        last_actions = dict(each.rpartition("/")[::2] for each in posted)
        for firm, action in last_actions.items():
            if action == "block":
                await self.venue.post(f"{firm}/unblock")


def _instruments_in(scenario: Scenario) -> set[str]:
    """As written: `{SXF}`, or `{SXO}C1500`."""
    text = "|".join(each.text for each in scenario.steps)
    found = re.finditer(PLACEHOLDER.pattern + r"([CP][0-9.]+)?", text)
    return {each[0] for each in found if INSTRUMENT.fullmatch(each[1])}
