"""The benchmarks still run, at a size that says nothing about speed."""

import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow


def rows_of(benchmark, flags):
    done = subprocess.run(
        [sys.executable, "-m", f"tests.benchmarks.{benchmark}", *flags.split()],
        cwd=Path(__file__).parents[2],
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines()[1:]


def test_scale_gets_every_intended_answer_in_each_case():
    rows = rows_of(
        "scale", "--sessions 4 --instruments 150 --resting 3000 --requests 800 --rounds 2"
    )
    names = [row.partition("  ")[0] for row in rows]
    assert names == [
        "plain",
        "4 sessions",
        "4 sharing one window",
        "150 instruments",
        "3,000 resting orders",
        "the latest of them changed",
    ]


def test_the_core_trades_the_same_volume_from_c_and_through_its_adapter():
    # Without liquibook, so that the suite does not depend on which wheels it has.
    rows = rows_of("core", "--operations 5000 --rounds 1 --no-liquibook")
    from_c, through_adapter = (row.split()[-1] for row in rows)
    assert from_c == through_adapter != "0"
