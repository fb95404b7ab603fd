"""The examples of docs/client.md, and the fixture, as another project would run them."""

import subprocess
import sys
import time
from pathlib import Path

import pytest

from gateway.client import LineError
from gateway.testing import Venue
from tests.test_docs import examples

FIRST_TRADE, OWN_TESTS, QUICKFIX = examples("client.md", "python")


def python(folder, *arguments):
    command = [sys.executable, *arguments]
    return subprocess.run(
        command, cwd=folder, capture_output=True, text=True, timeout=100, check=False
    )


def own_suite(folder, source):
    (folder / "pytest.ini").write_text(
        "[pytest]\naddopts = --strict-markers -W error\nasyncio_default_fixture_loop_scope = function"
    )
    (folder / "test_own.py").write_text(source)
    return python(
        folder, "-m", "pytest", "-p", "no:hypothesispytest", f"--basetemp={folder}/tmp"
    ).stdout


def test_the_first_trade(venue, tmp_path):
    done = python(tmp_path, "-c", FIRST_TRADE, venue.address)
    assert (done.stdout, done.stderr) == (examples("client.md", "text")[0], "")


def test_the_fixture_serves_sync_and_async_tests(tmp_path):
    output = own_suite(tmp_path, OWN_TESTS)
    assert " 2 passed in " in output, output


@pytest.mark.slow
def test_the_fixture_serves_quickfix(tmp_path):
    (tmp_path / "test_own.py").write_text(QUICKFIX)
    done = python(tmp_path, "-m", "pytest", f"--basetemp={tmp_path}/tmp")
    assert (done.returncode, " 1 passed" in done.stdout) == (0, True), done.stdout


@pytest.mark.slow
def test_a_suite_that_wants_no_venue_loads_none_of_it(tmp_path):
    source = """
import sys

def test_modules():
    loaded = {name for name in sys.modules if name.startswith(("gateway", "simplefix"))}
    assert loaded == {"gateway", "gateway.testing", "gateway.testing.plugin"}
"""
    output = own_suite(tmp_path, source)
    assert " 1 passed in " in output, output


def test_the_package_runs_without_pytest(tmp_path):
    source = "import sys; sys.modules['pytest'] = None; from gateway.testing import Venue"
    assert python(tmp_path, "-c", source).stderr == ""


@pytest.mark.slow
def test_a_venue_that_cannot_start_says_why():
    with (
        pytest.raises(LineError, match=r"did not start:\n.*--market-time"),
        Venue(market_time="soon"),
    ):
        pass


def test_the_clock_never_runs_backward(venue):
    with pytest.raises(LineError, match="never runs backward"):
        venue.move_clock("09:00")


@pytest.mark.slow
def test_a_failed_test_shows_the_venues_log(tmp_path):
    source = """
import asyncio
from gateway.client import Client

def test_a_stranger(mx_venue):
    asyncio.run(Client("NOBODY", mx_venue.address, fix="4.2").__aenter__())
"""
    assert "UNKNOWN_SESSION" in own_suite(tmp_path, source)


@pytest.mark.slow
def test_a_killed_suite_leaves_no_venue(tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    source = "import os; from gateway.testing import Venue\nwith Venue() as v: print(v._process.pid, flush=True); os._exit(0)"
    status = Path(f"/proc/{int(python(tmp_path, '-c', source).stdout)}/status")

    def is_running():
        try:
            return "zombie" not in status.read_text()
        except OSError:
            return False

    give_up = time.monotonic() + 30
    while is_running() and time.monotonic() < give_up:
        time.sleep(0.02)
    assert not is_running()
