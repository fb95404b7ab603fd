"""Whether a standby's configuration lets it take over."""

import asyncio
import time
from contextlib import suppress

from gateway.files.text import ConfigError
from gateway.journal.state import State
from gateway.settings import summary
from gateway.settings.config import Config, read_config

_READ_AGAIN_SECONDS = 2
_KEYS_SHOWN = 5


class Fitness:
    """Taking over puts a gateway's own files in force, which could undo a reload on the leader."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self._compared: tuple[object, object] = None, None
        self._differences: list[str] = []
        self._read_at = 0.0

    async def differences(self, state: State) -> str | None:
        """While there are any it looks at its files, and adopts them if they match the leader's."""
        journaled = state.ledger.settings
        if self._compared[0] is not self.config or self._compared[1] is not journaled:
            self._compared = self.config, journaled
            self._differences = await asyncio.to_thread(_differences, self.config, journaled)
        if self._differences and time.monotonic() - self._read_at > _READ_AGAIN_SECONDS:
            with suppress(ConfigError):
                config = await asyncio.to_thread(read_config, *self.config.sources)
                if not await asyncio.to_thread(_differences, config, journaled):
                    self.config, self._differences = config, []
            self._read_at = time.monotonic()
        if not self._differences:
            return None
        more = " and more" if self._differences[_KEYS_SHOWN:] else ""
        return ", ".join(self._differences[:_KEYS_SHOWN]) + more


def _differences(config: Config, journaled: dict[str, str]) -> list[str]:
    """Certificates are each machine's own."""
    changes = summary.changes(config, journaled) if journaled else {}
    return sorted(key for key in changes if not key.startswith("venue.tls."))
