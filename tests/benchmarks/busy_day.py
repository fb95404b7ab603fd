"""How memory grows through a day, with orders that all trade and with orders that never do.

python -m tests.benchmarks.busy_day 100000
"""

import sys
import tempfile
from pathlib import Path

from tests.benchmarks.resting_orders import WINDOW, resident_bytes
from tests.process.gateway import Gateway

HOURS = range(10, 16)


def send(firm, terms, last_report):
    firm.write(b"".join(firm.frame(f"35=D|21=1|55=SXFH27|40=2|47=C|{each}") for each in terms))
    answers = b""
    while answers.count(last_report) < len(terms) or not answers.endswith(b"\x01"):
        answers += firm.socket.recv(1 << 20)
        assert b"\x01150=8\x01" not in answers


def megabytes_by_hour(orders, trades):
    """A buy and a sell in turn: at one price, or fill-and-kill on an empty book."""
    more, last_report = ("59=0", b"\x0139=2\x01") if trades else ("59=3", b"\x0139=4\x01")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        gateway = Gateway(Path(folder), "--durability", "os")
        try:
            firm = gateway.log_on("LOAD01")
            for hour in HOURS:
                assert gateway.http("/api/clock", {"time": f"2027-01-12T{hour}:30"})[0] == 200
                for start in range(0, orders, WINDOW):
                    common = f"38=1|44=1500|60={firm.stamp()}|{more}"
                    numbers = range(start, start + WINDOW)
                    terms = [f"11={hour}-{each:013}|54={1 + each % 2}|{common}" for each in numbers]
                    send(firm, terms, last_report)
                yield resident_bytes(gateway) / 1e6
        finally:
            gateway.kill()


if __name__ == "__main__":
    count = int(sys.argv[1])
    for name, trades in (("all trade", True), ("none trades", False)):
        sizes = list(megabytes_by_hour(count, trades))
        each = (sizes[-1] - sizes[1]) * 1e6 / (count * (len(sizes) - 2))
        shown = " ".join(f"{size:.0f}" for size in sizes)
        print(f"{name}: {shown} MB by hour; from the second, {each:.0f} bytes an order")
