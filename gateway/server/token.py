"""The HTTP API's bearer tokens."""

import os
import secrets
import shlex
from pathlib import Path
from typing import NamedTuple

from gateway.console.guard import Role
from gateway.files.text import ConfigError, read_text
from gateway.fix.access import is_loopback
from gateway.settings.config import Config

VARIABLE = "GATEWAY_ADMIN_TOKEN"
READ_VARIABLE = "GATEWAY_READ_TOKEN"


class Token(NamedTuple):
    secret: str
    in_shell: str
    """How a shell gets it without our printing it."""


class Tokens(NamedTuple):
    admin: Token
    read: Token
    link: str | None
    """For the console's link. It is printed, so it is never stored and ends with the process."""

    @property
    def roles(self) -> dict[str, Role]:
        roles: dict[str, Role] = {self.admin.secret: "supervisor", self.read.secret: "reader"}
        if self.link:
            roles[self.link] = "supervisor"
        return roles


def read_tokens(data: Path, config: Config, host: str) -> Tokens:
    """Only a sandbox on loopback has a token for its link: any other's output may be a log."""
    admin, read = _token(VARIABLE, data / "admin-token"), _token(READ_VARIABLE, data / "read-token")
    if admin.secret == read.secret:
        raise ConfigError(f"{admin.in_shell} and {read.in_shell} must not be the same token")
    is_private = config.is_sandbox and is_loopback(host)
    return Tokens(admin, read, _new_secret() if is_private else None)


def _token(variable: str, path: Path) -> Token:
    if secret := os.environ.get(variable, "").strip():
        return Token(secret, f"${variable}")
    if not path.exists() or not read_text(path).strip():
        try:
            with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT, 0o600), "w") as file:
                print(_new_secret(), file=file)
        except OSError as error:
            raise ConfigError(f"{path}: {error.strerror}") from None
    return Token(read_text(path).strip(), f"$(cat {shlex.quote(str(path))})")


def _new_secret() -> str:
    return secrets.token_urlsafe(24)
