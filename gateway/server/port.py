"""The FIX port of a gateway that is not always the leader."""

import ipaddress
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from gateway.server.service import bind


class Port:
    """On a standby it is bound but refuses connections, so that a firm tries its other address."""

    def __init__(self, host: str, port: int) -> None:
        with bind(host, port, "--port") as listener:
            self._family, self._address = listener.family, listener.getsockname()
        self.host: str = self._address[0]
        self.number: int = self._address[1]
        self._reserve()

    @property
    def name(self) -> str:
        host = socket.gethostname() if ipaddress.ip_address(self.host).is_unspecified else self.host
        return f"[{host}]:{self.number}" if ":" in host else f"{host}:{self.number}"

    @contextmanager
    def listening(self) -> Iterator[socket.socket]:
        self._reserved.close()
        try:
            with bind(self.host, self.number, "--port") as listener:
                yield listener
        finally:
            self._reserve()

    def close(self) -> None:
        self._reserved.close()

    def _reserve(self) -> None:
        """Past the remains of our own connections, and then against everyone else."""
        self._reserved = socket.socket(self._family)
        self._reserved.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        with suppress(OSError):  # if it is still taken at the next takeover, that says so
            self._reserved.bind(self._address)
        self._reserved.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 0)
