"""Seeded mutation fuzzing of the codec and of the journal reader.

    python -m tests.safety.fuzz codec|journal SECONDS [FIRST_SEED]

It builds the C code with sanitizers and runs under them. Most mutants get their checksums put
right, so that they reach the code behind the first test.
"""

import contextlib
import os
import random
import shutil
import sys
import tempfile
import time
from pathlib import Path

import msgspec

from gateway.fix.dictionary import DICTIONARIES, new_decoder
from gateway.journal.file import JournalError, JournalFile
from gateway.journal.journal import Journal
from tests.harness import Exchange
from tests.safety.sanitized import Sanitized

FIXTURE = Path(__file__).parents[1] / "journal/format-1/journal"
TOKENS = [
    b"",
    b"\x01",
    b"=",
    b"-",
    b".",
    b"0",
    b"9" * 20,
    b"\x0110=000\x01",
    b"8=FIX.4.4\x019=",
    b"\xff",
    b"x" * 300,
    b"20270229-23:59:60.5",
]
FIRM = """[[firm]]
code = "ALFA"
limits.messages_per_second = 0
session = [{ comp_id = "ALFA42", fix = "4.2", allow_unknown_tags = %s }, { comp_id = "ALFA44", fix = "4.4", allow_unknown_tags = true }]
"""
NOW = "20270115-08:00:00"
ORDER = f"11=A|21=1|55=SXFH27|54=1|60={NOW}|38=100|44=1500|47=C"
BODIES = [
    f"D|{ORDER}|40=2|59=6|432=20270113|111=2|7002=k|7003=B|354=3|355=a|b|78=1|79=A|80=1",
    f"D|{ORDER}|40=C|453=1|448=ALFA|452=17|802=1|523=x",
    f"D|{ORDER}|40=4|99=1501|54=2",
    f"D|11=B|21=1|55=SXO|200=202703|205=19|201=1|202=1500|54=2|60={NOW}|38=1|40=1|47=F|548=X",
    f"G|41=A|{ORDER.replace('11=A', '11=C')}|40=2",
    f"F|41=A|11=D|55=SXFH27|54=1|60={NOW}",
    "H|11=A|55=SXFH27|54=1",
    f"s|548=X|549=1|550=0|552=2|54=1|11=E|38=100|47=C|54=2|11=F|38=100|47=C|55=SXFH27|60={NOW}|40=2|44=1500",
    "V|262=a|263=1|264=2|265=1|267=2|269=0|269=2|146=1|55=SXFH27-SXFM27",
    "c|320=a|321=1|555=2|600=CRAH27|623=1|624=1|600=CRA|610=202706|623=2|624=2",
    "c|320=a|321=1|146=2|311=CRAH27|319=1|54=1|311=CRA|313=202706|314=3|319=2|54=2",
    "e|324=a|55=SXFH27|263=1",
    "x|320=a|559=0|55=SXF",
    f"q|11=G|530=1|55=SXFH27|60={NOW}",
    "AF|584=a|585=2|311=SXF",
    "2|7=1|16=0",
    "4|123=Y|36=9",
    "A|98=0|108=30|141=Y|95=3|96=a|b|789=1",
]


def mutated(rng, data, others):
    for _ in range(rng.choice([0, 1, 1, 1, 2, 4])):
        at, other = rng.randrange(len(data) + 1), rng.choice(others)
        start = rng.randrange(len(other))
        piece = rng.choice(
            [
                rng.choice(TOKENS),
                rng.randbytes(1),
                b"%d" % rng.randrange(12),
                other[start : start + rng.randrange(40)],
            ]
        )
        data = data[:at] + piece + data[at + rng.choice([0, 1, 1, 2, 8]) :]
    return data


def fuzz_codec(seed, folder):
    """The decoder must account for every byte, and nothing may raise in the engine behind it."""
    rng, exchange, decoder = (
        random.Random(seed),
        Exchange(folder / "exchange", participants=FIRM % ("true" if seed % 2 else "false")),
        new_decoder(),
    )
    bodies = [each.replace("|", "\x01").encode() + b"\x01" for each in BODIES]
    firm, fed, read = exchange.log_on(rng.choice(["ALFA42", "ALFA44"])), 0, 0
    firm.parse = lambda data: []
    for step in range(2000):
        if firm.link.state != "active":
            firm.drop()
            firm.log_on("141=Y", "34=1")
        msg_type, _, rest = (
            rng.choice(bodies)
            .replace(b"11=", b"11=%d" % (step // 4))
            .replace(b"41=", b"41=%d" % (step // 4))
            .partition(b"\x01")
        )
        header = f"\x0149={firm.comp_id}\x0156=BOURSE\x0134={firm.link.session.next_in}\x0152={NOW}\x01".encode()
        body = b"35=" + (
            mutated(rng, msg_type + header + rest, bodies)
            if rng.random() < 0.1
            else msg_type + header + mutated(rng, rest, bodies)
        )
        frame = b"8=%s\x019=%d\x01%s" % (firm.begin_string.encode(), len(body), body)
        frame += b"10=%03d\x01" % (sum(frame) % 256)
        frame = mutated(rng, frame, [frame]) if rng.random() < 0.1 else frame
        cut = rng.randrange(len(frame) + 1)
        for message in decoder.feed(frame[:cut]) + decoder.feed(frame[cut:]):
            DICTIONARIES["4.4"].schema.split(message.frame)
            read += len(message.frame)
        fed += len(frame)
        assert 0 <= fed - read <= 65536
        firm.write(frame)
        exchange.wait(0.001)
    exchange.stop()
    return step + 1


def mutated_value(rng, value):
    if isinstance(value, list | dict) and value and rng.random() < 0.9:
        key = rng.choice(list(value)) if isinstance(value, dict) else rng.randrange(len(value))
        value[key] = mutated_value(rng, value[key])
        return value
    return rng.choice(
        [None, True, 0, 1, 7, -1, 2**63, -(2**63), "", "SXFH27", b"x", [], {}, [value]]
    )


def fuzz_journal(seed, folder):
    """Whatever the files hold, they open or give a JournalError."""
    rng, copy = random.Random(seed), folder / "journal"
    for _ in range(50):
        shutil.rmtree(copy, ignore_errors=True)
        shutil.copytree(FIXTURE, copy)
        path = rng.choice(sorted(copy.iterdir()))
        if rng.random() < 0.3:
            next(copy.glob("*.snapshot")).unlink()
        if path.name == "sent" or not path.exists():
            path.write_bytes(rng.randbytes(rng.choice([0, 8, 9])))
        elif rng.random() < 0.3:
            data = path.read_bytes()
            path.write_bytes(
                mutated(rng, data, [data])[: rng.choice([None, rng.randrange(len(data))])]
            )
        else:
            with contextlib.closing(JournalFile(path, "os")) as file:
                payloads = [payload for _, payload in file.recover()]
            at = rng.randrange(len(payloads))
            by_value = msgspec.msgpack.encode(
                mutated_value(rng, msgspec.msgpack.decode(payloads[at]))
            )
            payloads[at] = by_value if rng.random() < 0.6 else mutated(rng, payloads[at], payloads)
            path.unlink()
            with contextlib.closing(JournalFile(path, "os")) as file:
                for payload in payloads:
                    file.append(payload)
        with contextlib.suppress(JournalError):
            Journal(copy, "os").close()
    return 50


def main(target, seconds, seed="0"):
    if "ASAN_OPTIONS" not in os.environ:
        with tempfile.TemporaryDirectory() as folder:
            print(
                Sanitized(Path(folder)).python("-m", "tests.safety.fuzz", target, seconds, seed),
                end="",
            )
        return
    seed, inputs, end = int(seed), 0, time.monotonic() + float(seconds)
    while time.monotonic() < end:
        with tempfile.TemporaryDirectory() as folder:
            print(f"seed {seed}", file=sys.stderr, flush=True)
            inputs += {"codec": fuzz_codec, "journal": fuzz_journal}[target](seed, Path(folder))
        seed += 1
    print(f"{target}: {inputs:,} inputs in {seconds} s, up to seed {seed - 1}, and no failure")


if __name__ == "__main__":
    main(*sys.argv[1:])
