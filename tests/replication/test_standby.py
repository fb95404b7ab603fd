"""Gateways as processes, on one NATS server."""

import shutil
import signal
import socket
import subprocess
import sys
import time

import pytest
import trustme

from gateway import shipped
from gateway.replication.writer import LEASE_SECONDS
from tests.process.gateway import run_gateway
from tests.replication.cluster import entries_of, eventually, on_stream, url_of

slow = pytest.mark.slow


def log_on_again(firm, gateway, text=""):
    firm.connect(gateway).send(f"35=A|98=0|108=30{text}")
    return firm


def segments(member):
    return {each.name: each.read_bytes() for each in (member.data / "journal").glob("*.log")}


def test_a_standby_takes_over_with_the_orders_and_the_numbers(join, url):
    leader = join("one", url).wait_to_lead()
    alfa = leader.log_on("ALFA42")
    alfa.rest("11=stays")
    alfa.rest("11=goes|59=W|44=1499")
    standby = join("two", url).wait_to_follow(leader)
    assert standby.health() | {"sequence": 0} == {
        "status": "unavailable",
        "role": "standby",
        "cause": f"{leader.name} has the lease",
        "leader": leader.name,
        "can_take_over": True,
        "stream": url.rpartition("/")[2],
        "sequence": 0,
    }
    assert (leader.health()["role"], leader.health()["leader"]) == ("leader", leader.name)
    assert standby.http("/api/clock") == (
        503,
        {"detail": f"this gateway is a standby: {leader.name} has the lease"},
    )
    assert standby.http("/api/clock", token="wrong")[0] == 401
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(("127.0.0.1", standby.port))
    assert leader.http("/api/clock", {"time": "2027-01-12T11:00"})[0] == 200
    assert leader.http("/api/clock", {"time": "2027-01-12T10:30"})[0] == 409

    leader.kill()
    standby.wait_to_lead()
    assert standby.http("/api/clock")[1]["time"].startswith("2027-01-12T11:00")
    standby.log_on("BRAV44").order("54=2|38=4").expect("150=0", "39=2")
    log_on_again(alfa, standby).expect("35=A|34=6")
    alfa.send("35=2|7=2|16=5").expect(
        "11=stays|150=0", "11=goes|150=0", "11=goes|58=DISCONNECTED*", "11=stays|32=4|43=Y"
    )
    alfa.refused("11=stays", "DUPLICATE_ORDER")
    assert segments(standby)["00000001.log"].startswith(segments(leader)["00000001.log"])


def test_without_the_extra_the_error_says_what_to_install():
    program = "import sys; sys.modules['nats'] = None; from gateway.cli.main import main; main()"
    command = [sys.executable, "-c", program, "serve", "--journal", "nats://127.0.0.1:1"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60, check=False)
    assert (done.returncode, done.stderr) == (
        1,
        "gateway: a stream needs nats-py: pip install 'mx-fix-gateway[nats]'\n",
    )


@slow
def test_a_leader_that_is_stopped_logs_everyone_out_and_hands_over(join, url):
    leader = join("one", url).wait_to_lead()
    standby = join("two", url).wait_to_follow(leader)
    alfa = leader.log_on("ALFA42")
    alfa.rest()
    leader.process.terminate()
    alfa.expect("35=5|58=SHUTDOWN*")
    alfa.send("35=5")
    assert leader.process.wait(60) == 0
    log_on_again(alfa, standby.wait_to_lead()).expect("35=A|34=4")
    standby.stop()
    assert [each.name for each in entries_of(url) if each.tenure.name == "RELEASED"] == [
        leader.name,
        standby.name,
    ]


@slow
def test_a_report_that_was_journaled_but_never_sent_reaches_a_firm_that_resets(
    lone_server, join, url, relay
):
    network = relay(lone_server.servers[0])
    leader = join("one", url.replace(lone_server.url, url_of([network]))).wait_to_lead()
    standby = join("two", url).wait_to_follow(leader)
    alfa = leader.log_on("ALFA42")
    alfa.rest("11=heard")
    network.cut_after = b"11=unheard"
    alfa.order("11=unheard")
    assert alfa.take(1) == []
    alfa.next_out = 1
    log_on_again(alfa, standby.wait_to_lead(), "|141=Y").expect(
        "35=A|34=1", "11=unheard|150=0|97=Y"
    )

    # Once the lease has been renewed since, the stream knows that a report has left.
    alfa.rest("11=last")
    written = standby.health()["sequence"]
    eventually(lambda: standby.health()["sequence"] > written)
    network.is_cut = False
    leader.wait_to_follow(standby)
    standby.kill()
    alfa.next_out = 1
    log_on_again(alfa, leader.wait_to_lead(), "|141=Y").send("35=1|112=end").expect(
        "35=A", "112=end"
    )


@slow
def test_a_new_standby_starts_from_a_snapshot_and_can_resend_what_came_before_it(join, url):
    leader = join("one", url).wait_to_lead()
    for day in (13, 14):
        if day == 14:
            alfa = leader.log_on("ALFA42")
            alfa.rest("11=old|59=1")
            alfa.send("35=5").expect("35=5")
            leader.log_on("BRAV44").order("54=2|38=4").take(2)
        leader.http("/api/clock", {"time": f"2027-01-{day}T10:00"})
    eventually(lambda: "snapshot stored before_segment=3" in leader.log.read_text())

    leader.kill()
    standby = join("two", url).wait_to_lead()
    assert "starting from a snapshot before_segment=3" in standby.log.read_text()
    alfa.next_out = 1
    log_on_again(alfa, standby).expect("35=A|34=1", "11=old|32=4|97=Y")
    alfa.status("old").expect("151=6")
    eventually(lambda: segments(standby).keys() == segments(leader).keys())
    (trade,) = standby.http("/api/reports/trades?day=2027-01-13")[1]
    assert trade["quantity"] == 4

    assert "old" in run_gateway("audit", "old", "--journal", url).stdout
    replayed = run_gateway("replay", "--day", "2027-01-13", "--journal", url)
    assert (replayed.returncode, "2 messages" in replayed.stdout) == (0, True), replayed
    replayed = run_gateway("replay", "--journal", url)
    assert (replayed.returncode, "give the same" in replayed.stdout) == (0, True), replayed
    assert (
        run_gateway("report", "trades", "--day", "2027-01-13", "--journal", url).stdout.count(
            "SXFH27"
        )
        == 1
    )
    assert standby.leads()


@slow
def test_a_standby_with_other_files_takes_over_only_once_they_match(tmp_path, join, url):
    for name in ("first", "second"):
        shutil.copytree(shipped.CONFIG, tmp_path / name)
    leader = join("one", url, "--config", tmp_path / "first").wait_to_lead()
    standby = join("two", url, "--config", tmp_path / "second").wait_to_follow(leader)
    (tmp_path / "first/venue.toml").write_text("collar_percent = 1")
    leader.process.send_signal(signal.SIGHUP)
    standby.wait_for_cause("its configuration is not the leader's")
    assert not standby.health()["can_take_over"]
    assert "venue.collar_percent" in standby.log.read_text()

    leader.kill()
    eventually(lambda: standby.health()["leader"] is None)
    time.sleep(LEASE_SECONDS)
    assert standby.health()["role"] == "standby"
    (tmp_path / "second/venue.toml").write_text("collar_percent = 1")
    standby.wait_to_lead().log_on("ALFA42").refused("44=1520", "PRICE_COLLAR")


@slow
def test_a_running_market_clock_goes_on_from_the_journal_however_long_the_standby_waited(join, url):
    start = ("--market-time", "2027-01-12T10:00")
    leader = join("one", url).wait_to_lead()
    standby = join("two", url, clock=start).wait_to_follow(leader)
    time.sleep(1)
    began = time.monotonic()
    leader.stop()
    seconds = float(standby.wait_to_lead().http("/api/clock")[1]["time"][17:-6])
    assert seconds <= time.monotonic() - began


@slow
def test_a_long_batch_does_not_cost_the_leader_its_lease(tmp_path, join, url):
    (tmp_path / "sitecustomize.py").write_text(
        "import time\n"
        "from gateway.server.engine import Engine\n"
        "def set_clock(self, market_ns, real=Engine.set_clock):\n"
        f"    end = time.monotonic() + {2 * LEASE_SECONDS}\n"
        "    while time.monotonic() < end: pass\n"
        "    real(self, market_ns)\n"
        "Engine.set_clock = set_clock\n"
    )
    leader = join("one", url, PYTHONPATH=str(tmp_path)).wait_to_lead()
    join("two", url).wait_to_follow(leader)
    began = time.monotonic()
    assert leader.http("/api/clock", {"time": "2027-01-12T11:00"})[0] == 200
    assert time.monotonic() - began > 2 * LEASE_SECONDS
    assert {each.name for each in entries_of(url)} == {leader.name}


@slow
def test_a_new_leader_keeps_its_lease_through_a_first_batch_that_stops_every_thread(
    tmp_path, join, url
):
    (tmp_path / "sitecustomize.py").write_text(
        "import ctypes\n"
        "from gateway.server.engine import Engine\n"
        "def start(self, real=Engine._start):\n"
        f"    ctypes.PyDLL(None).sleep({int(2 * LEASE_SECONDS)})\n"
        "    real(self)\n"
        "Engine._start = start\n"
    )
    leader = join("one", url).wait_to_lead()
    standbys = [
        join(each, url, PYTHONPATH=str(tmp_path)).wait_to_follow(leader)
        for each in ("two", "three")
    ]
    leader.stop()
    eventually(lambda: any(each.leads() for each in standbys))
    assert len({each.name for each in entries_of(url)}) == 2


@slow
def test_a_full_stream_stops_acknowledgements_until_it_has_room(join, url):
    def limit(most):
        async def step(stream):
            await stream._call(
                "UPDATE",
                (await stream._call("INFO"))["config"]
                | {"max_bytes": most or (await stream._call("INFO"))["state"]["bytes"] + 400},
                30,
            )

        on_stream(url, step)

    leader = join("one", url).wait_to_lead()
    alfa = leader.log_on("ALFA42")
    limit(None)
    alfa.order()
    leader.wait_for_cause("maximum bytes exceeded")
    limit(-1)
    alfa.expect("150=0")


@slow
def test_a_folder_is_never_served_on_the_wrong_journal(join, url):
    one = join("one", url).wait_to_lead()
    one.log_on("ALFA42").rest()
    one.kill()
    assert (
        "is a copy of the stream"
        in run_gateway("serve", "--data", one.data, "--port", 0, "--http-port", 0).stderr
    )
    assert "have no stream" in join("one", url + "-other").failure()
    join("two", url + "-other").wait_to_lead().kill()
    assert "-other/" in join("one", url + "-other").failure()

    kept = segments(one)
    on_stream(url, lambda stream: lose_the_tail(stream, 1))
    assert "has records that the stream" in join("one", url).failure()
    join("three", url).wait_to_lead().log_on("BRAV44").rest("1=" + "X" * 200)
    assert "and the stream differ in segment 1" in join("one", url).failure()
    assert segments(one) == kept


async def lose_the_tail(stream, kept):
    """As after a power cut at servers that had not synced."""
    config, bodies = (await stream._call("INFO"))["config"], await stream.read(1, kept)
    await stream._call("DELETE", None, 30)
    await stream._call("CREATE", config, 30)
    for sequence, body in enumerate(bodies):
        await stream.append(body, after=sequence)


@slow
def test_credentials_are_used_and_never_shown(nats, join):
    url = nats(1, 'authorization { user: venue, password: "s3,cret" }').url
    given = join("one", url.replace("//", "//venue:s3%2Ccret@")).wait_to_lead()
    from_variable = join("two", url, GATEWAY_NATS_CREDENTIALS="venue:s3,cret").wait_to_follow(given)
    wrong = join("three", url.replace("//", "//venue:s3cret@"))
    assert f"{url} refuses the credentials" in wrong.failure()
    for each in (given, from_variable, wrong):
        assert "cret" not in each.banner + each.log.read_text()


@slow
def test_tls_is_verified(tmp_path, nats, join):
    authority, pem = trustme.CA(), tmp_path / "server.pem"
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(pem)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    url = nats(1, f'tls {{ cert_file: "{pem}", key_file: "{pem}" }}').url.replace("nats:", "tls:")
    join("doubting", url).wait_for_cause("CERTIFICATE_VERIFY_FAILED").stop()
    trusting = join("trusting", url, SSL_CERT_FILE=str(tmp_path / "ca.pem")).wait_to_lead()
    trusting.log_on("ALFA42").rest()
    trusting.stop()
    assert "eof_received" not in trusting.log.read_text()
