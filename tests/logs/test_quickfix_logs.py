"""Logs as the real `quickfix` writes them."""

import json
import subprocess
import sys

import pytest

from tests.process.gateway import run_gateway
from tests.test_docs import examples

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("factory", ["FileLogFactory('.')", "ScreenLogFactory(True, True, True)"])
def test_both_commands_read_them(mx_venue, tmp_path, factory):
    source = examples("client.md", "python")[2].replace("store, settings)", "store, settings, LOG)")
    source += f"""
from pathlib import Path
from types import SimpleNamespace
LOG = quickfix.{factory}
venue = SimpleNamespace(host="127.0.0.1", port={mx_venue.port}, comp_id="BOURSE", dictionary=lambda fix: "{mx_venue.dictionary("4.2")}")
test_a_small_committed_order_is_refused(venue, Path())
"""
    with (tmp_path / "screen.log").open("w") as screen:
        subprocess.run(
            [sys.executable, "-c", source], cwd=tmp_path, stdout=screen, timeout=60, check=True
        )
    logs = sorted(tmp_path.glob("*.log"))

    decoded = run_gateway("decode", *logs)
    assert (decoded.returncode, decoded.stdout.count("from BOURSE to ALFA42")) == (0, 3)
    (finding,) = json.loads(run_gateway("check", "--json", *logs).stdout)["findings"]
    assert (finding["code"], finding["market_time"]) == (
        "BELOW_MINIMUM_QUANTITY",
        "2027-01-12T10:00:00-05:00",
    )
    lines = (tmp_path / finding["file"]).read_text().splitlines()
    assert "|35=D|" in lines[finding["line"] - 1].replace("\x01", "|")
