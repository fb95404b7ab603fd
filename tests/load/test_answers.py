"""Against a mock venue that loses, doubles, delays or refuses."""

import json
import re
import signal
import socket
import subprocess
import sys
import threading
import time
from html.parser import HTMLParser

import pytest

from tests.load.mock import report

BRIEF = ("--rate", 500, "--duration", 0.2)


def at(number, spoil):
    return lambda count, request, answer: spoil(request, answer) if count == number else [answer]


def test_a_sound_venue_holds(mock, load):
    ran = load(*mock().flags, *BRIEF)
    assert (ran.exit_code, ran.result["verdict"], ran.result["held_rate"]) == (0, "held", 500)
    assert (ran.step["sent"], ran.step["answered"], ran.step["unanswered"]) == (100, 100, 0)
    assert sum(each["count"] for each in ran.result["outcomes"]) == 100


def test_a_lost_answer_is_named(mock, load):
    venue = mock(at(40, lambda request, answer: []))
    ran = load(*venue.flags, *BRIEF)
    assert (ran.exit_code, ran.result["verdict"], ran.step["answered"]) == (1, "wrong answers", 99)
    assert f"1 request got no answer (first: LOAD01 {venue.requests[39].cl_ord_id})" in ran.stdout


def test_a_doubled_answer_is_named(mock, load):
    venue = mock(at(40, lambda request, answer: [answer, answer]))
    ran = load(*venue.flags, *BRIEF)
    assert (ran.exit_code, ran.step["answered"], ran.step["extra_answers"]) == (1, 100, 1)
    assert ran.step["first_extra_answer"] == f"LOAD01 {venue.requests[39].cl_ord_id}"


@pytest.mark.parametrize(
    ("spoil", "flaw"),
    [
        (lambda request, answer: ["", answer], "MsgSeqNum 42 where 41 was due"),
        (lambda request, answer: [f"{answer}44=x|"], "INCORRECT_DATA_FORMAT in tag 44"),
    ],
)
def test_a_gap_or_an_invalid_message_fails_the_run(mock, load, spoil, flaw):
    ran = load(*mock(at(40, spoil)).flags, *BRIEF)
    assert (ran.exit_code, ran.result["flawed_messages"], ran.result["held_rate"]) == (1, 1, None)
    assert flaw in ran.result["summary"]


@pytest.mark.parametrize(
    ("spoil", "outcome"),
    [
        (lambda request, _: [report(request, "8", "58=THROTTLED: slow down|")], "THROTTLED"),
        (lambda request, _: [report(request, "8", "58=no code|")], "refused"),
        (lambda request, _: [report(request, "A")], "ExecType A"),
        (lambda request, _: [f"35=3|45={request.msg_seq_num}|"], "Reject"),
        (
            lambda request, _: [f"35=j|45={request.msg_seq_num}|372=D|380=0|"],
            "BusinessMessageReject",
        ),
    ],
)
def test_an_unintended_outcome_is_told_from_the_intended(mock, load, spoil, outcome):
    ran = load(*mock(at(1, spoil)).flags, *BRIEF)
    unintended = [each for each in ran.result["outcomes"] if not each["intended"]]
    assert [(each["outcome"], each["count"]) for each in unintended] == [(outcome, 1)]
    assert (ran.exit_code, ran.result["verdict"], ran.step["unanswered"]) == (1, "not held", 0)


def test_a_venue_that_takes_a_bad_order_does_not_hold(mock, load):
    def lax(count, request, answer):
        return [report(request, "0") if "PRICE_TICK" in answer else answer]

    ran = load(*mock(lax).flags, "--rate", 4000, "--duration", 0.25)
    worst = ran.result["outcomes"][0]
    assert (worst["request"], worst["outcome"]) == ("order off the tick", "accepted")
    assert (ran.exit_code, worst["intended"]) == (1, False)


def test_every_request_due_during_a_stall_counts_the_wait(mock, load):
    """A closed loop would time one slow request in 400, and so show a fine p99."""
    venue = mock(at(1, lambda request, answer: time.sleep(0.8) or [answer]))
    ran = load(*venue.flags, "--rate", 400, "--duration", 1, "--p99", 100)
    assert (ran.step["sent"], ran.result["held_rate"]) == (400, None)
    assert ran.step["latency_us"]["p50"] > 290_000
    assert ran.step["latency_us"]["p90"] > 690_000


def start(venue, *flags):
    command = [sys.executable, "-m", "gateway", "load", "--json", "-", *venue.flags, *flags]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(list(map(str, command)), text=True, **pipes)


@pytest.mark.slow
def test_a_generator_that_stalls_counts_the_wait_and_takes_the_blame(mock):
    def pause(request, answer):
        process.send_signal(signal.SIGSTOP)
        threading.Timer(1.5, process.send_signal, [signal.SIGCONT]).start()
        return [answer]

    process = start(mock(at(1, pause)), "--rate", 100, "--duration", 2, "--p99", 700)
    result = json.loads(process.communicate(timeout=60)[0])
    assert (process.returncode, result["verdict"]) == (4, "generator")
    assert result["steps"][0]["latency_us"]["p90"] > 700_000


def test_ctrl_c_gives_the_result_so_far(mock):
    def interrupt(request, answer):
        process.send_signal(signal.SIGINT)
        return [answer]

    process = start(mock(at(20, interrupt)), "--rate", 200, "--duration", 600)
    out, errors = process.communicate(timeout=60)
    step = json.loads(out)["steps"][0]
    assert (process.returncode, step["unanswered"]) == (130, 0)
    assert 20 <= step["answered"] < step["scheduled"]
    assert "Interrupted after" in errors


def test_a_venue_that_hangs_up_cuts_the_run_short(mock, load):
    ran = load(*mock(at(10, lambda *_: None)).flags, "--rate", 200, "--duration", 600)
    assert (ran.exit_code, ran.result["orders_left_open"]) == (3, None)
    assert "LOAD01: the venue closed the connection" in ran.result["summary"]


def test_a_venue_that_falls_silent_cuts_the_run_short(mock, load):
    release = threading.Event()
    venue = mock(at(1, lambda *_: release.wait() and None))
    ran = load(*venue.flags, "--rate", 200, "--duration", 600, "--timeout", 1)
    release.set()
    assert (ran.exit_code, ran.step["answered"], ran.step["latency_us"]) == (3, 0, None)
    assert "no answer for 1 s" in ran.result["summary"]


def test_nothing_listening_is_said_plainly(load):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        ran = load("--port", unused.getsockname()[1])
    assert ran.exit_code == 3
    assert "nothing listens on 127.0.0.1" in ran.stderr


def test_a_ramp_finds_where_the_venue_gives_way(mock, load):
    """Its first two steps have 20 and 40 requests, and all later ones are throttled."""

    def throttle(count, request, answer):
        return [answer if count <= 70 else report(request, "8", "58=THROTTLED: slow down|")]

    ran = load(*mock(throttle).flags, "--ramp", "--rate", 400, "--duration", 0.05)
    assert [each["rate"] for each in ran.result["steps"]][:5] == [400, 800, 1600, 1600, 1200]
    assert (ran.exit_code, ran.result["held_rate"]) == (0, 800)
    assert re.search(r"most that held is 800 .* Did not hold 825 .*THROTTLED", ran.stdout)
    assert ran.page.count("<svg") == 3


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.text = set(), set(), ""
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.attributes.update(name for name, _ in attrs)

    def handle_data(self, data):
        self.text += data


@pytest.mark.parametrize("mode", [(), ("--ramp",)])
def test_the_venues_text_stays_text(mock, load, mode):
    text = '"><script>alert(1)</script><img src=x onerror=y>{{7*7}}[red]\x1b[2J\x9b\nHeld'
    shown = '"><script>alert(1)</script><img src=x onerror=y>{{7*7}}[red]\\x1b[2J\\x9b\\nHeld'

    def hostile(count, request, answer):
        return [report(request, "8", f"58={text}|") if count < 5 else f"35=5|58={text}|"]

    ran = load(*mock(hostile).flags, *BRIEF, *mode)
    page = Page(ran.page)
    assert page.text.count(shown) >= 2
    assert not page.tags & {"script", "img", "link"}
    assert not page.attributes & {"src", "href", "onerror"}
    assert ran.stdout.count(shown) == 2
    assert not {"\x1b", "\x9b"} & set(ran.stdout + ran.stderr)
    assert ran.result["outcomes"][0]["text"] == text
