"""The HTTP API's bearer token."""

import os
import secrets
import shlex
from pathlib import Path

from gateway.files.text import ConfigError, read_text

VARIABLE = "GATEWAY_ADMIN_TOKEN"


def admin_token(data: Path) -> tuple[str, str]:
    """The token, and how a shell gets it without our printing it."""
    if token := os.environ.get(VARIABLE, "").strip():
        return token, f"${VARIABLE}"
    path = data / "admin-token"
    if not path.exists() or not read_text(path).strip():
        try:
            with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT, 0o600), "w") as file:
                print(secrets.token_urlsafe(24), file=file)
        except OSError as error:
            raise ConfigError(f"{path}: {error.strerror}") from None
    return read_text(path).strip(), f"$(cat {shlex.quote(str(path))})"
