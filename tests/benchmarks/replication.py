"""Throughput and takeover time, with three NATS servers and two gateways on loopback.

python -m tests.benchmarks.replication throughput --rate 20000 --seconds 30
python -m tests.benchmarks.replication takeover --orders 100000 --runs 5
"""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

from tests.benchmarks.resting_orders import rest_orders
from tests.replication.cluster import Cluster, Member, eventually


@contextmanager
def venue(options):
    with ExitStack() as held:
        folder = Path(held.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True)))
        syncing = "" if options.lazy_sync else "sync_interval: always"
        cluster = held.enter_context(closing(Cluster(folder, 3, jetstream=syncing)))
        held.callback((leader := Member(folder / "one", cluster.url)).kill)
        leader.wait_to_lead()
        held.callback((standby := Member(folder / "two", cluster.url)).kill)
        yield cluster, leader, standby.wait_to_follow(leader)


def wait_until_level(leader, standby):
    sequence = leader.health()["sequence"]
    eventually(lambda: standby.health()["sequence"] >= sequence)


def throughput(options):
    with venue(options) as (_, leader, standby):
        command = [
            sys.executable,
            "-m",
            "gateway",
            "load",
            "--port",
            str(leader.port),
            "--json",
            "-",
        ]
        command += ["--rate", str(options.rate), "--duration", str(options.seconds)]
        done = subprocess.run(
            command + ["--ramp"] * options.ramp, stdout=subprocess.PIPE, check=False
        )
        ended = time.monotonic()
        wait_until_level(leader, standby)
        behind = time.monotonic() - ended
    result = json.loads(done.stdout)
    for step in result["steps"]:
        latency = step["latency_us"]
        print(
            f"{step['rate']:,} a second: {step['verdict']}; {step['answers_per_second']:,.0f} answered a second; "
            f"p50 {latency['p50'] / 1000:.1f} ms, p99 {latency['p99'] / 1000:.1f} ms"
        )
    print(f"{result['summary']} The standby was level {behind:.1f} s after the load ended.")


def one_takeover(options):
    with venue(options) as (cluster, leader, standby):
        rest_orders(leader.log_on("LOAD01"), options.orders)
        wait_until_level(leader, standby)
        lost = [leader, *cluster.by_role()[: options.with_server]]
        leader.log_on("BRAV44").rest()  # so that the lease is fresh, as it is under load
        began = time.monotonic()
        for each in lost:
            each.process.kill()

        def log_on():
            with suppress(ConnectionRefusedError):
                return standby.log_on("ALFA42")

        eventually(log_on).rest()
        seconds = time.monotonic() - began
        assert (
            sum(each["open_orders"] for each in standby.http("/api/sessions")[1])
            == options.orders + 2
        )
    return seconds


def takeover(options):
    times = sorted(one_takeover(options) for _ in range(options.runs))
    print(
        f"{options.orders:,} resting orders: from kill -9 to the next acknowledgement took "
        f"{statistics.median(times):.2f} s (median of {options.runs}; {times[0]:.2f} to {times[-1]:.2f})"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("figure", choices=["throughput", "takeover"])
    parser.add_argument(
        "--lazy-sync", action="store_true", help="NATS's default, instead of sync_interval: always"
    )
    parser.add_argument("--rate", type=int, default=20_000)
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--ramp", action="store_true", help="find the highest rate that holds")
    parser.add_argument("--orders", type=int, default=100_000)
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument(
        "--with-server", action="store_true", help="kill the NATS server that leads the stream too"
    )
    options = parser.parse_args()
    {"throughput": throughput, "takeover": takeover}[options.figure](options)
