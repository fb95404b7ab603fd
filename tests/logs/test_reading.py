"""Logs in every shape, and the names of what is in them."""

import gzip
import re
import shlex
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gateway.fix.naming import MASK, name_fields
from gateway.logs.reader import find_messages, read_log
from tests.harness import framed
from tests.process.gateway import run_gateway
from tests.test_docs import examples

ONE, TWO = framed("35=0|49=A|56=B|34=1|"), framed("35=5|49=B|56=A|34=2|58=FIX.4.2|", "FIX.4.4")
DATA = framed("35=B|148=news|95=21|96=a\r\nb|10=000|8=FIX.4.2|58=after|")


def found(log, size=1 << 16):
    chunks = [log[at : at + size] for at in range(0, len(log), size)]
    return [(line, frame.data, frame.faults) for line, frame in find_messages(chunks)]


@pytest.mark.parametrize("delimiter", [b"\x01", b"|", b"^A"])
@pytest.mark.parametrize("ending", [b"\n", b"\r\n", b"\r"])
def test_any_delimiter_and_line_ending_cut_anywhere(delimiter, ending):
    lines = [
        b"20270112-15:00:00.000000000 : " + ONE,
        b"<20270112-15:00:00.000, FIX.4.2:A->B, event>",
        b"  (" + TWO + b")",
        b"",
        ONE + TWO + b" and " + ONE[:-1],
        DATA,
        TWO[:-1],
    ]
    log = ending.join(lines).replace(b"\x01", delimiter)
    expected = [(1, ONE), (3, TWO), (5, ONE), (5, TWO), (5, ONE), (6, DATA), (8, TWO)]
    for size in (1, 2, 7, 1000):
        assert found(log, size) == [(line, data, ()) for line, data in expected]


@pytest.mark.parametrize(
    "encoding",
    ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "utf-32-be", "utf-32-le"],
)
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_any_encoding(tmp_path, encoding, pack):
    message = framed("35=5|58=Montréal|".encode().decode("latin-1"))
    (tmp_path / "log").write_bytes(pack(f"{message.decode()}\r\n{ONE.decode()}".encode(encoding)))
    entries = read_log(str(tmp_path / "log"))
    assert [(each.line, each.frame.data, each.frame.faults) for each in entries] == [
        (1, message, ()),
        (2, ONE, ()),
    ]


@pytest.mark.parametrize("body", [b"35=5\x0158=this|that\x01", b"35=B\x0195=6\x0196=a|58=b\x01"])
def test_a_value_may_hold_the_logs_own_delimiter(body):
    head = b"8=FIX.4.2\x019=%d\x01%s" % (len(body), body)
    message = head + b"10=%03d\x01" % (sum(head) % 256)
    assert found(message.replace(b"\x01", b"|")) == [(1, message, ())]


@pytest.mark.parametrize(
    ("damaged", "fault", "is_whole"),
    [
        (ONE.replace(b"49=A", b"49=C"), "CheckSum (10) is 123, but should be 125", True),
        (ONE.replace(b"9=20", b"9=900"), "BodyLength (9) is 900, but the body is 20 bytes", True),
        (
            framed("35=5|58=é|").decode("latin-1").encode(),
            "it is sound if it was sent as Latin-1",
            True,
        ),
        (ONE[:-7], "it has no CheckSum (10)", True),
        (ONE[:-10], "it is cut short", False),
        (ONE[15:], "it has no BeginString (8)", False),
    ],
)
@pytest.mark.parametrize("between", [b"\n", b""])
def test_damage_is_named_and_spares_the_next_message(damaged, fault, is_whole, between):
    (_, first), (_, second) = find_messages([damaged + between + TWO])
    assert (fault in first.faults, first.is_whole) == (True, is_whole), first.faults
    assert (second.data, second.faults) == (TWO, ())


PIECES = [
    ONE,
    DATA,
    ONE[:20],
    b"8=FIX.4.4|",
    b"9=5|",
    b"10=1",
    b"|",
    b"^A",
    b"\x01",
    b"\r",
    b"\n",
    b"=",
    b"95=3|96=",
    b"\xff",
]


@given(st.lists(st.sampled_from(PIECES), max_size=12), st.integers(1, 9))
def test_no_bytes_break_the_reader_or_hide_a_later_message(pieces, size):
    log = b"".join(pieces) + b"\n" + TWO
    messages = found(log, size)
    assert messages[-1] == (len(log.splitlines()), TWO, ())
    assert all(name_fields(data) for _, data, _ in messages)


def test_groups_nest_and_end():
    body = "35=s|552=2|54=1|453=1|448=X|9999=?|452=17|38=1|54=2|38=1|55=SXFH27|18=G 1|"
    fields = name_fields(framed(body, "FIX.4.4"))[3:-1]
    assert [(each.tag, each.depth, each.opens_entry) for each in fields] == [
        *[(552, 0, False), (54, 1, True), (453, 1, False), (448, 2, True), (9999, 2, False)],
        *[
            (452, 2, False),
            (38, 1, False),
            (54, 1, True),
            (38, 1, False),
            (55, 0, False),
            (18, 0, False),
        ],
    ]
    assert [each.meaning for each in fields if each.meaning] == [
        "BOTH_SIDES",
        "BUY",
        "CONTRA_FIRM",
        "SELL",
        "ALL_OR_NONE, NOT_HELD",
    ]


@pytest.mark.parametrize(
    "secret", ["554=sesame", "925=open|sesame", "95=11|96=a|58=sesame", "95=1|96=open|sesame"]
)
def test_passwords_are_masked(secret):
    values = [each.value for each in name_fields(framed(f"35=A|{secret}|108=30|"))]
    assert ("sesame" in "".join(values), values[-3:-1]) == (False, [MASK, "30"])


def test_decode_spells_out_control_characters():
    message = framed("35=5|49=\x1b[2J|56=B|58=a\nb\x9b\x07|").decode("latin-1")
    done = run_gateway("decode", input=message, encoding="latin-1")
    assert (done.returncode, done.stdout.replace("\n", "").isprintable()) == (0, True)
    assert r"<stdin>:1: LOGOUT from \x1b[2J to B" in done.stdout
    assert r"a\nb\x9b\x07" in done.stdout


@pytest.mark.slow
def test_a_closed_pipe_is_quiet(tmp_path):
    (tmp_path / "log").write_bytes(ONE * 5000)
    command = f"{shlex.quote(sys.executable)} -m gateway decode log | head -1"
    done = subprocess.run(
        command, shell=True, cwd=tmp_path, capture_output=True, timeout=60, check=False
    )
    assert (done.stdout, done.stderr) == (b"log:1: HEARTBEAT from A to B\n", b"")


@pytest.mark.parametrize("example", examples("logs.md", "console"), ids=["decode", "check"])
def test_the_examples_of_the_page(tmp_path, example):
    (tmp_path / "day.log").write_text(examples("logs.md", "fix")[0])
    command, _, output = example.removeprefix("$ ").partition("\n")
    command = re.sub(r"\bgateway\b", f"{shlex.quote(sys.executable)} -m gateway", command)
    done = subprocess.run(
        command, shell=True, cwd=tmp_path, capture_output=True, text=True, timeout=60, check=False
    )
    assert (done.stdout.strip(), done.stderr, done.returncode) == (output.strip(), "", 1)
