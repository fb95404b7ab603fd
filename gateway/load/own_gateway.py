"""A sandbox with as many sessions and instruments as a run needs, and a process to serve it."""

import ctypes
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from gateway import shipped
from gateway.files.text import ConfigError
from gateway.load.plan import LoadError, Logon
from gateway.price import SCALE, price_text
from gateway.settings.listings import read_listings

MARKET_TIME = "2027-01-12T10:00"
"""Open whenever it is run, and with the same instruments, so that runs compare."""
_STOP_SECONDS = 10
_PR_SET_PDEATHSIG = 1
_MORE_FROM = 100
"""The sandbox lists at least this many on any date."""
_UTIME, _STIME = 11, 12


class OwnGateway(NamedTuple):
    port: int
    pid: int

    def cpu_seconds(self) -> float:
        """Without the process that writes its snapshots."""
        columns = Path(f"/proc/{self.pid}/stat").read_text().rpartition(")")[2].split()
        return (int(columns[_UTIME]) + int(columns[_STIME])) / os.sysconf("SC_CLK_TCK")

    @contextmanager
    def on_own_core(self) -> Iterator[None]:
        """Linux otherwise often wakes it on the generator's, and one waits for the other."""
        *others, last = cores = sorted(os.sched_getaffinity(0))
        os.sched_setaffinity(self.pid, [last])
        os.sched_setaffinity(0, others)
        try:
            yield
        finally:
            os.sched_setaffinity(0, cores)


def write_config(folder: Path, logons: Sequence[Logon], instruments: int) -> None:
    """The sandbox's files, with these sessions in place of its own."""
    try:
        if folder.exists() and any(folder.iterdir()):
            raise ConfigError(f"{folder} is not empty, and nothing in it was changed")
        folder.mkdir(parents=True, exist_ok=True)
        for name in ("venue.toml", "prices.csv"):
            shutil.copyfile(shipped.CONFIG / name, folder / name)
        (folder / "listings.csv").write_text(_listings(instruments))
        (folder / "participants.toml").write_text(_participants(logons))
    except OSError as error:
        raise ConfigError(f"{folder}: {error.strerror}") from None


def _participants(logons: Sequence[Logon]) -> str:
    lines = ["# For load tests: no throttle, and no passwords, so loopback only."]
    for firm in dict.fromkeys(each.firm for each in logons):
        lines += ["", "[[firm]]", f"code = {json.dumps(firm)}", "limits.messages_per_second = 0"]
        sessions = (
            f'    {{ comp_id = {json.dumps(each.comp_id)}, fix = "{each.fix}" }},'
            for each in logons
            if each.firm == firm
        )
        lines += ["session = [", *sessions, "]"]
    return "\n".join(lines) + "\n"


def _listings(instruments: int) -> str:
    """More strikes of the first option, each with a call and a put."""
    path = shipped.CONFIG / "listings.csv"
    options = [each for each in read_listings(path, None) if each.strike]
    root = options[0].root
    highest = max(each.strike or 0 for each in options if each.root == root)
    strikes = (highest + (at + 1) * SCALE for at in range((instruments - _MORE_FROM + 1) // 2))
    return path.read_text() + "".join(f"{root},,,,,{price_text(each, 0)}\n" for each in strikes)


@contextmanager
def own_gateway(logons: Sequence[Logon], instruments: int, durability: str) -> Iterator[OwnGateway]:
    with tempfile.TemporaryDirectory(prefix="gateway-load-") as name:
        folder = Path(name)
        write_config(folder, logons, instruments)
        flags = {
            "--config": folder,
            "--market-time": MARKET_TIME,
            "--port": 0,
            "--http-port": 0,
            "--durability": durability,
            # Polling would count as work in its CPU time, and take the core that snapshots need.
            "--spin": 0,
        }
        command = [sys.executable, "-P", "-m", "gateway", "serve"]
        command += [f"{flag}={value}" for flag, value in flags.items()]
        with (folder / "log").open("w+") as log, _started(command, log.fileno()) as process:
            try:
                found = (re.search(r"FIX +127\.0\.0\.1:(\d+)", row) for row in process.stdout or ())
                if (match := next(filter(None, found), None)) is None:
                    log.seek(0)
                    raise LoadError(f"our own gateway did not start: {log.read().strip()}")
                yield OwnGateway(int(match[1]), process.pid)
            finally:
                # Gently first, so that it ends the process that writes its snapshots.
                process.terminate()
                with suppress(subprocess.TimeoutExpired):
                    process.wait(_STOP_SECONDS)
                process.kill()


def _started(command: list[str], log: int) -> "subprocess.Popen[str]":
    """Out of reach of Ctrl-C, so that it is there to clear up with; but it never outlives us."""
    prctl = ctypes.CDLL(None).prctl
    return subprocess.Popen(
        command,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=log,
        text=True,
        # Not a session of its own, where its snapshots would compete with us as an equal.
        process_group=0,
        preexec_fn=lambda: prctl(_PR_SET_PDEATHSIG, int(signal.SIGTERM)),
    )
