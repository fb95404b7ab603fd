"""`gateway admin` and `/metrics`, against a real process."""

import shutil
import urllib.request

import pytest
from prometheus_client.parser import text_string_to_metric_families
from typer.testing import CliRunner

from gateway import shipped
from gateway.cli.main import new_app
from gateway.client.admin import AdminError
from gateway.files.text import ConfigError
from tests.posttrade.test_off_book import match
from tests.process.gateway import TOKEN
from tests.test_docs import page


def test_a_supervisors_day_from_the_shell(serve, tmp_path):
    gateway = serve()
    alfa, brav = gateway.log_on("ALFA42"), gateway.log_on("BRAV44")

    def admin(*arguments, token=TOKEN):
        settings = {
            "GATEWAY_URL": f"http://127.0.0.1:{gateway.http_port}",
            "GATEWAY_ADMIN_TOKEN": token,
        }
        return " ".join(
            CliRunner()
            .invoke(new_app(), ["admin", *arguments], env=settings, catch_exceptions=False)
            .output.split()
        )

    assert admin("halt", "cgb", "--reason", "\x1b[2Jnews") == "Halted: CGBH27 CGBM27 CGBU27 CGBZ27"
    assert admin("halt", "SXFZ27") == "Halted: SXFZ27"
    assert "\\x1b[2Jnews" in admin("status")
    assert "ALFA42 ALFA 2 2 0" in admin("status")
    assert admin("resume", "CGB").startswith("Reopening: CGBH27")
    match(alfa, brav), match(alfa, brav)
    assert "1 block SXFH27 100 1500.00 1500.00 ALFA BRAV" in admin("pending")
    assert (admin("approve", "1"), admin("refuse", "2", "--reason", "twice")) == (
        "1 is booked.",
        "2 is refused.",
    )
    alfa.take(3), brav.take(3)
    assert admin("clock", "15:59") == "The market clock is at 2027-01-12T15:59:00-05:00."
    alfa.order("44=1530").take(1), brav.order("54=2|44=1530").take(2)
    assert admin("review", "2", "--firm", "ALFA").endswith(
        "2 open SXFH27 1530.00 1485.00 1515.00 ALFA BRAV ALFA"
    )
    assert admin("decide", "2").startswith("Trade 2, repriced at 1515.00")
    admin("clock", "2027-01-12T16:00")
    assert "SXFH27 2027-01-12 1515.00 average" in admin("settlements")
    assert "SXFH27" not in admin("settlements", "--waiting")
    assert admin("settle", "BSFH27", "-1.5", "--criteria", "quotes").endswith(
        "-1.50 supervisor quotes"
    )
    assert admin("input", "close", "TX60", "1510").endswith("close TX60 2027-01-12 1510")
    assert admin("input", "level", "TX60", "1502", "--time", "9:45").endswith(
        "level TX60 2027-01-12T09:45:00-05:00 1502"
    )
    assert admin("block", "ALFA", "--reason", "runaway") == "ALFA is blocked. Orders cancelled: 0"
    assert (admin("unblock", "ALFA"), admin("reload")) == ("ALFA may trade.", "No change.")
    with pytest.raises(AdminError, match="no firm has the code 'a/b'"):
        admin("block", "a/b", "--reason", "x")
    with pytest.raises(ConfigError, match="set GATEWAY_ADMIN_TOKEN"):
        admin("status", token="")
    # A gateway that is given its token stores none.
    assert "ALFA42" in admin("--data", str(tmp_path), "status")
    (tmp_path / "admin-token").write_text(f"{TOKEN}\n")
    assert "ALFA42" in admin("--data", str(tmp_path), "status", token="")


def test_settlement_prices_that_wait_are_pending_and_can_be_set_for_a_day(serve):
    gateway = serve()
    settings = {
        "GATEWAY_URL": f"http://127.0.0.1:{gateway.http_port}",
        "GATEWAY_ADMIN_TOKEN": TOKEN,
    }

    def admin(*arguments):
        done = CliRunner().invoke(
            new_app(), ["admin", *arguments], env=settings, catch_exceptions=False
        )
        return [" ".join(line.split()) for line in done.output.splitlines()]

    assert admin("pending")[-2:] == ["Settlement prices", "none"]
    settle = ("settle", "CGBH27", "120.15", "--criteria", "bond")
    assert admin(*settle)[1] == "CGBH27 2027-01-11 120.15 supervisor bond"
    admin("clock", "16:00")
    waiting = admin("settlements", "--waiting")[1:]
    assert admin("pending")[-1] == f"{len(waiting)}, which `settlements --waiting` lists"
    assert admin(*settle, "--day", "2027-01-11")[1] == "CGBH27 2027-01-11 120.15 supervisor bond"
    assert admin(*settle)[1] == "CGBH27 2027-01-12 120.15 supervisor bond"


def admin_of(gateway, *arguments):
    flags = ["admin", "--url", f"http://127.0.0.1:{gateway.http_port}", *arguments]
    settings = {"GATEWAY_ADMIN_TOKEN": TOKEN}
    return CliRunner().invoke(new_app(), flags, env=settings, catch_exceptions=False).output.split()


def test_a_guaranteed_cross_is_shown_with_its_terms_and_decided(serve):
    gateway = serve()
    alfa, char = gateway.log_on("ALFA44"), gateway.log_on("CHAR44")
    call, put = "SXO270319C1500", "SXO270319P1500"
    alfa.send(f"35=c|320=1|321=1|555=2|600={call}|623=1|624=1|600={put}|623=1|624=1").take(1)

    def cross(firm, name, *sides):
        group = "|".join(f"54={side}|11={name}{side}|38={size}|47=C" for side, size in sides)
        terms = f"55={call}+{put}|40=2|44=80|60=20270112-15:00:00"
        firm.send(f"35=s|548={name}|549=1|550=0|552={len(sides)}|{group}|{terms}").take(len(sides))

    cross(alfa, "X", (1, 100), (2, 100))
    cross(alfa, "Y", (1, 150), (2, 150))
    cross(char, "X", (2, 20))
    shown = " ".join(admin_of(gateway, "pending"))
    assert f"1 X {call}+{put} 80.00 100 ALFA ALFA CHAR " in shown
    assert f"3 Y {call}+{put} 80.00 150 ALFA ALFA - " in shown
    assert admin_of(gateway, "approve", "1", "--cross") == ["1", "is", "crossed."]
    assert admin_of(gateway, "refuse", "3", "--cross", "--reason", "no") == ["3", "is", "refused."]


def test_a_root_with_a_digit_is_halted_as_a_product(serve, tmp_path):
    shutil.copytree(shipped.CONFIG, tmp_path / "venue", ignore=shutil.ignore_patterns("rulebook"))
    (tmp_path / "venue/listings.csv").write_text("root,family,underlying\nFTD1,share-future,TD\n")
    gateway = serve("--config", tmp_path / "venue")
    assert admin_of(gateway, "halt", "ftd1")[:3] == ["Halted:", "FTD1F27", "FTD1G27"]
    assert admin_of(gateway, "resume", "FTD1")[:3] == ["Reopening:", "FTD1F27", "FTD1G27"]
    assert admin_of(gateway, "halt", "FTD1G27") == ["Halted:", "FTD1G27"]


def test_an_hour_needs_no_leading_zero(serve):
    gateway = serve(clock=("--market-time", "2027-01-12T07:00", "--frozen"))
    assert admin_of(gateway, "clock", "8")[-1] == "2027-01-12T08:00:00-05:00."
    assert admin_of(gateway, "clock", "9:45:30")[-1] == "2027-01-12T09:45:30-05:00."
    level = admin_of(gateway, "input", "level", "TX60", "1502", "--time", "9:45:10")
    assert level[-2] == "2027-01-12T09:45:10-05:00"


def test_metrics(serve):
    gateway = serve()
    alfa = gateway.log_on("ALFA42")
    alfa.order().order("54=2|38=4").order("47=").take(5)
    alfa.send("35=0", "34=9").expect("35=2")
    assert gateway.http("/metrics", token="")[0] == 401
    request = urllib.request.Request(
        f"http://127.0.0.1:{gateway.http_port}/metrics",
        headers={"Authorization": f"Bearer {TOKEN}"},
    )
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
        request, timeout=20
    ) as answer:
        families = list(text_string_to_metric_families(answer.read().decode()))
    values = {
        " ".join([each.name, *each.labels.values()]): each.value
        for family in families
        for each in family.samples
    }
    expected = {
        "gateway_serving": 1,
        "gateway_requests_total": 3,
        "gateway_messages_sent_total": 7 + 4,  # and the drop copy's
        "gateway_orders_total": 2,
        "gateway_trades_total": 1,
        "gateway_refusals_total ACCOUNT_TYPE": 1,
        "gateway_refusals_total THROTTLED": 0,
        "gateway_request_seconds_bucket +Inf": 3,
        "gateway_queue_depth held_messages": 1,
        "gateway_session_connected ALFA ALFA42": 1,
        "gateway_session_open_orders ALFA ALFA42": 1,
    }
    assert {name: values.get(name) for name in expected} == expected
    assert values["gateway_journal_seconds_sum"] > 0
    names = {each.name for each in families if each.name.startswith("gateway_")}
    assert [each for each in names if each not in page("metrics.md")] == []
