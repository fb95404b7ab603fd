"""The port that the firm connects to, and the venue behind it."""

import asyncio
import json
from collections.abc import AsyncIterator, Callable, Mapping
from contextlib import asynccontextmanager, suppress
from pathlib import Path

from gateway.certify.messages import fields_of, kind_of
from gateway.certify.participant.market import COUNTERPARTY, FIRM, SESSIONS
from gateway.certify.participant.progress import Progress
from gateway.certify.participant.tap import Tap
from gateway.certify.reports import write_file
from gateway.certify.results import Failed
from gateway.client.wire import LineError, read_frame
from gateway.files.text import ConfigError
from gateway.passwords import hash_password
from gateway.settings.config import Config, read_config

_LOGON_SECONDS = 10


def configuration(progress: Progress, password: str, folder: Path) -> Config:
    """The sandbox, with the firm's sessions and the harness's own."""

    def session(comp_id: str, fix: str, *more: str) -> str:
        names = f"comp_id = {json.dumps(comp_id)}", f'fix = "{fix}"'
        return "\n".join(["[[firm.session]]", *names, *more])

    secret = [f'password_hash = "{hash_password(password.encode())}"'] if password else []
    trading, drop_copy = progress.trading, progress.drop_copy
    tables = [
        *(f'[[firm]]\ncode = "{COUNTERPARTY}"', session(SESSIONS[COUNTERPARTY], "4.4")),
        *(f'[[firm]]\ncode = "{FIRM}"', session(SESSIONS[FIRM], "4.4")),
        session(trading.comp_id, trading.fix, *secret),
        session(drop_copy.comp_id, drop_copy.fix, "drop_copy = true", *secret),
    ]
    write_file(path := folder / "participants.toml", "\n\n".join(tables).encode())
    return read_config(participants=path)


class Door:
    """Hands each connection to the tap of its session, or says why it has none."""

    def __init__(self, warn: Callable[[str], None]) -> None:
        self.taps: Mapping[str, Tap] = {}
        self.venue_comp_id = ""
        self._warn = warn
        self._visits: set[asyncio.Task[None]] = set()

    @asynccontextmanager
    async def listening(self, host: str, port: int) -> AsyncIterator[asyncio.Server]:
        try:
            server = await asyncio.start_server(self._welcome, host, port, start_serving=False)
        except (OSError, UnicodeError) as error:
            cause = str(getattr(error, "strerror", error)).rpartition(": ")[2]
            raise ConfigError(f"cannot listen on {host}:{port} (--host, --port): {cause}") from None
        try:
            yield server
        finally:
            server.close()
            for visit in self._visits:
                visit.cancel()
            await asyncio.gather(*self._visits, return_exceptions=True)

    def _welcome(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._visits.add(visit := asyncio.create_task(self._serve(reader, writer)))
        visit.add_done_callback(self._visits.discard)
        visit.add_done_callback(lambda _: writer.close())

    async def _serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        try:
            async with asyncio.timeout(_LOGON_SECONDS):
                first = await read_frame(reader)
        except (LineError, ValueError, TimeoutError):
            self._warn("a connection sent no FIX message; use SOH between fields, and no TLS")
            return
        if first and (tap := self._tap_for(first)):
            # Either means that the venue is stopping.
            with suppress(OSError, LineError, Failed):
                await tap.serve(first, reader, writer)

    def _tap_for(self, first: bytes) -> Tap | None:
        message = fields_of(first)
        sender = message.get(49, "")
        tap = self.taps.get(sender)
        if message.get(35) != "A":
            self._warn(f"a connection began with {kind_of(message)}, and not with a Logon")
        elif tap is None:
            known = " or ".join(self.taps)
            self._warn(f"a Logon came from {sender}, and not from {known}; see --session")
        elif message.get(56) != self.venue_comp_id:
            self._warn(f"{sender}'s Logon is for {message.get(56)}, not {self.venue_comp_id}")
        elif message.get(8) != f"FIX.{tap.fix}":
            self._warn(f"{sender}'s Logon is in {message.get(8)}, not FIX.{tap.fix}; see --fix")
        else:
            return tap
        return None
