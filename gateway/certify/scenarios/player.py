"""Plays one scenario's steps on a stage."""

import asyncio
import json
from datetime import date, datetime, time
from itertools import count, islice
from typing import Any, Protocol
from urllib.parse import quote

from gateway.certify.messages import (
    ID_TAGS,
    as_bytes,
    beside,
    difference,
    fields_of,
    kind_of,
    with_wrong_checksum,
    written,
)
from gateway.certify.peer import Peer
from gateway.certify.results import Evidence, Failed, shown_frame
from gateway.certify.scenarios.script import Scenario, Step, clock_time
from gateway.certify.scenarios.values import Values
from gateway.certify.venue import Venue
from gateway.client.admin import AdminError
from gateway.client.wire import Fields, LineError, Pairs, is_sound, parse_fields
from gateway.files.text import ConfigError
from gateway.settings.config import Config

# After a round trip to the API, how much longer a message may take to arrive.
_GRACE_SECONDS = 0.02


class Stage(Protocol):
    """Where a scenario is played: a fresh venue, or a sandbox that is running."""

    venue: Venue
    config: Config
    id_prefix: str
    """Keeps the ids of this play apart from those that the venue has seen today."""

    async def wait(self, seconds: float) -> None: ...
    async def restart(self) -> None: ...
    def write_file(self, name: str, text: str) -> None: ...
    def read_files(self) -> Config: ...


class Player:
    def __init__(self, stage: Stage, evidence: Evidence, timeout: float) -> None:
        self.posted: list[str] = []
        """The paths of the supervisor's actions that were done."""
        self._stage = stage
        self._evidence = evidence
        self._timeout = timeout
        self._peers: dict[str, Peer] = {}
        self._ids = count(1)
        self._answer: Any = None

    async def play(self, scenario: Scenario) -> None:
        """Raises Failed, naming the line."""
        day = date.fromisoformat((await self._stage.venue.get("/api/clock"))["trading_day"])
        self._values = Values(self._stage.config, day)
        steps = scenario.steps
        try:
            for step, following in zip(steps, [*steps[1:], None], strict=True):
                place = f"line {step.line}"
                if not step.verb.startswith(("send", "get", "log_on")):
                    self._evidence.note(step.source)
                await getattr(self, f"_{step.verb}")(step)
                is_expected = following is not None and following.verb == "refused"
                if isinstance(self._answer, AdminError) and not is_expected:
                    raise self._answer
            place = f"after {place}"
            await self._expect_silence(*self._peers.values())
        except (Failed, LineError, ConfigError) as error:
            raise Failed(f"{scenario.path.name}, {place}: {error}") from None
        finally:
            for peer in self._peers.values():
                peer.close()

    # A firm's connection.

    async def _connect(self, step: Step) -> None:
        venue, name, before = self._stage.venue, step.who, self._peers.get(step.who)
        fix = (await venue.sessions()).get(name.partition("/")[0], {}).get("fix", "4.2")
        peer = Peer(name, fix, venue.address, self._evidence, self._timeout, self._new_id)
        if before:
            await self._disconnect(step)
            peer.next_out = before.next_out
        self._peers[name] = peer
        await peer.connect()

    async def _log_on(self, step: Step) -> None:
        await self._connect(step)
        peer, given = self._peers[step.who], dict(self._pairs(step.text))
        await peer.write(peer.frame([*{35: "A", 98: "0", 108: "30", 141: "Y", **given}.items()]))
        await self._expect(peer, "35=A")

    async def _disconnect(self, step: Step) -> None:
        await self._expect_silence(self._peers[step.who])
        await self._hang_up(self._peers[step.who])

    async def _hang_up(self, peer: Peer) -> None:
        held_the_session = peer.is_logged_on
        peer.close()
        if held_the_session:
            await self._stage.venue.until_offline(peer.comp_id, self._timeout)

    async def _disconnected(self, step: Step) -> None:
        peer = self._peers[step.who]
        if not peer.reading.is_set():
            # What the venue wrote before it gave up is of no interest, and may be megabytes.
            await self._stage.venue.until_offline(peer.comp_id, self._timeout)
        elif frame := await peer.next_frame("the venue to disconnect it"):
            raise Failed(f"{peer.name} should be disconnected, and got {_text(frame)}")
        peer.close()
        peer.inbox = asyncio.Queue()

    async def _stop_reading(self, step: Step) -> None:
        self._peers[step.who].reading.clear()

    # What it sends.

    async def _send(self, step: Step) -> None:
        peer = self._peers[step.who]
        await peer.write(*(peer.frame(self._pairs(step.text)) for _ in range(step.times)))

    async def _send_bytewise(self, step: Step) -> None:
        peer = self._peers[step.who]
        await peer.write(peer.frame(self._pairs(step.text)), bytewise=True)

    async def _send_garbled(self, step: Step) -> None:
        peer = self._peers[step.who]
        await peer.write(with_wrong_checksum(peer.frame(self._pairs(step.text), counted=False)))

    async def _send_raw(self, step: Step) -> None:
        await self._peers[step.who].write(self._raw(step.text))

    def _raw(self, text: str) -> bytes:
        return as_bytes(self._values.fill(text.replace("|", "\x01")))

    def _pairs(self, text: str) -> Pairs:
        prefix, fill = self._stage.id_prefix, self._values.fill
        return [
            (tag, prefix + fill(value) if tag in ID_TAGS and value else fill(value))
            for tag, value in parse_fields(text)
        ]

    def _new_id(self) -> str:
        return f"{self._stage.id_prefix}auto{next(self._ids)}"

    # What it gets.

    async def _get(self, step: Step) -> None:
        for _ in range(step.times):
            await self._expect(self._peers[step.who], step.text)

    async def _get_raw(self, step: Step) -> None:
        frame = await self._next(self._peers[step.who], step.text)
        if self._raw(step.text) not in frame:
            raise Failed(f"{step.who} should get {step.text}, and got {shown_frame(frame)}")

    async def _get_nothing(self, step: Step) -> None:
        await self._expect_silence(self._peers[step.who])

    async def _expect(self, peer: Peer, pattern: str) -> None:
        pairs, prefix = _exact_pairs(await self._next(peer, pattern)), self._stage.id_prefix
        message = Fields(
            [(tag, v.removeprefix(prefix) if tag in ID_TAGS else v) for tag, v in pairs]
        )
        faults = [
            difference(tag, self._values.expected(wanted, value), value)
            for tag, wanted, value in beside(message, parse_fields(pattern))
        ]
        if any(faults):
            said = f" It says: {message[58]}" if 58 in message and "(58)" not in str(faults) else ""
            problem = "; ".join(filter(None, faults))
            raise Failed(f"in {peer.name}'s {kind_of(message)}, {problem}.{said}")

    async def _next(self, peer: Peer, pattern: str) -> bytes:
        frame = await peer.next_frame(pattern)
        if frame is None:
            raise Failed(f"{peer.name} should get {pattern}, and was disconnected")
        if not is_sound(frame):
            raise Failed(f"{peer.name} got a message whose BodyLength or CheckSum is wrong")
        return frame

    async def _expect_silence(self, *peers: Peer) -> None:
        await self._stage.venue.get("/api/clock")
        await asyncio.sleep(_GRACE_SECONDS)
        for peer in peers:
            if not peer.inbox.empty():
                frame = peer.inbox.get_nowait()
                what = f"got {_text(frame)}" if frame else "was disconnected"
                raise Failed(f"{peer.name} {what}, which no line expects")

    # The supervisor.

    async def _post(self, step: Step) -> None:
        body = self._values.fill_json(step.text) if step.text else None
        try:
            self._answer = await self._stage.venue.post(path := self._path(step), body)
            self.posted.append(path)
            if path == "/api/config/reload":
                self._values.add_roots(self._stage.read_files())
        except AdminError as error:
            self._answer = error

    async def _read(self, step: Step) -> None:
        try:
            self._answer = await self._stage.venue.get(self._path(step))
        except AdminError as error:
            self._answer = error

    def _path(self, step: Step) -> str:
        return quote(as_bytes(self._values.fill(step.path)), safe="/?&=%:,")

    async def _answered(self, step: Step) -> None:
        answer = json.dumps(self._answer, ensure_ascii=False)
        self._evidence.note(f"the API answered {answer}")
        if not self._values.holds(self._answer, self._values.quote_bare_names(step.text)):
            raise Failed(f"the answer should hold {step.text}, and is {answer}")

    async def _refused(self, step: Step) -> None:
        error, self._answer = self._answer, None
        if not isinstance(error, AdminError):
            raise Failed(f"the call should be refused, and was answered {json.dumps(error)}")
        is_refusal = str(error).startswith(("GET ", "POST "))
        cause = str(error).partition(": ")[2]
        if not is_refusal or not self._values.holds(cause, step.text or "*"):
            raise Failed(f"the refusal should say {step.text or 'why'}, and is: {error}")
        self._evidence.note(f"the API refused: {cause}")

    # Time, and the venue itself.

    async def _move_clock(self, step: Step) -> None:
        venue, to = self._stage.venue, clock_time(step.text)
        if isinstance(to, time):
            now = datetime.fromisoformat((await venue.get("/api/clock"))["time"])
            to = datetime.combine(now.date(), to)
        await venue.post("/api/clock", {"time": to.isoformat()})

    async def _wait(self, step: Step) -> None:
        await self._stage.wait(float(step.text))

    async def _restart(self, step: Step) -> None:
        await self._expect_silence(*self._peers.values())
        for peer in self._peers.values():
            await self._hang_up(peer)
        await self._stage.restart()
        self._values.add_roots(self._stage.config)

    async def _file(self, step: Step) -> None:
        self._stage.write_file(step.path, step.text)


def _exact_pairs(frame: bytes) -> Pairs:
    """A byte that is no UTF-8 stays itself, so that it can be expected, captured and sent back."""
    pieces, pairs = iter(frame.split(b"\x01")), []
    for tag, value in fields_of(frame).pairs:
        field = b"\x01".join(islice(pieces, value.count("\x01") + 1))
        pairs.append((tag, field.partition(b"=")[2].decode(errors="surrogateescape")))
    return pairs


def _text(frame: bytes) -> str:
    return written(fields_of(frame).pairs)
