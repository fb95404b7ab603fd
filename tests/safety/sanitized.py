"""A copy of the project whose C code is built with address and undefined-behaviour checks."""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

ROOT = Path(__file__).parents[2]
MODULES = {
    "core": "_core",
    "fix": "_codec",
    "journal": "_syncer",
    "model": "_model",
    "venue": "_ledger",
}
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
        for name, module in MODULES.items():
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
        for name, module in MODULES.items():
            loaded = self.python("-c", f"import gateway.{name}.{module} as it; print(it.__file__)")
            assert Path(loaded.strip()).is_relative_to(folder)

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
