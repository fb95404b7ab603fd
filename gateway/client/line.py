"""A minimal FIX line for the command line: log on, send, read the answers, log out."""

import asyncio
import re
import secrets
import ssl
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from datetime import UTC, datetime

import simplefix

_ANSWER_SECONDS = 10
_FRAME_START = re.compile(rb"8=[^\x01]+\x019=(\d+)\x01")
_CHECKSUM_BYTES = len(b"10=000\x01")
_REQUESTS = ("D", "F", "G", "H", "q")


class Fields(dict[int, str]):
    """A message by tag. `pairs` keeps the repeats of its groups, in order."""

    def __init__(self, pairs: list[tuple[int, str]]) -> None:
        super().__init__(pairs)
        self.pairs = pairs


class LineError(Exception):
    """The venue could not be reached, or ended the conversation."""


def parse_fields(text: str) -> list[tuple[int, str]]:
    """`35=D|55=SXFH27` as pairs."""
    pairs = []
    for field in filter(None, re.split(r"[|\x01]", text.strip())):
        tag, found, value = field.partition("=")
        if not found or not re.fullmatch(r"[0-9]{1,9}", tag.strip()):
            raise LineError(f"{field!r} is not a field; write tag=value, with | between fields")
        pairs.append((int(tag), value))
    return pairs


class Line:
    def __init__(
        self,
        reader: asyncio.StreamReader,
        writer: asyncio.StreamWriter,
        header: list[tuple[int, str]],
    ) -> None:
        self._reader = reader
        self._writer = writer
        self._header = header
        self._next_out = 1

    def send(self, text: str, *more: tuple[int, str]) -> None:
        """Fills in ClOrdID, HandlInst and TransactTime where a request lacks them."""
        pairs = [*parse_fields(text), *more]
        given = dict(pairs)
        if not given.get(35):
            raise LineError("the message needs a MsgType, such as 35=D")
        now = f"{datetime.now(UTC):%Y%m%d-%H:%M:%S.%f}"[:-3]
        usual = {
            11: secrets.token_hex(4) if given[35] in _REQUESTS else "",
            21: "1" if given[35] in ("D", "G") else "",
            60: now if given[35] in ("D", "F", "G", "q", "s") else "",
        }
        header = [*self._header, (34, str(self._next_out)), (52, now)]
        ours = {9, 10, *(tag for tag, _ in header)}
        message = simplefix.FixMessage()
        for tag, value in (*header, *(pair for pair in pairs if pair[0] not in ours)):
            message.append_pair(tag, value)
        for tag, value in usual.items():
            if value and tag not in given:
                message.append_pair(tag, value)
        self._writer.write(message.encode())
        self._next_out += 1

    async def receive(self) -> Fields:
        try:
            async with asyncio.timeout(_ANSWER_SECONDS):
                start = await self._reader.readuntil(b"\x01") + await self._reader.readuntil(
                    b"\x01"
                )
                if not (match := _FRAME_START.fullmatch(start)):
                    raise LineError("the answer is not FIX; is that the FIX port?")
                rest = await self._reader.readexactly(int(match[1]) + _CHECKSUM_BYTES)
        except TimeoutError:
            raise LineError(f"no answer in {_ANSWER_SECONDS} s") from None
        except (asyncio.IncompleteReadError, asyncio.LimitOverrunError, ConnectionError):
            raise LineError("the venue closed the connection; its log gives the reason") from None
        # simplefix mishandles a data field that is split, so it is given whole frames.
        parser = simplefix.FixParser()
        parser.append_buffer(start + rest)
        pairs = parser.get_message().pairs
        return Fields([(int(tag), value.decode(errors="replace")) for tag, value in pairs])

    async def drain(self) -> list[Fields]:
        """All that the venue has to say so far: what comes before its answer to a TestRequest."""
        mark = secrets.token_hex(4)
        self.send(f"35=1|112={mark}")
        answers = []
        while (answer := await self.receive()).get(112) != mark:
            if answer[35] == "5":
                raise LineError(f"the venue logged out: {answer.get(58, 'no reason given')}")
            answers.append(answer)
        return answers


@asynccontextmanager
async def logged_on(
    host: str, port: int, sender: str, target: str, fix: str, password: str = "", tls: bool = False
) -> AsyncIterator[Line]:
    """Logs on with both sequence numbers reset."""
    try:
        reader, writer = await asyncio.open_connection(host, port, ssl=tls or None)
    except ssl.SSLError as error:
        raise LineError(f"TLS to {host}:{port} failed: {error}") from None
    except OSError as error:
        raise LineError(f"cannot connect to {host}:{port}: is `gateway serve` running?") from error
    try:
        line = Line(reader, writer, [(8, f"FIX.{fix}"), (49, sender), (56, target)])
        line.send("35=A|98=0|108=0|141=Y", *([(554, password)] if password else []))
        if (answer := await line.receive())[35] != "A":
            raise LineError(f"the Logon was refused: {answer.get(58, 'no reason given')}")
        yield line
        line.send("35=5")
        with suppress(LineError):
            await line.receive()
    finally:
        writer.close()
