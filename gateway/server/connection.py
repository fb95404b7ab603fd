"""A socket, as the `Wire` of one link."""

import asyncio
from typing import cast

import structlog

from gateway.fix.access import Peer
from gateway.server.acceptor import Acceptor

MAX_CONNECTIONS = 2000
MAX_STRANGERS_PER_ADDRESS = 600
"""Connections that have not logged on, so that one address cannot take all the others' room."""
_LINGER_SECONDS = 2

log = structlog.get_logger()


class Connection(asyncio.Protocol):
    def __init__(self, acceptor: Acceptor) -> None:
        self._acceptor = acceptor
        self._engine = acceptor.engine
        self._paused = False
        self._peer_finished = False

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        # So that `ready` means that nothing is left in this process.
        self._transport.set_write_buffer_limits(high=1, low=0)
        host, port, *_ = transport.get_extra_info("peername") or ("", 0)
        subject = (transport.get_extra_info("peercert") or {}).get("subject", ())
        name = next((value for part in subject for key, value in part if key == "commonName"), "")
        peer_log = log.bind(peer=f"{host}:{port}")
        self._link = self._engine.connect(self, Peer(host, name), peer_log)
        if self._acceptor.failure.done():  # during a TLS handshake
            self.abort()
        elif self._is_one_too_many(host):
            peer_log.warning("disconnected", reason="TOO_MANY_CONNECTIONS")
            self.abort()

    def _is_one_too_many(self, host: str) -> bool:
        links = self._engine.links
        if len(links) <= MAX_STRANGERS_PER_ADDRESS:
            return False
        strangers = sum(not each.comp_id and each.peer.host == host for each in links)
        return len(links) > MAX_CONNECTIONS or strangers > MAX_STRANGERS_PER_ADDRESS

    def data_received(self, data: bytes) -> None:
        self._acceptor.receive(self._link, data)

    def eof_received(self) -> bool:
        self._peer_finished = True
        if self._link.state == "closed":
            return False
        self._acceptor.run(self._engine.end_of_input, self._link)
        # TLS has no half-closed state.
        return self._transport.can_write_eof()

    def connection_lost(self, exc: Exception | None) -> None:
        self._acceptor.run(self._engine.disconnect, self._link)

    def pause_writing(self) -> None:
        self._paused = True

    def resume_writing(self) -> None:
        self._paused = False
        # Later, because the transport may call this from inside a write of the engine's own.
        asyncio.get_running_loop().call_soon(self._acceptor.run, self._engine.wake, self._link)

    @property
    def ready(self) -> bool:
        return not self._paused and not self._transport.is_closing()

    def write(self, data: bytes) -> None:
        self._transport.write(data)

    def set_reading(self, reading: bool) -> None:
        if not self._transport.is_closing() and not self._peer_finished:
            (self._transport.resume_reading if reading else self._transport.pause_reading)()

    def close(self) -> None:
        # Closing with input unread would reset the connection, and could lose our Logout.
        if (
            self._peer_finished
            or self._transport.is_closing()
            or not self._transport.can_write_eof()
        ):
            self._transport.close()
        else:
            self._transport.write_eof()
        asyncio.get_running_loop().call_later(_LINGER_SECONDS, self.abort)

    def abort(self) -> None:
        self._transport.abort()
