"""The image's steps and entry point, without a Docker engine.

Each stage runs in a folder of its own, which stands for `/`, with an empty environment. The build
stage gets only what it copies, and the last stage only what it copies from that. The base images
and `useradd` are not tried, and the test's own user stands for 10001.
"""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from gateway.client.admin import Admin, AdminError

pytestmark = [pytest.mark.slow, pytest.mark.timeout(1800)]
ROOT = Path(__file__).parents[2]
# What pip needs to reach its index.
KEPT = {
    name: value
    for name, value in os.environ.items()
    if re.match("PIP_|HOME$|SSL_|.*_proxy$", name, re.I)
}


def build(root):
    """Returns the last stage's environment, entry point and health check."""
    found, earlier = {}, root.with_name("earlier")
    for line in (ROOT / "docker/Dockerfile").read_text().splitlines():
        verb, _, rest = re.sub(
            r"(?<![\w/])/(src|opt|data|tokens)\b", rf"{root}/\1", line
        ).partition(" ")
        if verb == "FROM":
            if root.exists():
                root.rename(earlier)
            root.mkdir()
            environment = {"PATH": f"{Path(sys.base_prefix, 'bin')}:/usr/bin:/bin"}
        elif verb == "COPY":
            *sources, target = shlex.split(rest)
            if sources[0] == "--from=build":
                sources = [earlier / Path(each).relative_to(root) for each in sources[1:]]
            for source in (ROOT / each for each in sources):
                if source.is_dir():
                    shutil.copytree(
                        source,
                        target,
                        symlinks=True,
                        ignore=None
                        if earlier.exists()
                        else shutil.ignore_patterns("*.so", "__pycache__"),
                    )
                else:
                    Path(target).mkdir(parents=True, exist_ok=True)
                    shutil.copy(source, target)
        elif verb == "RUN" and not rest.startswith("useradd"):
            command = rest.replace("--owner 10001", f"--owner {os.getuid()}")
            subprocess.run(command, shell=True, env=KEPT | environment, check=True, timeout=1200)
        elif verb == "ENV":
            name, _, value = rest.partition("=")
            environment[name] = value.replace("$PATH", environment["PATH"])
        elif verb in ("ENTRYPOINT", "HEALTHCHECK"):
            found[verb] = json.loads(rest[rest.index("[") :])
    shutil.rmtree(earlier)
    return environment, found["ENTRYPOINT"], found["HEALTHCHECK"]


def test_the_image_makes_its_credentials_serves_and_keeps_its_data(tmp_path):
    root = tmp_path / "root"
    environment, entry_point, health_check = build(root)
    flags = [
        "--host",
        "127.0.0.1",
        "--port",
        "0",
        "--http-port",
        "0",
        "--market-time",
        "2027-01-12T10:00",
    ]

    def run(*command, **more):
        return subprocess.run(
            command, env=environment | more, capture_output=True, text=True, timeout=60, check=False
        )

    printed = ""
    for open_orders in (1, 2):
        with subprocess.Popen(
            [*entry_point, *flags], env=environment, cwd=root, stdout=subprocess.PIPE, text=True
        ) as process:
            try:
                banner = ""
                while "Try a first" not in banner and (line := process.stdout.readline()):
                    banner += line
                port, http_port = re.findall(r"127\.0\.0\.1:(\d+)", banner)[:2]
                assert run(*health_check, GATEWAY_HTTP_PORT=http_port).returncode == 0
                passwords = dict(map(str.split, (root / "data/passwords").read_text().splitlines()))
                order = (
                    "gateway",
                    "send",
                    "ALFA42",
                    "35=D|55=SXFH27|54=1|38=1|40=2|44=1500|47=C",
                    "--port",
                    port,
                )
                assert "150=0" in run(*order, GATEWAY_PASSWORD=passwords["ALFA42"]).stdout
                reader = Admin(
                    f"http://127.0.0.1:{http_port}",
                    (root / "tokens/read-token").read_text().strip(),
                )
                assert reader.get("/api/sessions")[0]["open_orders"] == open_orders
                with pytest.raises(AdminError):
                    reader.post("/api/halts", {"product": "SXF"})
            finally:
                process.terminate()
        assert process.returncode == 0
        assert run(*health_check, GATEWAY_HTTP_PORT=http_port).returncode == 1
        printed += banner
    secrets = [*passwords.values(), reader.token, (root / "data/admin-token").read_text().strip()]
    assert [each for each in secrets if each in printed] == []
    assert (root / "data/passwords").stat().st_mode & 0o077 == 0
