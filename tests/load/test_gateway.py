"""Against the real gateway."""

import os

import pytest
import trustme

from gateway.load.own_gateway import OwnGateway
from gateway.passwords import hash_password
from gateway.settings.config import read_config

BRIEF = ("--rate", 2000, "--duration", 0.5)
REFUSED_ON_PURPOSE = {"PRICE_TICK", "ACCOUNT_TYPE", "BELOW_MINIMUM_QUANTITY", "UNKNOWN_ORDER"}


def assert_held(ran):
    assert ran.exit_code == 0, ran.output
    assert (ran.result["orders_left_open"], ran.step["unintended"]) == (0, 0)


def test_it_runs_twice_and_leaves_other_orders_alone(serve, load):
    gateway = serve("--durability", "os", clock=())
    watcher = gateway.log_on("ALFA42")
    listed = watcher.send("35=c|320=a|321=3|55=SXF").take(1)[0]
    symbol = listed[55]
    watcher.take(int(listed[393]) - 1)
    owner = gateway.log_on("LOAD01")
    owner.rest(f"55={symbol}|44=1500|59=1|38=7")
    owner.send("35=5").expect("35=5")
    owner.socket.close()

    first, second = (load("--port", gateway.port, *BRIEF) for _ in range(2))
    for ran in (first, second):
        assert_held(ran)
        assert symbol in ran.result["symbols"]
        assert ran.step["fills"] > 0
    counts = [
        sorted((each["request"], each["outcome"], each["count"]) for each in ran.result["outcomes"])
        for ran in (first, second)
    ]
    assert counts[0] == counts[1]
    assert {each[1] for each in counts[0]} == {
        "accepted",
        "replaced",
        "cancelled",
        *REFUSED_ON_PURPOSE,
    }
    watcher.subscribe(symbol, "01").expect("35=W|268=1|269=0|270=1500|271=7")

    assert "met no mirror" not in first.stdout
    assert "met no mirror" in load("--port", gateway.port, "--firm", "ALFA", *BRIEF).stdout
    ran = load("--port", gateway.port, "--sessions", 65)
    assert ran.exit_code == 3
    assert "LOAD65: the Logon was refused" in ran.stderr
    assert "or a missing --tls" in ran.stderr
    assert "does not list NOPE" in load("--port", gateway.port, "--symbols", "sxf,nope").stderr
    assert "lower --instruments" in load("--port", gateway.port, "--instruments", 1000).stderr


def test_a_real_venue_with_passwords_tls_and_both_versions(serve, load, tmp_path):
    folder, logons = tmp_path / "venue", tmp_path / "logons.csv"
    assert load("--write-config", folder).exit_code == 0
    authority = trustme.CA()
    authority.cert_pem.write_to_path(folder / "ca.pem")
    for name, certificate in {
        "venue": authority.issue_cert("127.0.0.1"),
        "firm": authority.issue_cert("alfa.example", common_name="alfa"),
    }.items():
        certificate.private_key_and_cert_chain_pem.write_to_path(folder / f"{name}.pem")
    (folder / "venue.toml").write_text(
        '[tls]\ncertificate = "venue.pem"\nkey = "venue.pem"\nclient_ca = "ca.pem"\nhttp = false\n'
    )
    (folder / "participants.toml").write_text(
        f"""
        [[firm]]
        code = "ALFA"
        limits.messages_per_second = 0
        [[firm.session]]
        comp_id = "A1"
        fix = "4.4"
        username = "ann"
        certificate_name = "alfa"
        password_hash = "{hash_password("sésame".encode(), 10)}"
        [[firm]]
        code = "BRAV"
        limits.messages_per_second = 0
        [[firm.session]]
        comp_id = "B1"
        fix = "4.2"
        password_hash = "{hash_password(b"other-secret", 10)}"
        """
    )
    logons.write_text("comp_id,firm,fix,username,password\nA1,ALFA,4.4,ann,sésame\nB1,BRAV,,,\n")
    port = serve("--config", folder, "--durability", "os").port
    flags = ("--port", port, "--logons", logons, "--certificate", folder / "firm.pem", *BRIEF)
    trusting = {"SSL_CERT_FILE": str(folder / "ca.pem")}

    ran = load(*flags, env=trusting | {"GATEWAY_PASSWORD": "other-secret"})
    assert_held(ran)
    assert (ran.result["fix"], ran.result["tls"]) == (["4.2", "4.4"], True)
    assert "secret" not in f"{ran.result}{ran.page}{ran.output}"
    ran = load(*flags, env=trusting | {"GATEWAY_PASSWORD": "wrong"})
    assert (ran.exit_code, "B1: the Logon was refused" in ran.stderr) == (3, True)
    assert "or a missing or wrong --certificate" in ran.stderr
    ran = load(*flags, env={"SSL_CERT_FILE": None})
    assert (ran.exit_code, "certificate verify failed" in ran.stderr) == (3, True)


@pytest.mark.slow
def test_its_own_gateway_takes_500_sessions_and_1000_instruments(load):
    flags = (
        "--sessions",
        500,
        "--instruments",
        1000,
        "--rate",
        5000,
        "--burst",
        1,
        "--duration",
        1,
    )
    ran = load("--own-gateway", "--durability", "os", *flags)
    assert_held(ran)
    assert (ran.result["sessions"], len(set(ran.result["symbols"]))) == (500, 1000)
    assert ran.step["gateway_cpu"] > 0


def test_the_written_configuration_loads_and_overwrites_nothing(load, tmp_path):
    assert load("--write-config", tmp_path / "venue", "--sessions", 500).exit_code == 0
    assert load("--write-config", tmp_path / "venue").exit_code == 2
    assert len(read_config(tmp_path / "venue").sessions) == 500


@pytest.mark.slow
@pytest.mark.parametrize("moment", ["2008-03-04T10:00", "2012-06-14T07:00", "2031-12-19T03:00"])
def test_it_finds_its_markets_on_any_date(serve, load, moment):
    gateway = serve(clock=("--market-time", moment))
    assert_held(load("--port", gateway.port, *BRIEF))


@pytest.mark.slow
def test_a_throttled_session_is_still_cleared_up(serve, load, tmp_path):
    """Refused orders and replaces put the mix's own list of orders out of step with the venue's."""
    (logons := tmp_path / "logons.csv").write_text("comp_id,firm\nALFA42,ALFA\n")
    (participants := tmp_path / "participants.toml").write_text(
        '[[firm]]\ncode = "ALFA"\nlimits.messages_per_second = 5\n'
        'session = [{ comp_id = "ALFA42", fix = "4.2" }, { comp_id = "ALFA44", fix = "4.4" }]'
    )
    gateway = serve("--durability", "os", "--participants", participants)
    flags = ("--logons", logons, "--symbols", "SXFH27", "--rate", 2000, "--duration", 0.5)
    ran = load("--port", gateway.port, *flags)
    assert (ran.exit_code, ran.result["orders_left_open"]) == (1, 0)
    assert "first THROTTLED" in ran.result["summary"]
    gateway.log_on("ALFA44").subscribe("SXFH27", "01").expect("35=W|268=0")


@pytest.mark.slow
def test_a_closed_market_is_said_plainly(serve, load):
    ran = load("--port", serve(clock=("--market-time", "2027-01-12T20:00")).port)
    assert (ran.exit_code, "is the market open?" in ran.stderr) == (3, True)


@pytest.mark.skipif(len(os.sched_getaffinity(0)) < 2, reason="it needs two cores")
def test_pinning_parts_the_gateway_from_the_generator_for_the_run(load, monkeypatch):
    *others, last = cores = sorted(os.sched_getaffinity(0))
    seen, cpu_seconds = [], OwnGateway.cpu_seconds

    def look(gateway):
        seen.append((os.sched_getaffinity(gateway.pid), os.sched_getaffinity(0)))
        return cpu_seconds(gateway)

    monkeypatch.setattr(OwnGateway, "cpu_seconds", look)
    ran = load("--own-gateway", "--durability", "os", "--pin", *BRIEF)
    assert_held(ran)
    assert (seen[0], ran.result["plan"]["pin"]) == (({last}, set(others)), True)
    assert os.sched_getaffinity(0) == set(cores)
    assert load("--pin").exit_code == 2
