"""Memory for each resting order, and the time to serve again after kill -9.

python -m tests.benchmarks.resting_orders 100000 1000000
"""

import re
import sys
import tempfile
import time
from pathlib import Path

from tests.process.gateway import Gateway

WINDOW = 500


def resident_bytes(gateway):
    return (
        int(
            re.search(r"VmRSS:\s+(\d+)", Path(f"/proc/{gateway.process.pid}/status").read_text())[1]
        )
        * 1024
    )


def rest_orders(firm, count):
    for start in range(0, count, WINDOW):
        stamp, numbers = firm.stamp(), range(start, min(start + WINDOW, count))
        terms = (
            f"11=ORDER-{each:010}|1=ACCOUNT1|21=1|55=CGBH27|54=1|60={stamp}|38=5|40=2|44={110 + each % 1000 / 100:.2f}|47=C"
            for each in numbers
        )
        firm.write(b"".join(firm.frame(f"35=D|{each}") for each in terms))
        answers = b""
        while answers.count(b"\x0110=") < len(numbers) or not answers.endswith(b"\x01"):
            answers += firm.socket.recv(1 << 20)
        assert answers.count(b"\x01150=0\x01") == len(numbers)


def measure(count):
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        gateway = Gateway(Path(folder), "--durability", "os")
        try:
            empty = resident_bytes(gateway)
            rest_orders(gateway.log_on("LOAD01"), count)
            before = (resident_bytes(gateway) - empty) // count
        finally:
            gateway.kill()
        started = time.monotonic()
        gateway = Gateway(Path(folder), "--durability", "os")
        seconds = time.monotonic() - started
        try:
            after = (resident_bytes(gateway) - empty) // count
            assert sum(each["open_orders"] for each in gateway.http("/api/sessions")[1]) == count
        finally:
            gateway.kill()
    print(
        f"{count:,} orders: {before} bytes each, {after} after a restart; the restart took {seconds:.1f} s"
    )


if __name__ == "__main__":
    for each in sys.argv[1:]:
        measure(int(each))
