"""`gateway serve` in a process of its own, so that neither it nor a test can stall the other."""

import os
import re
import secrets
import subprocess
import sys
import tempfile
import time
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, Self

from gateway import shipped
from gateway.client import Client, LineError
from gateway.client.admin import Admin

_START_SECONDS = 60
_LOOK_EVERY_SECONDS = 0.02
_BANNER = re.compile(r"FIX +\S+:(\d+).*TargetCompID (\S+)\n.*?(https?://[^/\s]+:(\d+))", re.DOTALL)
# It ends when its standard input does, so a suite that is killed leaves no venue behind.
_TETHERED = """
import os, runpy, threading
threading.Thread(target=lambda: os._exit(len(os.read(0, 1))), daemon=True).start()
runpy.run_module("gateway", run_name="__main__")
"""

_File = str | os.PathLike[str] | None


class Venue:
    """`with` starts it on free loopback ports, and removes it with all that it stored."""

    host = "127.0.0.1"
    comp_id: str
    """The TargetCompID to log on to."""

    def __init__(
        self,
        *,
        market_time: str | datetime = "2027-01-12T10:00",
        config: _File = None,
        participants: _File = None,
        prices: _File = None,
    ) -> None:
        self.port = self._http_port = 0
        self._flags = ["--market-time", _iso(market_time), "--frozen", "--durability", "os"]
        for name, path in (("config", config), ("participants", participants), ("prices", prices)):
            self._flags += [f"--{name}", str(Path(path).absolute())] if path else []
        self._token = secrets.token_urlsafe()
        self._process: subprocess.Popen[bytes] | None = None

    def __enter__(self) -> Self:
        self._folder = tempfile.TemporaryDirectory(prefix="gateway-test-")
        self._log = Path(self._folder.name, "log")
        try:
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()
        self._folder.cleanup()

    @property
    def address(self) -> str:
        return f"{self.host}:{self.port}"

    @property
    def log(self) -> str:
        """The gateway's own, which says why a connection ended."""
        return self._log.read_text(errors="replace")

    def dictionary(self, fix: str) -> Path:
        """For `4.2` or `4.4`, in QuickFIX's format."""
        if fix not in ("4.2", "4.4"):
            raise ValueError(f"fix is '4.2' or '4.4', not {fix!r}")
        return shipped.SPECS / f"FIX{fix.replace('.', '')}.xml"

    def client(self, comp_id: str, **options: Any) -> Client:
        versions = {each["comp_id"]: each["fix"] for each in self.get("/api/sessions")}
        if comp_id not in versions:
            raise ValueError(f"the venue has no session {comp_id!r}")
        usual = {"address": self.address, "fix": versions[comp_id], "target": self.comp_id}
        return Client(comp_id, **(usual | options))

    # The clock and the rest of the HTTP API.

    @property
    def time(self) -> datetime:
        """Of the market clock."""
        return datetime.fromisoformat(self.get("/api/clock")["time"])

    def move_clock(self, to: str | datetime | timedelta) -> None:
        """To `16:30` today, to a date and time, or by so much. All that falls due has happened."""
        if isinstance(to, timedelta):
            to = self.time + to
        elif isinstance(to, str) and re.fullmatch(r"\d\d:[\d:.]+", to):
            to = f"{self.time.date()}T{to}"
        self.post("/api/clock", {"time": _iso(to)})

    def get(self, path: str) -> Any:
        return self._admin.get(path)

    def post(self, path: str, body: object = None) -> Any:
        return self._admin.post(path, body)

    # The process.

    def kill(self) -> None:
        """As `kill -9` does: every line drops, and only the journal is left."""
        if self._process is not None:
            with self._process as process:
                process.kill()
            self._process = None

    def start(self) -> None:
        """After `kill`: on the same ports, with its orders, its numbers and its clock."""
        if self._process is not None:
            raise LineError("the venue is running already")
        folder = self._log.parent
        command = [sys.executable, "-P", "-c", _TETHERED, "serve", *self._flags]
        command += ["--data", str(folder / "data")]
        command += ["--port", str(self.port), "--http-port", str(self._http_port)]
        with (folder / "banner").open("w") as banner, self._log.open("a") as log:
            self._process = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=banner,
                stderr=log,
                env=os.environ | {"GATEWAY_ADMIN_TOKEN": self._token, "PYTHONUTF8": "1"},
            )
        give_up = time.monotonic() + _START_SECONDS
        while not (found := _BANNER.search((folder / "banner").read_text(errors="replace"))):
            if self._process.poll() is not None or time.monotonic() > give_up:
                self.kill()
                raise LineError(f"the venue did not start:\n{self.log}")
            time.sleep(_LOOK_EVERY_SECONDS)
        self.port, self.comp_id, self._http_port = int(found[1]), found[2], int(found[4])
        self._admin = Admin(found[3], self._token)


def _iso(moment: str | datetime) -> str:
    return moment if isinstance(moment, str) else moment.isoformat()
