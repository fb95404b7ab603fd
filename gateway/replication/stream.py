"""The few calls that we make to JetStream. Each is tried once, and ends within a bound."""

import json
import secrets
from contextlib import suppress
from typing import Any, NamedTuple

from nats.errors import Error

from gateway.journal.file import JournalError
from gateway.replication.address import Address
from gateway.replication.entries import FORMAT_VERSION
from gateway.replication.servers import ANSWER_SECONDS, Servers, Unavailable

REPLICAS = 3
_MOST_PART_BYTES = 512 * 1024
_ENVELOPE_BYTES = 1024
"""Headers and an entry's other fields count toward the server's `max_payload` too."""
_READ_BYTES = 1024 * 1024
_READ_MESSAGES = 2000
_SLOW_CALL_SECONDS = 5
_OLDEST_SERVER = 2, 11
"""The first that reads a batch of messages without a consumer."""

_ID, _FORMAT = "mx-fix-gateway.id", "mx-fix-gateway.format"
_NO_LEADER, _NAME_IN_USE, _NOT_FOUND, _NOT_CLUSTERED = 10008, 10058, 10059, 10074
_NEEDED = {
    "retention": "limits",
    "storage": "file",
    "discard": "new",
    "max_age": 0,
    "max_msgs_per_subject": -1,
    "allow_direct": True,
}
"""With any other value the stream would forget messages, or could not be read."""


class Extent(NamedTuple):
    first: int
    last: int


class NoSuchStream(JournalError):
    pass


class Stream:
    identity: str
    """Set by `open`. A stream that is deleted and made again has another."""
    replicas: int

    def __init__(self, address: Address) -> None:
        self.name = address.stream
        self.servers = Servers(address)
        self.part_bytes = _MOST_PART_BYTES
        self._is_one_server = len(address.servers) == 1
        self._subject = f"journal.{self.name}"

    async def open(self, create: bool) -> None:
        async with self.servers.client() as client:
            version = client.connected_server_version
            self.part_bytes = min(_MOST_PART_BYTES, client.max_payload - _ENVELOPE_BYTES)
        if (version.major, version.minor) < _OLDEST_SERVER:
            raise JournalError(f"NATS is {version.major}.{version.minor}; 2.11 or later is needed")
        if self.part_bytes < _ENVELOPE_BYTES:
            raise JournalError(f"NATS needs a max_payload of {2 * _ENVELOPE_BYTES} or more")
        info = await self._call("INFO")
        if _code(info) == _NOT_FOUND:
            if not create:
                raise NoSuchStream(f"these NATS servers have no stream {self.name}")
            info = await self._create(REPLICAS)
            # Several servers that are no cluster would each get a stream, and a leader.
            if _code(info) == _NOT_CLUSTERED and self._is_one_server:
                info = await self._create(1)
            elif _code(info) == _NOT_CLUSTERED:
                raise JournalError("the NATS servers that --journal names are not one cluster")
            # Another gateway may have made it at the same moment, and then its id is the one.
            if _code(info) in (0, _NAME_IN_USE):
                info = await self._call("INFO")
        config = self._checked(info)["config"]
        self.identity, self.replicas = self._identity_in(config), config["num_replicas"]
        for key, value in _NEEDED.items():
            if config.get(key) != value:
                raise JournalError(f"the stream {self.name} must have {key} = {json.dumps(value)}")

    async def _create(self, replicas: int) -> dict[str, Any]:
        config = _NEEDED | {
            "name": self.name,
            "subjects": [self._subject],
            "num_replicas": replicas,
            "deny_delete": True,
            "metadata": {_ID: secrets.token_hex(8), _FORMAT: FORMAT_VERSION},
        }
        return await self._call("CREATE", config, _SLOW_CALL_SECONDS)

    def _identity_in(self, config: dict[str, Any]) -> str:
        metadata = config.get("metadata", {})
        if _ID not in metadata:
            raise JournalError(f"the stream {self.name} is not a gateway's journal")
        if (version := metadata.get(_FORMAT)) != FORMAT_VERSION:
            raise JournalError(
                f"the stream {self.name} has format {version}; this release reads {FORMAT_VERSION}"
            )
        return f"{self.name}/{metadata[_ID]}"

    async def extent(self) -> Extent:
        """As the stream's leader has it, so an answer also says that there is one."""
        info = self._checked(await self._call("INFO"))
        if self._identity_in(info["config"]) != self.identity:
            raise JournalError(f"the stream {self.name} was deleted, and made again")
        if self.replicas > 1 and not info.get("cluster", {}).get("leader"):
            raise self.servers.no_quorum()
        return Extent(max(info["state"]["first_seq"], 1), info["state"]["last_seq"])

    async def append(self, body: bytes, after: int) -> None:
        """Returns once most replicas have it as the message that follows sequence `after`."""
        headers = {"Nats-Expected-Last-Sequence": str(after), "Nats-Expected-Stream": self.name}
        async with self.servers.client() as client:
            answer = await client.request(self._subject, body, ANSWER_SECONDS, headers=headers)
        if (stored := self._checked(json.loads(answer.data))["seq"]) != after + 1:
            raise JournalError(f"NATS stored message {after + 1} of {self.name} as {stored}")

    async def read(self, first: int, most: int = _READ_MESSAGES) -> list[bytes]:
        """One or more messages from `first` on.

        Any replica answers, and holds only what most of them have. So a message that is found is
        there for good, while one that is not found may be there all the same.
        """
        request = json.dumps({"seq": first, "batch": most, "max_bytes": _READ_BYTES}).encode()
        bodies: list[bytes] = []
        async with self.servers.client() as client:
            inbox = await client.subscribe(client.new_inbox())
            try:
                await client.publish(f"$JS.API.DIRECT.GET.{self.name}", request, inbox.subject)
                while len(bodies) < most:
                    message = await inbox.next_msg(ANSWER_SECONDS)
                    if (message.headers or {}).get("Nats-Sequence") != str(first + len(bodies)):
                        break
                    bodies.append(message.data)
            except TimeoutError:
                if not bodies:
                    raise
            finally:
                with suppress(Error):
                    await inbox.unsubscribe()
        if not bodies:
            raise Unavailable(f"no replica has given message {first} of the stream")
        return bodies

    async def forget_before(self, sequence: int) -> int:
        """Returns how many messages went."""
        return int(self._checked(await self._call("PURGE", {"seq": sequence}, 60))["purged"])

    async def _call(
        self, verb: str, body: object = None, seconds: float = ANSWER_SECONDS
    ) -> dict[str, Any]:
        data = b"" if body is None else json.dumps(body).encode()
        async with self.servers.client() as client:
            answer = await client.request(f"$JS.API.STREAM.{verb}.{self.name}", data, seconds)
        return dict(json.loads(answer.data))

    def _checked(self, answer: dict[str, Any]) -> dict[str, Any]:
        if _code(answer) == _NO_LEADER:
            raise self.servers.no_quorum()
        if error := answer.get("error"):
            raise Unavailable(f"NATS says: {error.get('description')}")
        return answer


def _code(answer: dict[str, Any]) -> int:
    return int(answer.get("error", {}).get("err_code", 0))
