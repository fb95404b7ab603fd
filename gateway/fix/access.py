"""Who is at the other end, and the queue of passwords that wait to be checked."""

import ipaddress
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from gateway.fix.endings import Ending, Why
from gateway.fix.message import Message
from gateway.fix.session import Shared
from gateway.model.firms import SessionSettings
from gateway.nanoseconds import NS_PER_SECOND

FIRST_BACK_OFF_NS = NS_PER_SECOND // 2
LONGEST_BACK_OFF_NS = 30 * NS_PER_SECOND
_FAILURES_FORGOTTEN_NS = 600 * NS_PER_SECOND

Verifier = Callable[[str, bytes, Callable[[bool], None]], None]
"""Compares a hash with a password away from the engine's thread, and calls back on it."""


class Peer(NamedTuple):
    host: str
    certificate_name: str = ""
    """The common name of a client certificate that TLS has verified."""


def address_of(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return None
    return getattr(address, "ipv4_mapped", None) or address


def is_loopback(host: str) -> bool:
    address = address_of(host)
    return address is not None and address.is_loopback


def refuse_peer(peer: Peer, settings: SessionSettings) -> Ending | None:
    address = address_of(peer.host)
    if not settings.password_hash and not is_loopback(peer.host):
        return Ending(Why.NOT_LOOPBACK, settings.comp_id)
    if settings.addresses and not (address and any(address in each for each in settings.addresses)):
        return Ending(Why.ADDRESS_NOT_ALLOWED, settings.comp_id)
    if settings.certificate_name not in ("", peer.certificate_name):
        return Ending(Why.WRONG_CERTIFICATE, settings.comp_id)
    return None


class _Attempt(NamedTuple):
    password_hash: str
    password: bytes
    is_wanted: Callable[[], bool]
    done: Callable[[bool], None]


@dataclass(slots=True)
class _Door:
    waiting: deque[_Attempt]
    busy: bool = False
    failures: int = 0
    opens_ns: int = 0


class Gate:
    """One check at a time for each session and address, and a longer wait after each failure.

    It is by address too, so that a stranger's guesses do not lock the real firm out.
    """

    def __init__(self, shared: Shared, verify: Verifier) -> None:
        self._shared = shared
        self._verify = verify
        self._doors: dict[tuple[str, str], _Door] = {}

    def check(
        self,
        settings: SessionSettings,
        peer: Peer,
        logon: Message,
        is_wanted: Callable[[], bool],
        done: Callable[[bool], None],
    ) -> None:
        password = logon.password or (logon.raw_data if settings.fix == "4.2" else "")
        if settings.username not in ("", logon.username):
            password = ""  # still hashed, so that it takes as long as a wrong password
        door = self._doors.setdefault((settings.comp_id, peer.host), _Door(deque()))
        door.waiting.append(
            _Attempt(settings.password_hash, password.encode("latin-1"), is_wanted, done)
        )
        self._admit(door)

    def tick(self) -> None:
        for key, door in list(self._doors.items()):
            door.waiting = deque(each for each in door.waiting if each.is_wanted())
            self._admit(door)
            remembered = (
                door.failures and self._shared.steady_ns < door.opens_ns + _FAILURES_FORGOTTEN_NS
            )
            if not (door.busy or door.waiting or remembered):
                del self._doors[key]

    def _admit(self, door: _Door) -> None:
        if door.busy or not door.waiting or self._shared.steady_ns < door.opens_ns:
            return
        attempt, door.busy = door.waiting.popleft(), True

        def checked(is_right: bool) -> None:
            is_right = is_right and bool(attempt.password)
            door.busy, door.failures = False, 0 if is_right else door.failures + 1
            if door.failures:
                back_off_ns = min(
                    FIRST_BACK_OFF_NS << min(door.failures - 1, 16), LONGEST_BACK_OFF_NS
                )
                door.opens_ns = self._shared.steady_ns + back_off_ns
            attempt.done(is_right)

        self._verify(attempt.password_hash, attempt.password, checked)
