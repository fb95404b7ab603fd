"""Peak throughput with many sessions, instruments or resting orders, against the plain case.

python -m tests.benchmarks.scale [--sessions 64] [--instruments 1000] [--resting 1000000]
"""

import argparse
import time
from contextlib import ExitStack, closing
from pathlib import Path
from statistics import median
from typing import NamedTuple

from gateway.load.line import Line
from gateway.load.markets import find_markets
from gateway.load.own_gateway import own_gateway
from gateway.load.plan import Logon, Plan, numbered_logons
from gateway.load.switchboard import Switchboard, ignore
from tests.benchmarks.driver import CYCLE, WAIT_SECONDS, Trader, drive

RESTED_AT_ONCE = 100_000
RESTING_IN_AN_ACCOUNT = 1000
"""Open orders count towards a position limit, which a million in one account would pass."""


class Case(NamedTuple):
    sessions: int = 1
    instruments: int = 1
    resting: int = 1000
    shares_window: bool = False
    """The sessions together, and not each, have as many unanswered as the plain case."""
    changes_latest: bool = False
    """Cancels and replaces are among as many orders as the plain case has, and not among all."""


class Run(NamedTuple):
    rate: float
    gateway_us: float
    driver_us: float


def logons_of(case):
    return numbered_logons(case.sessions, Logon("", fix="4.4"))


class Bench:
    """A gateway for one case, with the sessions logged on and the orders resting."""

    def __init__(self, case, window, held, gateway=None):
        logons = logons_of(case)
        self.gateway = gateway or held.enter_context(own_gateway(logons, case.instruments, "os"))
        plan = Plan(
            port=self.gateway.port,
            rate=0,
            seconds=0,
            instruments=case.instruments,
            p99_limit_ms=0,
            timeout_seconds=WAIT_SECONDS,
        )
        board = held.enter_context(closing(Switchboard(WAIT_SECONDS)))
        for logon in logons:
            board.add(Line(plan, logon, None))
        board.settle(ignore)
        markets = find_markets(board, plan)
        self.window = window // case.sessions if case.shares_window else window
        share = -(-case.resting // case.sessions)
        accounts = -(-share // RESTING_IN_AN_ACCOUNT)
        self.traders = [Trader(line, markets, accounts) for line in board.lines]
        for start in range(0, share, RESTED_AT_ONCE):
            for trader in self.traders:
                trader.prepare_resting(min(RESTED_AT_ONCE, share - start))
            drive(self.traders, self.window)
        if case.changes_latest:
            for trader in self.traders:
                trader.leave_all_but(Case().resting)

    def run(self, requests):
        cycles = -(-requests // (CYCLE * len(self.traders)))
        for trader in self.traders:
            trader.prepare_cycles(cycles)
        count = cycles * CYCLE * len(self.traders)
        gateway_cpu = self.gateway.cpu_seconds()
        seconds, driver_cpu = drive(self.traders, self.window)
        gateway_cpu = self.gateway.cpu_seconds() - gateway_cpu
        return Run(count / seconds, gateway_cpu / count * 1e6, driver_cpu / count * 1e6)

    def wait_for_snapshot(self):
        """Or it would slow the next case, and that one would be blamed."""
        pid, give_up = self.gateway.pid, time.monotonic() + WAIT_SECONDS
        while Path(f"/proc/{pid}/task/{pid}/children").read_text():
            assert time.monotonic() < give_up, "a snapshot did not end"
            time.sleep(0.05)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    usual = {"sessions": 64, "instruments": 1000, "resting": 1_000_000}
    usual |= {"requests": 64_000, "rounds": 15, "unanswered": 256}
    for name, value in usual.items():
        parser.add_argument(f"--{name}", type=int, default=value)
    options = parser.parse_args()
    if min(vars(options).values()) < 1 or options.unanswered % options.sessions:
        parser.error("each number must be positive, and --unanswered a multiple of --sessions")
    cases = {
        "plain": Case(),
        f"{options.sessions:,} sessions": Case(sessions=options.sessions),
        f"{options.sessions:,} sharing one window": Case(options.sessions, shares_window=True),
        f"{options.instruments:,} instruments": Case(instruments=options.instruments),
        f"{options.resting:,} resting orders": Case(resting=options.resting),
        "the latest of them changed": Case(resting=options.resting, changes_latest=True),
    }
    runs = {name: [] for name in cases}
    with ExitStack() as held:
        benches = {name: Bench(case, options.unanswered, held) for name, case in cases.items()}
        # In turn, so that a machine whose speed drifts treats them alike.
        for _ in range(options.rounds):
            for name, bench in benches.items():
                for each in benches.values():
                    each.wait_for_snapshot()
                runs[name].append(bench.run(options.requests))
    show(runs)


def show(runs):
    row = "{:<28}{:>11}{:>22}{:>10}{:>13}{:>12}".format
    print(row("", "Requests/s", "Range", "Of plain", "Gateway CPU", "Driver CPU"))
    for name, results in runs.items():
        rate, gateway_us, driver_us = map(median, zip(*results, strict=True))
        # Round by round, since neighbours in time saw the same machine.
        share = median(
            own.rate / plain.rate for own, plain in zip(results, runs["plain"], strict=True)
        )
        spread = f"{min(results).rate:,.0f} to {max(results).rate:,.0f}"
        costs = f"{gateway_us:.1f} µs", f"{driver_us:.1f} µs"
        print(row(name, f"{rate:,.0f}", spread, f"{share:.0%}", *costs))


if __name__ == "__main__":
    main()
