"""What an open console costs the gateway, in real Chromium. It needs `make .venv/.browser`.

python -m tests.benchmarks.console [--instruments 1000] [--resting 1000000]
"""

import argparse
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path
from statistics import median

from gateway.load.own_gateway import OwnGateway, write_config
from tests.benchmarks.scale import Bench, Case, logons_of
from tests.console.browser import Console, chromium
from tests.process.gateway import Gateway

UNANSWERED = 256
VIEWS = ("Market", "Refusals", "Sessions", "Firms", "Review", "Off-book", "Settlement")


def cpu_seconds(gateway):
    """Of its main thread, which both matches and answers the console."""
    return int(Path(f"/proc/{gateway.process.pid}/schedstat").read_text().split()[0]) / 1e9


def share_of_core(gateway, seconds, wait=time.sleep):
    before, began = cpu_seconds(gateway), time.monotonic()
    wait(seconds)
    return (cpu_seconds(gateway) - before) / (time.monotonic() - began)


def at_peak(gateway, browser, bench, options):
    runs = {"closed": [], "open": []}
    bench.run(options.requests)  # to warm up
    for turn in range(options.pairs):
        # Each goes first in turn, since a gateway slows a little as its day grows.
        for state in sorted(runs, reverse=turn % 2):
            console = Console(browser, gateway) if state == "open" else None
            if console:
                console.shows(".state", "Live")
            bench.wait_for_snapshot()
            runs[state].append(bench.run(options.requests).rate)
            if console:
                console.page.close()
    for state, rates in runs.items():
        spread = f"from {min(rates):,.0f} to {max(rates):,.0f}"
        print(f"{state:>10}: {median(rates):,.0f} requests a second ({spread})")


def polls_alone(gateway, browser, options):
    idle = share_of_core(gateway, options.seconds)
    console = Console(browser, gateway)
    for view in VIEWS:
        console.go(view)
        console.wait_for_polls("api/overview", 4)
        console.requests.clear()
        share = share_of_core(
            gateway, options.seconds, lambda each: console.page.wait_for_timeout(each * 1000)
        )
        polls = len(console.requests) / options.seconds
        print(
            f"{view:>10}: {share - idle:.1%} of the gateway's core, in {polls:.1f} polls a second"
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    usual = {"instruments": 1000, "resting": 1000, "requests": 240_000, "pairs": 6, "seconds": 4}
    for name, value in usual.items():
        parser.add_argument(f"--{name}", type=int, default=value)
    options = parser.parse_args()
    case = Case(instruments=options.instruments, resting=options.resting)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name, chromium() as browser:
        folder = Path(name)
        write_config(folder / "venue", logons_of(case), case.instruments)
        flags = "--config", folder / "venue", "--durability", "os"
        gateway = Gateway(folder, *flags, clock=("--market-time", "2027-01-12T10:00"))
        try:
            with ExitStack() as held:
                own = OwnGateway(port=gateway.port, pid=gateway.process.pid)
                at_peak(gateway, browser, Bench(case, UNANSWERED, held, own), options)
                polls_alone(gateway, browser, options)
            print(f"after {gateway.http('/api/overview')[1]['last_trade']:,} trades")
        finally:
            gateway.kill()


if __name__ == "__main__":
    main()
