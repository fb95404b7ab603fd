"""docker/compose.cluster.yaml without an engine: each service's own command and environment, run
as a process. Folders stand for its volumes, and loopback ports for its host names."""

import os
import re
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest
import yaml

from gateway.client.admin import Admin
from tests.process.gateway import run_gateway
from tests.replication.cluster import eventually, reserved_port

pytestmark = [pytest.mark.slow, pytest.mark.timeout(300)]
DOCKER = Path(__file__).parents[2] / "docker"
SECRET = "12ab34"


def test_the_cluster_starts_and_survives_its_leader(tmp_path, held):
    text, nats_conf = (
        (DOCKER / name).read_text() for name in ("compose.cluster.yaml", "nats.conf")
    )
    text, ports = re.sub(r"\$\{\w+:(\?)?.*?\}", lambda it: SECRET if it[1] else "", text), {}

    def port(name):
        if name not in ports:
            ports[name] = str(held.enter_context(reserved_port()).getsockname()[1])
        return ports[name]

    def start(name, *program):
        def local(word):
            word = re.sub(
                r"(nats\d):4222|(route\d):6222|0\.0\.0\.0:4222",
                lambda it: f"127.0.0.1:{port(it[1] or it[2] or name)}",
                word,
            )
            word = re.sub(
                r"/data\b|/venue\b|/etc/nats.conf", lambda it: str(tmp_path / mounts[it[0]]), word
            )
            return word.replace("0.0.0.0", "127.0.0.1")

        service = yaml.safe_load(text)["services"][name]
        mounts = {each.split(":")[1]: each.split(":")[0] for each in service["volumes"]} | {
            "/etc/nats.conf": f"{name}.conf"
        }
        (tmp_path / mounts["/data"]).mkdir()
        (tmp_path / f"{name}.conf").write_text(local(nats_conf))
        variables = {"GATEWAY_HOME": "/data", "GATEWAY_TOKENS": "/data/none"} | service.get(
            "environment", {}
        )
        words = [
            *map(local, service.get("entrypoint", [])),
            *program,
            *map(local, service.get("command", [])),
        ]
        path = sysconfig.get_path("scripts") + os.pathsep + os.defpath
        process = subprocess.Popen(
            words, env={"PATH": path} | {key: local(each) for key, each in variables.items()}
        )
        held.callback(process.wait)
        held.callback(process.kill)
        return process

    def is_healthy(name):
        variables = {"GATEWAY_HTTP_PORT": port(f"{name} http")}
        return (
            subprocess.run(
                [sys.executable, DOCKER / "health.py"], env=variables, check=False
            ).returncode
            == 0
        )

    def trade(name):
        order = "35=D|55=SXFH27|54=1|38=1|40=2|44=1500|47=C"
        return (
            "150=0"
            in run_gateway(
                "send",
                "ALFA42",
                order,
                "--port",
                port(name),
                env=os.environ | {"GATEWAY_PASSWORD": password},
            ).stdout
        )

    assert start("init", "sh", DOCKER / "entrypoint.sh").wait() == 0
    password = dict(map(str.split, (tmp_path / "venue/passwords").read_text().splitlines()))[
        "ALFA42"
    ]
    for name in ("nats1", "nats2", "nats3"):
        start(name, "nats-server")
    gateways = {
        name: start(
            name,
            "--port",
            port(name),
            "--http-port",
            port(f"{name} http"),
            "--market-time",
            "2027-01-12T10:00",
        )
        for name in ("gateway1", "gateway2")
    }
    eventually(lambda: all(map(is_healthy, gateways)))
    (leader,) = filter(trade, gateways)
    gateways.pop(leader).kill()
    (standby,) = gateways
    eventually(lambda: trade(standby))
    sessions = Admin(f"http://127.0.0.1:{port(f'{standby} http')}", SECRET).get("/api/sessions")
    assert sum(each["open_orders"] for each in sessions) == 2
