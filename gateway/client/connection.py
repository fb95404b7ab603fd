"""Keeps a session on a line: connects, logs on, keeps it alive, and comes back after a break."""

import asyncio
import re
import ssl
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from simplefix.errors import ParsingError

from gateway.client.session import Session
from gateway.client.wire import Fields, LineError, Pairs, decode, is_sound, read_frame

ANSWER_SECONDS = 10
_LOGOUT_SECONDS = 2
_FIRST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 0.05, 1.0
# The standard allows a fifth of the interval for transmission.
_PATIENCE = 1.2
# The reasons for a Logout that another try can get past.
_PASSING = ("SHUTDOWN", "NEW_TRADING_DAY", "SILENCE", "SLOW_READER", "GAP_NOT_FILLED")
_CLOSED = "the venue closed the connection; its log gives the reason"
_SECRETS = (96, 554, 925)
_ADDRESS = re.compile(r"(?:\[(.+)\]|(.+)):([0-9]{1,5})")


class _Broken(LineError):
    """This line is gone, but another may work."""


@dataclass(frozen=True, slots=True)
class Settings:
    addresses: Sequence[tuple[str, int]]
    tls: bool | ssl.SSLContext
    credentials: Pairs = field(repr=False)
    heartbeat_seconds: int
    reconnect_seconds: float
    on_message: Callable[[Fields], object] | None


def parse_address(text: str) -> tuple[str, int]:
    match = _ADDRESS.fullmatch(text)
    if not match or not 0 < int(match[3]) < 1 << 16:
        raise ValueError(f"{text!r} is not an address; write host:port, such as 127.0.0.1:9878")
    return match[1] or match[2], int(match[3])


class Connection:
    def __init__(self, settings: Settings, session: Session, reset: bool) -> None:
        self.session = session
        self.is_ready = False
        """Logged on, with nothing left to recover."""
        self.has_ended = False
        self.failure: Exception | None = None
        self._settings = settings
        self._addresses = list(settings.addresses)
        self._reset = reset
        self._loop = asyncio.get_running_loop()
        self._changed = asyncio.Event()
        self._writer: asyncio.StreamWriter | None = None
        self._is_leaving = False
        self._recovery_mark = ""
        self._wrote_at = self._heard_at = 0.0
        session.write = self._write
        self._task = asyncio.create_task(self._run())

    async def changed(self) -> None:
        """Waits until something arrives, or the line changes. Raises once nothing more can."""
        if self.has_ended:
            raise self.failure or LineError("the client has logged out")
        await self._changed.wait()

    def _wake_waiters(self) -> None:
        self._changed.set()
        self._changed.clear()

    async def writable(self) -> None:
        """What is sent straight after this goes out on a line that is logged on."""
        # A caller that sends in a loop must not keep the answers from being read.
        await asyncio.sleep(0)
        while True:
            if not self.is_ready or (writer := self._writer) is None or writer.is_closing():
                await self.changed()
                continue
            try:
                await writer.drain()
            except OSError:
                writer.transport.abort()
                await asyncio.sleep(0)
            if self.is_ready and writer is self._writer and not writer.is_closing():
                return

    async def close(self) -> None:
        was_ready, self.is_ready, self._is_leaving = self.is_ready, False, True
        try:
            if was_ready:
                self.session.send([(35, "5")])
                await asyncio.wait([self._task], timeout=_LOGOUT_SECONDS)
        finally:
            self._task.cancel()
            await asyncio.wait([self._task])
            self.has_ended = True
            self._wake_waiters()

    async def _run(self) -> None:
        try:
            reader = await self._log_on_anywhere()
            while True:
                try:
                    await self._converse(reader)
                    return
                except _Broken as broken:
                    self._hang_up()
                    if self._is_leaving:
                        return
                    reader = await self._come_back(broken)
        except Exception as error:  # whoever waits must hear of it, whatever it is
            self.failure = error
        finally:
            self.has_ended = True
            self._hang_up()

    # Logging on.

    async def _come_back(self, cause: LineError) -> asyncio.StreamReader:
        seconds, pause = self._settings.reconnect_seconds, _FIRST_PAUSE_SECONDS
        if not seconds:
            raise LineError(str(cause))
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                while True:
                    await asyncio.sleep(pause)
                    pause = min(2 * pause, _LONGEST_PAUSE_SECONDS)
                    try:
                        return await self._log_on_anywhere()
                    except _Broken as broken:
                        cause = broken
        raise LineError(f"not back on line after {seconds:g} s: {cause}")

    async def _log_on_anywhere(self) -> asyncio.StreamReader:
        """Each address in turn, starting with the one that worked last."""
        causes = []
        for _ in range(len(self._addresses)):
            try:
                async with asyncio.timeout(ANSWER_SECONDS):
                    return await self._log_on(*self._addresses[0])
            except TimeoutError:
                causes.append(f"no answer in {ANSWER_SECONDS} s")
            except _Broken as broken:
                causes.append(str(broken))
            self._hang_up()
            self._addresses.append(self._addresses.pop(0))
        raise _Broken("\n".join(causes))

    async def _log_on(self, host: str, port: int) -> asyncio.StreamReader:
        settings, session = self._settings, self.session
        try:
            reader, self._writer = await asyncio.open_connection(
                host, port, ssl=settings.tls or None
            )
        except ssl.SSLError as error:
            raise _Broken(f"TLS to {host}:{port} failed: {error}") from None
        except (OSError, UnicodeError) as error:
            if settings.tls and isinstance(error, ConnectionResetError):
                raise _Broken(f"TLS to {host}:{port} failed: does that port speak TLS?") from None
            raise _Broken(f"cannot connect to {host}:{port}: is `gateway serve` running?") from None
        logon = [(35, "A"), (98, "0"), (108, str(settings.heartbeat_seconds))]
        if self._reset:
            session.restart()
            logon.append((141, "Y"))
        session.send([*logon, *settings.credentials])
        # TLS 1.3 refuses a certificate only after our side of the handshake ends.
        guess = "it does not trust your certificate" if settings.tls else "that port needs TLS"
        answer = await self._read(reader, f"{_CLOSED}. Perhaps the Logon is wrong, or {guess}")
        if answer[35] != "A":
            raise _ending("the Logon was refused", answer)
        session.on_logon(answer)
        session.repeat_marks()
        if self._reset and not session.blotter.doubts():
            self.is_ready = True
        else:
            self._recovery_mark = session.send_mark()
        self._reset = False
        self._wake_waiters()
        return reader

    # On line.

    async def _converse(self, reader: asyncio.StreamReader) -> None:
        """Returns once our own Logout is answered."""
        session, keeper = self.session, asyncio.create_task(self._keep_alive())
        try:
            while True:
                message = await self._read(reader)
                session.receive(message)
                if message[35] == "5":
                    break
                if self._recovery_mark and self._recovery_mark not in session.marks:
                    session.ask_about_doubts()
                    self._recovery_mark, self.is_ready = "", True
                self._wake_waiters()
        finally:
            keeper.cancel()
        if not self._is_leaving:
            session.send([(35, "5")])
            if message.get(58, "").startswith("NEW_TRADING_DAY"):
                session.restart()
            raise _ending("the venue logged out", message)

    async def _keep_alive(self) -> None:
        interval, tested_at = self._settings.heartbeat_seconds, 0.0
        while interval and self._writer:
            now, is_tested = self._loop.time(), tested_at > self._heard_at
            silent_until = max(self._heard_at, tested_at) + interval * _PATIENCE
            if now >= silent_until and is_tested:
                self._writer.transport.abort()
                return
            if now >= silent_until:
                tested_at = now
                self.session.send([(35, "1"), (112, "SILENCE")])
            elif now >= self._wrote_at + interval:
                self.session.send([(35, "0")])
            else:
                await asyncio.sleep(min(silent_until, self._wrote_at + interval) - now)

    async def _read(self, reader: asyncio.StreamReader, if_closed: str = _CLOSED) -> Fields:
        """A damaged frame ends the line: the next Logon has it resent."""
        try:
            frame = await read_frame(reader)
        except LineError as error:
            raise _Broken(str(error)) from None
        except OSError:
            frame = None
        if frame is None:
            raise _Broken(if_closed)
        message = None
        if is_sound(frame):
            with suppress(ParsingError, AttributeError):
                message = decode(frame)
        if message is None or 35 not in message or not message.get(34, "").isdecimal():
            raise _Broken("a message from the venue was garbled")
        self._heard_at = self._loop.time()
        if self._settings.on_message:
            self._settings.on_message(message)
        return message

    def _write(self, frame: bytes) -> None:
        self._wrote_at = self._loop.time()
        if self._writer and not self._writer.is_closing():
            self._writer.write(frame)
        if self._settings.on_message:
            pairs = decode(frame).pairs
            self._settings.on_message(
                Fields([(tag, "***" if tag in _SECRETS else value) for tag, value in pairs])
            )

    def _hang_up(self) -> None:
        if self._writer:
            # What the system has taken still leaves. What it has not is in the store.
            self._writer.transport.abort()
        self.session.marks.pop(self._recovery_mark, 0)
        self._writer, self.is_ready, self._recovery_mark = None, False, ""
        self._wake_waiters()


def _ending(what: str, logout: Fields) -> LineError:
    text = logout.get(58, "no reason given")
    return (_Broken if text.startswith(_PASSING) else LineError)(f"{what}: {text}")
