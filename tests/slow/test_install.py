"""The package works away from its checkout."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from gateway.console.page import FILES

pytestmark = [pytest.mark.slow, pytest.mark.timeout(1800)]
ROOT = Path(__file__).parents[2]


def run(*command, cwd):
    done = subprocess.run(
        command, cwd=cwd, capture_output=True, text=True, timeout=900, check=False
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.parametrize("way", ["wheel", "git"])
def test_the_demo_runs_once_installed(tmp_path, way):
    source, pip = tmp_path / "source", tmp_path / "venv/bin/pip"
    for name in run(
        "git", "ls-files", "--cached", "--others", "--exclude-standard", cwd=ROOT
    ).splitlines():
        if (ROOT / name).exists():
            (source / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, source / name)
    run(sys.executable, "-m", "venv", "venv", cwd=tmp_path)
    if way == "wheel":
        # By way of a source distribution, so that one is shown to be complete as well.
        run(pip, "install", "build", cwd=tmp_path)
        run(tmp_path / "venv/bin/python", "-m", "build", "--outdir", tmp_path, cwd=source)
        (package,) = tmp_path.glob("*.whl")
    else:
        for command in (
            ["init"],
            ["add", "."],
            ["-c", "user.name=test", "-c", "user.email=test@example.com", "commit", "-m", "test"],
        ):
            run("git", *command, cwd=source)
        package = f"git+{source.as_uri()}"
    run(pip, "install", package, cwd=tmp_path)
    shutil.rmtree(source)
    assert "filled 100 at 1500, committed" in run(
        tmp_path / "venv/bin/gateway", "demo", cwd=tmp_path
    )
    served = "from gateway.console.page import FILES; print(*FILES)"
    assert run(tmp_path / "venv/bin/python", "-c", served, cwd=tmp_path).split() == list(FILES)
