"""The participant's checklist: a sound client passes it, and every step can fail."""

import asyncio
import os
import socket
from functools import partial

import pytest

from gateway.certify.participant.checklist import CHECKLIST, Profile
from gateway.certify.participant.progress import Progress, Seat
from gateway.certify.participant.run import Run
from gateway.certify.terminal import Events
from gateway.cli.certify import _password_for
from gateway.files.text import ConfigError
from tests.certify.desk import Desk, certify, outcomes
from tests.certify.engine import Engine
from tests.process.gateway import run_gateway

STEPS = [step.id for _, step in CHECKLIST]


class Followed(Events):
    """The events of `--json`, handed straight to a desk."""

    def __init__(self, desk, engine):
        super().__init__([])
        self.desk, self.engine, self.warnings = desk, engine, []

    def _emit(self, event, **details):
        if event == "listening":
            for each in details["sessions"]:
                self.desk.engines[each["comp_id"]] = self.engine(self.desk, details["port"], **each)
        elif event == "prompt":
            self.desk.follow(details)
        elif event == "warning":
            self.warnings.append(details["say"])


def play(folder, steps, *faults, engine=Engine, timeout=30, spelling=()):
    screen = Followed(Desk(faults, spelling=spelling), engine)
    progress = Progress(Seat("ALFA42", "4.2"), Seat("ALFADC44", "4.4"), list(Profile))
    asyncio.run(Run(progress, steps, folder, screen, timeout).play("127.0.0.1", 0))
    for each in screen.desk.engines.values():
        each.stop()
    return [(each.status, each.detail) for each in progress.results.values()], screen.warnings


def test_a_sound_client_passes_a_step_of_each_profile(tmp_path):
    steps = ["gap", "dropped-line", "committed", "book", "copies", "logout"]
    assert play(tmp_path, steps) == ([("passed", "")] * len(steps), [])


@pytest.mark.slow
@pytest.mark.timeout(600)
def test_a_sound_client_passes_across_an_interruption_and_its_password_is_kept_nowhere(tmp_path):
    flags, desk = ("--session", "OWN", "--fix", "4.4"), Desk()
    options = {"env": os.environ | {"GATEWAY_PASSWORD": "s3cret|word"}}
    engine = partial(Engine, logon=[(554, "s3cret|word")])
    code, events = certify(desk, engine, tmp_path, *flags, stop_after="halt", **options)
    assert (code, events[-1]["passed"]) == (130, False)
    assert list(outcomes(events, "passed")) == STEPS[: STEPS.index("halt")]
    assert "Incomplete" in (tmp_path / "report.html").read_text()

    def same_engine(desk, port, comp_id, fix):
        desk.engines[comp_id].port = port
        return desk.engines[comp_id]

    code, events = certify(desk, same_engine, tmp_path, "--resume", **options)
    assert outcomes(events, "failed", "skipped") == {}
    assert (code, list(outcomes(events, "passed"))) == (0, STEPS)
    assert next(each["step"] for each in events if each["event"] == "prompt") == "halt"
    assert "554=********" in (tmp_path / "junit.xml").read_text()
    files = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert [path.name for path in files if b"s3cret" in path.read_bytes()] == []


FAULTS = [
    ("logon", "never logs on", "ALFA42 did not log on"),
    ("heartbeats", "skips a heartbeat", "silent for over 2.2 s"),
    ("test-request", "makes up 112", "no Heartbeat with that TestReqID"),
    ("gap", "overlooks gaps", "no ResendRequest came"),
    ("resend", "ignores a resend request", "did not serve the ResendRequest"),
    ("resend", "resets to fill a gap", "with a reset"),
    ("garbled", "trusts any CheckSum", "answered a message whose CheckSum is wrong"),
    ("venue-logout", "never says Logout", "did not answer the Logout"),
    ("order", "omits 47", "ACCOUNT_TYPE"),
    ("replace", "keeps the first ClOrdID", "OrigClOrdID (41) is"),
    ("fill", "overlooks fills", "which it had been told is filled"),
    ("partial-fill", "replaces by leaves", "OrderQty (38) is 3 and should be 7"),
    ("late-cancel", "takes too late for cancelled", "bought 7, and the client counts 1"),
    ("repeated-fill", "counts repeats", "bought 3, and the client counts 6"),
    ("busted-fill", "takes a bust for a fill", "bought 4, and the client counts 10"),
    ("lost-order", "omits 43", "was used before"),
    ("dropped-line", "overlooks gaps", "did not ask for its fill of 3"),
    ("dropped-line", "resets on logon", "reset the numbers (141=Y)"),
    ("unsolicited-cancel", "overlooks cancels", "which it had been told is cancelled"),
    ("halt", "retries refusals", "what no prompt asked for"),
    ("band", "overlooks refusals", "which it had been told is refused"),
    ("new-id", "reuses a ClOrdID", "was used before"),
    ("committed", "omits 337", "COUNTERPARTY_MISSING"),
    ("committed-waits", "takes committed for done", "sent no OrderCancelRequest"),
    ("committed-refused", "retries refusals", "what no prompt asked for"),
    ("prearranged", "omits 548", "CrossID (548) is missing"),
    ("cross", "shares an id", "was used before"),
    ("book", "takes offers for bids", "the client sees 2 at 1501"),
    ("book-updates", "overlooks deletions", "the client sees 2 at 1499.5"),
    ("resubscribe", "keeps a stale book", "the client sees 8 at 1499"),
    ("status", "asks for status once", "no subscription"),
    ("unsubscribe", "forgets its MDReqID", "MDReqID (262) is"),
    ("copy-logon", "never logs on", "ALFADC44 did not log on"),
    ("copies", "rejects copies", "the client rejected a message"),
    ("copy-gap", "overlooks gaps", "no ResendRequest came"),
    ("copy-recovery", "resets on logon", "reset the numbers (141=Y)"),
    ("logout", "never says Logout", "without a Logout"),
]


def test_every_step_has_a_fault_to_show_that_it_can_fail():
    assert {step for step, *_ in FAULTS} == set(STEPS)


@pytest.mark.slow
@pytest.mark.parametrize(("step", "fault", "cause"), FAULTS)
def test_a_fault_fails_its_step(tmp_path, step, fault, cause):
    (((status, detail),), _) = play(tmp_path, [step], fault, timeout=3)
    assert (status, cause in detail) == ("failed", True), detail


def test_a_refused_order_may_name_its_root_and_month(tmp_path):
    steps = ["halt", "band", "new-id", "committed-refused"]
    results, _ = play(tmp_path, steps, spelling={55: "SXF", 200: "202703"})
    assert results == [("passed", "")] * len(steps)


@pytest.mark.parametrize("spelling", [{55: "SXFM27"}, {55: "SXF", 200: "202706"}])
def test_an_order_in_another_month_fails_although_it_is_refused_as_expected(tmp_path, spelling):
    (((status, detail),), _) = play(tmp_path, ["band"], spelling=spelling)
    assert status == "failed"
    assert f"Symbol (55) is {spelling[55]} and should be SXFH27" in detail


def test_a_client_that_logs_out_unasked_is_the_one_that_is_blamed(tmp_path):
    class Leaving(Engine):
        def handle(self, message):
            return self.log_out() if message[35] == "1" else super().handle(message)

    results, _ = play(tmp_path, ["test-request"], engine=Leaving)
    assert results == [("failed", "the client logged out")]


def test_a_failure_leaves_nothing_that_spoils_the_next_step(tmp_path):
    results, _ = play(tmp_path, ["partial-fill", "late-cancel"], "replaces by leaves")
    assert [status for status, _ in results] == ["failed", "passed"]


def test_an_order_that_was_lost_may_be_gap_filled_instead(tmp_path):
    assert play(tmp_path, ["lost-order"], "fills gaps over orders")[0] == [("passed", "")]


@pytest.mark.slow
def test_a_client_that_is_set_up_wrongly_is_told_how(tmp_path):
    def wrong(desk, port, comp_id, fix):
        with socket.create_connection(("127.0.0.1", port)) as line:
            line.sendall(b"hello\x01there\x01")
        Engine(desk, port, "STRANGER", fix).log_on()
        return Engine(desk, port, comp_id, "4.4")

    results, warnings = play(tmp_path, ["logon", "gap"], engine=wrong, timeout=2)
    assert [status for status, _ in results] == ["failed", "skipped"]
    for cause in ("sent no FIX message", "from STRANGER", "not FIX.4.2; see --fix"):
        assert any(cause in each for each in warnings), warnings


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--resume", "--port", "0"], "holds no run"),
        (["--self", "--profile", "orders"], "--profile is for a participant"),
    ],
)
def test_a_wrong_command_says_why(tmp_path, flags, cause):
    done = run_gateway("certify", *flags, cwd=tmp_path)
    assert (done.returncode > 0, cause in done.stderr) == (True, True), done.stderr


def test_beyond_loopback_it_listens_only_with_a_password(monkeypatch):
    monkeypatch.delenv("GATEWAY_PASSWORD", raising=False)
    assert _password_for("::1") == ""
    for host in ("0.0.0.0", "", "venue.example"):
        with pytest.raises(ConfigError, match="set GATEWAY_PASSWORD"):
            _password_for(host)
