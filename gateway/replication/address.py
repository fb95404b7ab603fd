"""`--journal nats://HOST:PORT,HOST:PORT/STREAM`. No error repeats it: it may hold a password."""

import os
import re
from dataclasses import dataclass, field
from urllib.parse import unquote

from gateway.files.text import ConfigError

CREDENTIALS_VARIABLE = "GATEWAY_NATS_CREDENTIALS"
DEFAULT_STREAM = "mx-fix-gateway"
_DEFAULT_PORT = 4222

_SERVER = re.compile(
    r"(?:(?P<scheme>nats|tls)://)?(?:(?P<credentials>[^/]*)@)?"
    r"(?P<host>[\w.-]+|\[[0-9a-f:.]+\])(?::(?P<port>\d{1,5}))?(?:/(?P<stream>[\w-]{0,100}))?",
    re.ASCII | re.IGNORECASE,
)
_FORM = "--journal: write nats://[USER:PASSWORD@]HOST:PORT,HOST:PORT,HOST:PORT[/STREAM]"


@dataclass(frozen=True, slots=True)
class Address:
    servers: tuple[str, ...]
    stream: str
    credentials: tuple[str, ...] = field(repr=False)
    """A user and a password, or a token, or nothing."""


def parse_address(text: str, partition: str | None = None) -> Address:
    matches = [_SERVER.fullmatch(each.strip()) for each in text.split(",")]
    parts = [each.groupdict("") for each in matches if each]
    if len(parts) < len(matches) or not parts[0]["scheme"]:
        raise ConfigError(_FORM)
    if not all(0 < int(each["port"] or _DEFAULT_PORT) < 1 << 16 for each in parts):
        raise ConfigError("--journal: a port is from 1 to 65535")
    scheme, given = parts[0]["scheme"].lower(), parts[0]["credentials"]
    if any(each["scheme"].lower() not in ("", scheme) for each in parts):
        raise ConfigError("--journal: use nats:// or tls:// for all the servers")
    if any(each["credentials"] not in ("", given) for each in parts):
        raise ConfigError("--journal: give credentials with the first server; write , as %2C")
    streams = {each["stream"] for each in parts} - {""}
    if len(streams) > 1:
        raise ConfigError("--journal: name one stream")

    servers = (f"{scheme}://{each['host']}:{each['port'] or _DEFAULT_PORT}" for each in parts)
    usual = f"{DEFAULT_STREAM}-{partition}" if partition else DEFAULT_STREAM
    if given:
        credentials = [unquote(each) for each in given.split(":", 1)]
    else:
        credentials = os.environ.get(CREDENTIALS_VARIABLE, "").strip().split(":", 1)
    return Address(
        tuple(dict.fromkeys(servers)),
        streams.pop() if streams else usual,
        tuple(credentials) if any(credentials) else (),
    )
