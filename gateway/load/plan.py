"""What a run is asked to do, and as whom."""

import re
import ssl
from pathlib import Path
from typing import NamedTuple

from msgspec import Struct

from gateway.files.sheet import Row, Sheet
from gateway.files.text import ConfigError, Problems

FIRM = "LOAD"
VERSIONS = ("4.2", "4.4")

_COLUMNS = {"comp_id": ["SenderCompID"], "firm": [], "fix": [], "username": [], "password": []}


class LoadError(Exception):
    """The run cannot start."""


class Plan(Struct, frozen=True, kw_only=True):
    """It is published with the result, so it holds no secret."""

    host: str = "127.0.0.1"
    port: int
    target: str = "BOURSE"
    pin: bool = False
    own_gateway: str | None = None
    """Its durability, if the run started the venue."""
    rate: int
    """Requests a second, over all sessions. A ramp starts here."""
    seconds: float
    """Of each step."""
    ramp: bool = False
    max_rate: int = 1_000_000
    burst: int | None = None
    instruments: int
    symbols: tuple[str, ...] = ()
    seed: int = 1
    p99_limit_ms: float
    timeout_seconds: float


class Logon(NamedTuple):
    comp_id: str
    firm: str = FIRM
    fix: str = VERSIONS[0]
    username: str = ""
    password: str = ""


def is_word(text: str) -> bool:
    """It can stand in a FIX field, and be shown."""
    return re.fullmatch(r"[ -~]{1,64}", text) is not None


def numbered_logons(count: int, usual: Logon) -> list[Logon]:
    return [usual._replace(comp_id=f"{FIRM}{number:02}") for number in range(1, count + 1)]


def read_logons(path: Path, usual: Logon) -> list[Logon]:
    """An empty cell takes its value from `usual`."""
    logons: dict[str, Logon] = {}
    problems = Problems()
    for row in Sheet(path, _COLUMNS, required=["comp_id"]).rows():
        with problems.caught():
            logon = _logon(row, usual)
            if logons.setdefault(logon.comp_id, logon) is not logon:
                raise row.error(f"{logon.comp_id} has another row")
    problems.raise_any()
    if not logons:
        raise ConfigError(f"{path}: it names no session")
    return list(logons.values())


def _logon(row: Row, usual: Logon) -> Logon:
    logon = Logon(*(row.text(name) or getattr(usual, name) for name in Logon._fields))
    logon = logon._replace(fix=logon.fix.replace(",", ".").upper().removeprefix("FIX."))
    if logon.fix not in VERSIONS:
        raise row.error(f"fix is 4.2 or 4.4, not {logon.fix!r}")
    if not all(map(is_word, (logon.comp_id, logon.firm, logon.username or "-"))):
        raise row.error("comp_id, firm and username are 1 to 64 ASCII characters")
    if "\x01" in logon.password:
        raise row.error("a password cannot hold the FIX delimiter")
    return logon


def tls_context(certificate: Path | None) -> ssl.SSLContext:
    context = ssl.create_default_context()
    try:
        if certificate:
            context.load_cert_chain(certificate, password="")
    except ssl.SSLError:
        raise ConfigError(f"{certificate}: not a PEM certificate with its plain key") from None
    except OSError as error:
        raise ConfigError(f"{certificate}: {error.strerror}") from None
    return context
