"""The scenario format: each kind of line can fail, and each mistake is named."""

import asyncio
import os
import re
from pathlib import Path

import pytest

from gateway.certify.messages import fits
from gateway.certify.peer import Address
from gateway.certify.scenarios.script import read_scenario, read_scenarios
from gateway.certify.scenarios.suite import play_all
from gateway.certify.venue import Venue
from gateway.client.admin import Admin
from gateway.files.text import ConfigError
from tests.process.gateway import TOKEN, run_gateway

ORDER = "35=D|55={SXF}|54=1|38=1|40=2|44=1500|47=C"
PING = "ALFA42 sends 35=1|112=x"


@pytest.fixture
def write(tmp_path):
    def write(text, name="own"):
        path = tmp_path / f"{name}.scenario"
        path.write_text("title Own\n" + text.replace("; ", "\n"), encoding="utf-8")
        return path

    return write


def play(paths, sandbox=None, timeout=30):
    return asyncio.run(play_all(read_scenarios(paths), timeout, sandbox))


def test_each_kind_of_expectation_can_fail(write):
    cases = {
        f"{PING}; ALFA42 gets 112=y": "line 4: in ALFA42's Heartbeat, TestReqID (112) is x and should be y",
        f"{PING}; ALFA42 gets 112=": "TestReqID (112) is x and should be absent",
        f"{PING}; ALFA42 gets 112=x|112=x": "TestReqID (112) is missing",
        f"{PING}; ALFA42 gets 37={{id}}": "OrderID (37) is missing",
        f"{PING}; ALFA42 gets 34={{n}}; {PING}; ALFA42 gets 34={{n}}": "is 3 and should be 2",
        f"{PING}; ALFA42 gets raw |112=y|": "should get |112=y|",
        f"{PING}; ALFA42 gets nothing": "line 4: ALFA42 got 35=0|34=2|112=x, which no line expects",
        PING: "after line 3: ALFA42 got 35=0",
        f"{PING}; ALFA42 is disconnected": "should be disconnected, and got 35=0",
        "ALFA42 sends 35=5; ALFA42 gets 2 times 35=5": "should get 35=5, and was disconnected",
        f"ALFA42 sends {ORDER}|18=G; ALFA42 gets 150=0": "It says: ORDER_TYPE_NOT_ALLOWED",
        "ALFA42 sends 35=D|55={ZZZ}": "{ZZZ} is not listed on 2027-01-12",
        "supervisor posts /api/nothing": "line 3: POST /api/nothing: Not Found",
        "supervisor reads /api/halts; supervisor gets [{}]": "should hold [{}], and is []",
        "supervisor reads /api/sessions; supervisor gets []": "should hold []",
        'supervisor reads /api/clock; supervisor gets {"frozen": 1}': "should hold",
        "supervisor reads /api/halts; supervisor is refused": "should be refused",
        "supervisor posts /api/nothing; supervisor is refused *late*": "should say *late*",
        "clock moves to 09:00": "never runs backward",
        "file venue.toml;   nonsense = 1; venue restarts": "cannot start: venue.toml",
    }
    results = play([write(f"ALFA42 logs on; {text}", str(at)) for at, text in enumerate(cases)])
    for result, cause in zip(results, cases.values(), strict=True):
        assert (result.status, cause in result.detail) == ("failed", True), result.detail


def test_a_byte_is_expected_as_it_is_sent(write):
    cases = [
        (r"\xE9", r"\xE9", "passed"),
        (r"a\xE9\x7Cb", r"*\xE9\x7Cb", "passed"),
        ("é", r"\xC3\xA9", "passed"),
        (r"\xC3\xA9", "é", "passed"),
        (r"\xE9", r"{x}; ALFA42 sends 35=1|112={x}; ALFA42 gets raw |112=\xE9|", "passed"),
        (r"\xE9", r"\xE8", "failed"),
        ("é", r"\xE9", "failed"),
    ]
    paths = [
        write(f"ALFA42 logs on; ALFA42 sends 35=1|112={sent}; ALFA42 gets 112={wanted}", str(at))
        for at, (sent, wanted, _) in enumerate(cases)
    ]
    assert [each.status for each in play(paths)] == [status for _, _, status in cases]


@pytest.mark.parametrize("change", ["venue restarts", "supervisor posts /api/config/reload"])
def test_a_root_that_is_listed_later_has_a_value_and_one_that_goes_keeps_its_own(write, change):
    path = write(
        "wait 1 second; file listings.csv;   root,family,underlying;   FTD,share-future,TD; "
        f"file prices.csv;   symbol,settlement;   FTD,80; {change}; ALFA42 logs on; "
        "ALFA42 sends 35=1|112={FTD} {FBO}; ALFA42 gets 112=FTDF27 FBOF27"
    )
    assert [(each.status, each.detail) for each in play([path])] == [("passed", "")]


def test_a_message_that_never_comes(write):
    (result,) = play([write("ALFA42 connects; ALFA42 gets 35=A")], timeout=1)
    assert result.detail == "own.scenario, line 3: ALFA42 waited 1 s for 35=A"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("ALFA42 logs on; ALFA42 sned 35=0", ":3: 'ALFA42 sned 35=0' is not understood"),
        ("ALFA42 gets 35=0", ":2: ALFA42 has neither logged on nor connected"),
        ("ALFA42 logs on; ALFA42 sends 55=SXF", ":3: a message starts with its type"),
        ("ALFA42 logs on; ALFA42 sends 35=D|Symbol=SXF", ":3: 'Symbol=SXF' is not a field"),
        ("ALFA42 logs on; ALFA42 gets |", ":3: name at least one field"),
        ("ALFA42 logs on; ALFA42 sends 35=F|37={id}", ":3: {id} has no value yet"),
        ("clock moves to teatime", ":2: 'teatime' is no time"),
        ("starts 10:00", ":2: `starts` needs a date too"),
        ("title Again", ":2: `title` is given twice"),
        ("supervisor posts /api/halts {product: SXF}", ":2: this is not JSON"),
        ("supervisor gets {}", ":2: this must follow"),
        ("file ../venue.toml", ":2: 'file ../venue.toml' is not understood"),
        ("ALFA42 connects", ":1: it expects nothing"),
    ],
)
def test_a_mistake_is_named_with_its_line(write, text, cause):
    path = write(text)
    with pytest.raises(ConfigError, match=re.escape(f"{path}{cause}")):
        read_scenario(path)


@pytest.mark.parametrize(
    ("value", "pattern", "fit"),
    [
        ("1500.10", "1500.1", True),
        ("15001", "1500.1", False),
        ("a[b]?", "a[b]?", True),
        ("CODE: x (Art. 1)", "CODE*x*(Art. 1)", True),
        ("aba", "ab*ba", False),
        ("xCODE", "CODE*", False),
    ],
)
def test_patterns(value, pattern, fit):
    assert fits(value, pattern) is fit


def test_the_examples_in_the_docs_pass_as_windows_saves_them(tmp_path):
    page = (Path(__file__).parents[2] / "docs/scenarios.md").read_text()
    for at, text in enumerate(re.findall(r"```text\n(.*?)```", page, re.DOTALL)):
        (tmp_path / f"{at}.scenario").write_text(text, encoding="utf-16", newline="\r\n")
    assert [(each.status, each.detail) for each in play([tmp_path])] == [("passed", "")] * 2


@pytest.mark.slow
def test_a_running_sandbox_is_tidied_even_after_a_failure_and_what_cannot_be_played_says_why(
    serve, write
):
    gateway = serve()
    sandbox = Venue(
        Address("127.0.0.1", gateway.port), Admin(f"http://127.0.0.1:{gateway.http_port}", TOKEN)
    )
    trade = write(f"ALFA42 logs on; ALFA42 sends {ORDER}|11=A; ALFA42 gets 11=A|150=0", "trade")
    messy = write(
        f'ALFA42 logs on; ALFA42 sends {ORDER}; supervisor posts /api/firms/BRAV/block {{"reason": "x"}}; '
        'supervisor posts /api/halts {"product": "SXF"}; ALFA42 gets 35=9'
    )
    assert [each.status for each in play([trade, messy], sandbox)] == ["passed", "failed"]
    assert [each.status for each in play([trade], sandbox)] == ["passed"]

    def why_not(path):
        (result,) = play([path], sandbox)
        assert result.status == "skipped"
        return result.detail

    for text, reason in {
        "starts 2027-01-12T07:00": "starts at 2027-01-12T07:00",
        "clock moves to 11:00": "moves the market clock",
        'supervisor posts /api/clock {"time": "2028-01-01T10:00"}': "moves the market clock",
        "file venue.toml": "configuration of its own",
        "venue restarts": "restarts the venue",
        "wait 31 seconds": "raise --timeout",
    }.items():
        assert reason in why_not(write(f"{text}; ALFA42 logs on"))
    gateway.http("/api/halts", {"product": "SXF"})
    assert "needs SXFH27 trading in its regular session" in why_not(trade)
    gateway.log_on("BRAV44").rest("55=CGBH27|44=120")
    assert "someone is logged on as BRAV44" in why_not(write("BRAV44 logs on"))
    assert "BRAV44 has open orders" in why_not(trade)


@pytest.mark.slow
def test_the_command_reports_and_exits_with_the_verdict(write, tmp_path):
    write("ALFA42 logs on; covers Art. 1", "good")
    write(f"ALFA42 logs on; {PING}", "bad")
    done = run_gateway("certify", "--self", ".", cwd=tmp_path)
    assert (done.returncode, done.stderr) == (1, "")
    assert "Failed: 1 passed, 1 failed, 0 skipped" in done.stdout
    assert "Art. 1" in (tmp_path / "certification/report.html").read_text()
    assert run_gateway("certify", "--self", ".", "--only", "art. 1", cwd=tmp_path).returncode == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("token", "cause"), [("", "set GATEWAY_ADMIN_TOKEN"), ("wrong", "is not this gateway's token")]
)
def test_a_sandbox_needs_its_token(serve, tmp_path, token, cause):
    gateway = serve()
    flags = "--sandbox", "--port", gateway.port, "--http-port", gateway.http_port
    environment = os.environ | {"GATEWAY_ADMIN_TOKEN": token}
    done = run_gateway("certify", *flags, env=environment, cwd=tmp_path)
    assert (done.returncode, cause in done.stderr) == (1, True), done.stderr


@pytest.mark.slow
def test_ports_of_two_venues_stop_the_run_before_anything_is_cancelled(serve, write, tmp_path):
    one, other = serve(), serve("--data", tmp_path / "other")
    firm = one.log_on("ALFA42")
    firm.rest()
    firm.send("35=5").expect("35=5")
    admin = Admin(f"http://127.0.0.1:{other.http_port}", TOKEN)
    with pytest.raises(ConfigError, match="two different venues"):
        play([write("ALFA42 logs on")], Venue(Address("127.0.0.1", one.port), admin))
    assert one.http("/api/sessions")[1][0]["open_orders"] == 1
