"""The tests of the C code again, against a build with address and undefined-behaviour checks."""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

pytestmark = [pytest.mark.slow, pytest.mark.timeout(1800)]
ROOT = Path(__file__).parents[2]
FLAGS = [
    "-std=c11",
    "-O1",
    "-g",
    "-Wall",
    "-Wextra",
    "-Werror",
    "-fsanitize=address,undefined",
    "-fno-sanitize-recover=all",
    "-shared",
    "-fPIC",
]


def test_the_c_code_is_clean_under_sanitizers(tmp_path):
    for folder in ("gateway", "config", "specs", "tests"):
        shutil.copytree(
            ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("*.so", "__pycache__")
        )
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    for folder, module in (("core", "_core"), ("fix", "_codec")):
        package = tmp_path / "gateway" / folder
        subprocess.run(
            [
                "gcc",
                *FLAGS,
                f"-I{sysconfig.get_path('include')}",
                *package.glob("c/*.c"),
                "-o",
                package / f"{module}.so",
            ],
            check=True,
        )

    runtime = subprocess.check_output(["gcc", "-print-file-name=libasan.so"], text=True).strip()
    # Python keeps memory until it exits, which the leak check would report.
    environment = os.environ | {
        "LD_PRELOAD": runtime,
        "ASAN_OPTIONS": "detect_leaks=0",
        "PYTHONMALLOC": "malloc",
    }

    def python(*arguments):
        done = subprocess.run(
            [sys.executable, *arguments],
            cwd=tmp_path,
            env=environment,
            capture_output=True,
            text=True,
            timeout=1800,
            check=False,
        )
        assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
        return done.stdout

    loaded = python(
        "-c",
        "import gateway.core._core as a, gateway.fix._codec as b; print(a.__file__, b.__file__)",
    )
    assert all(Path(each).is_relative_to(tmp_path) for each in loaded.split())
    assert " passed" in python(
        "-m",
        "pytest",
        "-q",
        "--capture=sys",
        "tests/core",
        "tests/fix",
        "tests/journal",
        "tests/market",
    )
