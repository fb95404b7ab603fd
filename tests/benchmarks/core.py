"""One seeded flow through the core from C, through its adapter, and through liquibook.

It needs `cc` and `make .venv/.bench`.

python -m tests.benchmarks.core [--operations 1000000] [--resting 1000] [--no-liquibook]
"""

import argparse
import gc
import subprocess
import tempfile
import time
from array import array
from functools import partial
from importlib.metadata import version
from itertools import chain
from pathlib import Path
from random import Random
from statistics import median

from gateway.core import TRADE, Core

ADD, FILL_AND_KILL, REPLACE, CANCEL = range(4)
CENTRE, LEVELS, MOST_CONTRACTS = 15_000, 50, 10
SOURCES = Path(__file__).parents[2] / "gateway/core/c"


def seeded_flow(count, resting):
    """Rows of (kind, order, buy, price, quantity). A book is kept, so only live orders are named.

    A tenth are fill-and-kill orders and a quarter are replaces. The rest are limit orders and
    cancels, in the shares that keep about `resting` in the book. Some prices cross the spread.
    """
    random, core = Random(1), Core()
    book, flow, live, ids = core.open_book(), [], {}, []

    def any_live():
        while True:
            at = random.randrange(len(ids))
            ids[at], ids[-1] = ids[-1], ids[at]
            if (order := ids.pop()) in live:
                core.cancel(order)
                return order, *live.pop(order)

    for number in range(1, count + 1):
        share, ticks = random.random(), random.randint(-1, LEVELS)
        kind, order = ADD, number
        buy, quantity = random.random() < 0.5, random.randint(1, MOST_CONTRACTS)
        if share < 0.1:
            kind, ticks = FILL_AND_KILL, -random.randint(1, LEVELS // 2)
        elif share < 0.35 and live:
            kind, (order, buy, quantity) = REPLACE, any_live()
        elif random.random() * 2 * resting < len(live):
            flow.append((CANCEL, any_live()[0], False, 0, 0))
            continue
        price = CENTRE - ticks if buy else CENTRE + ticks
        flow.append((kind, order, buy, price, quantity))
        live[order] = buy, quantity
        ids.append(order)
        events = core.add(book, order, buy, price, quantity, 0, kind == FILL_AND_KILL)
        for event, taker, maker, _, contracts in events:
            for each in (taker, maker) if event == TRADE else (taker,):
                side, leaves = live.pop(each)
                if leaves > contracts:
                    live[each] = side, leaves - contracts
    return flow


def compile_program(folder):
    """With the optimisation that pyproject.toml gives the core."""
    sources = [each for each in SOURCES.glob("*.c") if each.name != "module.c"]
    command = ["cc", "-std=c11", "-O2", "-flto", "-Wall", f"-I{SOURCES}", "-o", folder / "core"]
    subprocess.run([*command, Path(__file__).with_suffix(".c"), *sources], check=True, timeout=120)
    return folder / "core"


def from_c(program, flow):
    """Like the two below, it returns the seconds and the volume."""
    rows = array("q", chain([len(flow)], *flow)).tobytes()
    done = subprocess.run([program], input=rows, stdout=subprocess.PIPE, check=True, timeout=120)
    seconds, volume = done.stdout.split()
    return float(seconds), int(volume)


def through_adapter(flow):
    core, volume = Core(), 0
    book, add, cancel = core.open_book(), core.add, core.cancel
    began = time.perf_counter()
    for kind, order, buy, price, quantity in flow:
        if kind >= REPLACE:
            cancel(order)
        if kind != CANCEL:
            for event in add(book, order, buy, price, quantity, 0, kind == FILL_AND_KILL):
                if event[0] == TRADE:
                    volume += event[4]
    return time.perf_counter() - began, volume


def through_liquibook(flow):
    """Its lightest book, timed with no callback into Python. A second pass counts the volume."""
    import liquibook

    class CountingBook(liquibook.liquibook_book_OrderBook):
        volume = 0

        def on_fill(self, order, matched_order, quantity, *_):
            self.volume += quantity

    def play(book):
        new_order, add, replace, cancel = liquibook.SimpleOrder, book.add, book.replace, book.cancel
        conditions = liquibook.oc_no_conditions, liquibook.oc_immediate_or_cancel
        orders = {}
        began = time.perf_counter()
        for kind, number, buy, price, quantity in flow:
            if kind == CANCEL:
                cancel(orders.pop(number))
            elif kind == REPLACE:
                order = orders[number]
                replace(order, 0, price)
                # The book leaves it to us to tell the order, which listens only once accepted.
                order.accept()
                order.replace(0, price)
            else:
                order = orders[number] = new_order(buy, price, quantity, 0, conditions[kind])
                add(order, conditions[kind])
        return time.perf_counter() - began

    seconds, counting = play(liquibook.liquibook_book_OrderBook()), CountingBook()
    play(counting)
    return seconds, counting.volume


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    for name, value in {"operations": 1_000_000, "resting": 1000, "rounds": 5}.items():
        parser.add_argument(f"--{name}", type=int, default=value)
    parser.add_argument("--liquibook", action=argparse.BooleanOptionalAction, default=True)
    options = parser.parse_args()
    gc.disable()  # or whichever allocates most would be charged for walking the flow
    with tempfile.TemporaryDirectory() as folder:
        players = {
            "the core, from C": partial(from_c, compile_program(Path(folder))),
            "the core, through its adapter": through_adapter,
        }
        if options.liquibook:
            players[f"liquibook {version('liquibook')}, from Python"] = through_liquibook
        flow = seeded_flow(options.operations, options.resting)
        runs = {name: [] for name in players}
        for _ in range(options.rounds):
            for name, player in players.items():
                runs[name].append(player(flow))
    row = "{:<32}{:>14}{:>28}{:>16}".format
    print(row("", "Operations/s", "Range", "Traded volume"))
    for name, results in runs.items():
        rates = [len(flow) / seconds for seconds, _ in results]
        spread = f"{min(rates):,.0f} to {max(rates):,.0f}"
        print(row(name, f"{median(rates):,.0f}", spread, f"{results[0][1]:,}"))
    volumes = {volume for results in runs.values() for _, volume in results}
    assert len(volumes) == 1, f"the volumes differ: {volumes}"


if __name__ == "__main__":
    main()
