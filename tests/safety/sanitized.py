"""A copy of the project whose C code is built with address and undefined-behaviour checks."""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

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


class Sanitized:
    def __init__(self, folder):
        self.folder = folder
        for name in ("gateway", "config", "specs", "tests"):
            shutil.copytree(
                ROOT / name, folder / name, ignore=shutil.ignore_patterns("*.so", "__pycache__")
            )
        shutil.copy(ROOT / "pyproject.toml", folder)
        for name, module in (("core", "_core"), ("fix", "_codec"), ("venue", "_ledger")):
            package = folder / "gateway" / name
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
        self.environment = os.environ | {
            "LD_PRELOAD": runtime,
            "ASAN_OPTIONS": "detect_leaks=0",
            "PYTHONMALLOC": "malloc",
        }
        loaded = self.python(
            "-c",
            "import gateway.core._core as a, gateway.fix._codec as b, gateway.venue._ledger as c; print(a.__file__, b.__file__, c.__file__)",
        )
        assert all(Path(each).is_relative_to(folder) for each in loaded.split())

    def python(self, *arguments):
        done = subprocess.run(
            [sys.executable, *arguments],
            cwd=self.folder,
            env=self.environment,
            capture_output=True,
            text=True,
            check=False,
        )
        assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
        return done.stdout
