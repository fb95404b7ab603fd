"""`gateway serve` as its users run it: a process, sockets and signals."""

import resource
import shlex
import signal
import socket
from datetime import UTC, date, datetime

import pytest

from gateway import shipped
from gateway.passwords import hash_password
from tests.process.gateway import WAIT_SECONDS, SocketFirm, run_gateway

FREE_PORTS = ("--port", "0", "--http-port", "0")


def test_the_demo_shows_the_five_checks_and_a_committed_trade():
    done = run_gateway("demo")
    assert (done.returncode, done.stderr) == (0, "")
    for text in (
        "ORDER_TYPE_NOT_ALLOWED",
        "COUNTERPARTY_MISSING",
        "OUTSIDE_SPREAD",
        "BELOW_MINIMUM_QUANTITY",
        "TRADING_BAND",
        "filled 100 at 1500, committed",
    ):
        assert text in done.stdout


def test_the_sandbox_is_open_today_and_its_first_order_works(serve):
    gateway = serve(clock=())
    command = shlex.split(gateway.banner.splitlines()[-1])[1:]
    done = run_gateway(*command)
    assert (done.returncode, "|150=0|" in done.stdout) == (0, True), done.stderr
    symbol = command[2].split("|")[1]
    book = run_gateway(
        *command[:2], f"35=V|262=a|263=0|264=0|267=2|269=0|269=6|146=1|{symbol}", *command[3:]
    )
    assert "|269=0|270=1500|271=1|346=1|269=6|270=1500" in book.stdout
    refused = run_gateway(*(each.replace("38=1", "38=0") for each in command))
    assert (refused.returncode, "58=QUANTITY" in refused.stdout) == (1, True)
    assert date.fromisoformat(gateway.http("/api/clock")[1]["trading_day"]).weekday() < 5


def test_start_up_says_why_no_order_can_be_taken(serve, tmp_path):
    def last_line(*flags, time):
        gateway = serve(*flags, clock=("--market-time", time))
        gateway.kill()
        return gateway.banner.splitlines()[-1].removeprefix("No order can be taken now: ")

    prices, firms = tmp_path / "prices.csv", tmp_path / "firms.toml"
    prices.write_text("symbol,settlement\n")
    firms.write_text(
        '[[firm]]\ncode = "ALFA"\nsession = [{ comp_id = "DC", fix = "4.4", drop_copy = true }]'
    )
    assert last_line(time="2027-01-12T01:00") == (
        "every market is closed. Move the clock on with `gateway admin clock`."
    )
    assert last_line("--prices", prices, time="2027-01-12T10:00") == (
        "no open market has a previous settlement."
    )
    assert last_line("--participants", firms, time="2027-01-12T10:00") == "no session may trade."


def test_the_first_order_is_for_a_session_that_can_send_it(serve, tmp_path, monkeypatch):
    firms = tmp_path / "firms.toml"
    named = f'comp_id = "NAMED", username = "ann", password_hash = "{hash_password(b"secret")}"'
    far = 'comp_id = "FAR", addresses = ["192.0.2.0/24"]'

    def start(*sessions):
        listed = ", ".join(f'{{ {each}, fix = "4.2" }}' for each in sessions)
        firms.write_text(f'[[firm]]\ncode = "ALFA"\nsession = [{listed}]')
        return serve("--participants", firms)

    monkeypatch.setenv("GATEWAY_PASSWORD", "secret")
    for comp_id, session in (
        ("NEAR", 'comp_id = "NEAR", addresses = ["127.0.0.0/8"]'),
        ("NAMED", named),
    ):
        gateway = start(far, session)
        command = shlex.split(gateway.banner.splitlines()[-1])
        command = command[command.index("send") :]
        answers = run_gateway(*command, "35=q|530=7").stdout
        assert (command[1], "|150=0|" in answers) == (comp_id, True)
        gateway.kill()
    assert start(far).banner.splitlines()[-1] == (
        "No order is suggested: no session lets `gateway send` log on from this host."
    )


def test_start_up_says_when_a_trial_has_left_the_journal_ahead_of_the_wall_clock(serve):
    venue, night = ("--config", shipped.CONFIG), f"{datetime.now(UTC).year + 2}-01-12T19:00"
    for clock, stands_still in [((), False), (("--market-time", night), False), ((), True)]:
        gateway = serve(*venue, clock=clock)
        gateway.kill_when_idle()
        assert ("the market clock stands still" in gateway.banner) == stands_still
    assert "closed. For a trial, give --market-time and another --data." in gateway.banner


@pytest.mark.parametrize("durability", ["fsync", "os"])
def test_after_kill_9_orders_places_and_numbers_are_back(serve, durability):
    gateway = serve("--durability", durability)
    alfa = gateway.log_on("ALFA42")
    for text in ("11=first", "11=second", "11=committed|40=C|38=100|44=1501|337=BRAV"):
        alfa.rest(text)
    gateway.kill()

    gateway = serve("--durability", durability)
    brav = gateway.log_on("BRAV44")
    brav.order("54=2|38=11").order("54=2|40=C|38=100|44=1501|337=ALFA").expect(
        "150=0", "32=10", "32=1", "150=0", "9459=T"
    )
    alfa.connect(gateway).send("35=A|98=0|108=30").expect("35=A|34=8")
    alfa.send("35=2|7=4|16=7").expect(
        "11=committed|150=0|43=Y", "11=first|39=2", "11=second|39=1", "11=committed|39=2"
    )


def test_a_second_process_on_the_same_data_folder_is_refused(serve):
    gateway = serve()
    done = run_gateway("serve", "--data", gateway.data, *FREE_PORTS)
    assert done.returncode == 1
    assert f"in use by another gateway (process {gateway.process.pid})" in done.stderr
    gateway.log_on("ALFA42").rest()


def test_sigterm_logs_everyone_out(serve):
    gateway = serve()
    alfa = gateway.log_on("ALFA42")
    gateway.process.send_signal(signal.SIGTERM)
    alfa.expect("35=5|58=SHUTDOWN*")
    alfa.send("35=5")
    assert gateway.process.wait(WAIT_SECONDS) == 0
    alfa.connect(serve()).send("35=A|98=0|108=30").send("35=1|112=x").expect("35=A|34=3", "35=0")


def test_a_full_disk_stops_the_gateway_and_loses_nothing_that_was_acknowledged(serve):
    gateway = serve(preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (36_000, 36_000)))
    alfa, acknowledged = gateway.log_on("ALFA42"), []
    while len(acknowledged) < 100 and alfa.order("38=1").take(1):
        acknowledged.append(alfa.last_id)
    assert gateway.process.wait(WAIT_SECONDS) == 1
    assert "cannot write" in gateway.log.read_text()
    assert "Traceback" not in gateway.log.read_text()
    fills = serve().log_on("BRAV44").order("54=2|38=1000|59=3").take(len(acknowledged) + 2)
    assert (fills[-1][150], int(fills[-1][14])) == ("4", len(acknowledged))


def test_bad_bytes_touch_no_other_session_and_forge_no_log_line(serve):
    gateway = serve()
    alfa = gateway.log_on("ALFA42")
    stranger = SocketFirm("X\nforged line").connect(gateway)
    assert stranger.send("35=A|98=0|108=30").take(1) == []
    noise = SocketFirm("X").connect(gateway)
    noise.write(bytes(range(256)) * 100)
    assert noise.take(1) == []
    alfa.rest()
    assert "\nforged" not in gateway.log.read_text()


def test_a_firm_that_closes_its_sending_side_still_gets_its_answers(serve):
    alfa = serve().log_on("LOAD01")
    alfa.write(b"".join(alfa.frame(alfa.new()) for _ in range(3000)))
    alfa.socket.shutdown(socket.SHUT_WR)
    assert len(alfa.take(3001)) == 3000


def test_the_http_routes(serve):
    gateway = serve()
    alfa = gateway.log_on("ALFA42")
    alfa.rest()
    assert gateway.http("/api/health", token=None) == (200, {"status": "ok"})
    for token in (None, "wrong", "é"):
        assert gateway.http("/api/clock", b"{", token=token)[0] == 401
    for body, status, cause in [
        ({"time": "2027-01-12T09:00:00"}, 409, "never runs backward"),
        ({"time": "9999-12-31T00:00:00"}, 422, "outside the rulebook"),
        ({"time": "noon"}, 422, "body.time"),
        ({"time": 1900000000}, 422, "body.time"),
        ({"when": "2027-01-12T11:00"}, 422, "body.when"),
        (b"{", 422, "JSON"),
    ]:
        answer = gateway.http("/api/clock", body)
        assert (answer[0], cause in answer[1]["detail"]) == (status, True), answer
    assert (
        gateway.http("/api/underlying-trades", {"underlying": "BMO", "price": "101.5"})[1][
            "symbols"
        ][0]
        == "FBOF27"
    )
    assert gateway.http("/api/underlying-trades", {"underlying": "NOPE", "price": "1"})[0] == 404

    moved = gateway.http("/api/clock", {"time": "2027-01-12T16:30:00"})
    assert moved == (
        200,
        {"time": "2027-01-12T16:30:00-05:00", "trading_day": "2027-01-12", "frozen": True},
    )
    alfa.expect("150=C")


def test_a_token_is_made_at_first_start_kept_and_never_printed(serve):
    gateway = serve(token="")
    path = gateway.data / "admin-token"
    token = path.read_text().strip()
    assert (path.stat().st_mode & 0o777, token in gateway.banner) == (0o600, False)
    gateway.kill_when_idle()
    assert serve(token="").http("/api/clock", token=token)[0] == 200


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--market-time", "tomorrow"), "--market-time: Invalid isoformat string: 'tomorrow'"),
        (("--market-time", "1999-01-04T10:00"), "outside the rulebook"),
        (("--prices", "missing.csv"), "missing.csv: No such file"),
        (("--config", "missing"), "no such configuration folder"),
        (("--data", __file__), "it is a file"),
    ],
)
def test_a_bad_flag_gets_one_clear_line(flags, cause):
    done = run_gateway("serve", *FREE_PORTS, *flags)
    assert (done.returncode, done.stderr.count("\n"), cause in done.stderr) == (1, 1, True), (
        done.stderr
    )


def test_a_port_in_use():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = run_gateway("serve", "--port", taken.getsockname()[1], "--http-port", 0)
    assert (done.returncode, "--port): Address already in use" in done.stderr) == (1, True)


def test_a_supervisor_halts_resumes_and_approves_through_http(serve):
    gateway = serve()
    alfa = gateway.log_on("ALFA42")
    assert gateway.http("/api/halts", {"product": "SXM", "reason": "news"}) == (
        200,
        {"symbols": ["SXMH27", "SXMM27", "SXMU27", "SXMZ27"]},
    )
    gateway.kill_when_idle()
    gateway = serve()
    alfa.connect(gateway).send("35=A|98=0|108=30").expect("35=A")
    alfa.refused("55=SXMH27", "TRADING_PHASE")
    assert gateway.http("/api/halts")[1] == [
        {
            "scope": "product",
            "name": "SXM",
            "reason": "news",
            "since": "2027-01-12T10:00:00-05:00",
            "until": None,
        }
    ]
    for body, status in [
        ({"product": "SXM", "symbol": "SXMH27"}, 422),
        ({"symbol": "NOPE"}, 404),
        ({"product": "SXM", "reason": "\ud800"}, 422),
    ]:
        assert gateway.http("/api/halts", body)[0] == status
    assert gateway.http("/api/resumptions", {"product": "SXF"})[0] == 409
    assert gateway.http("/api/resumptions", {"product": "SXM", "pre_opening_seconds": 0})[0] == 200
    alfa.rest("55=SXMH27")

    symbol = alfa.define(("SXO270319C1500", 1), ("SXO270319P1500", 1))[55]
    alfa.cross(f"55={symbol}|44=80").expect("150=0", "150=0")
    (cross,) = gateway.http("/api/guaranteed-crosses")[1]
    assert (cross["price"], cross["principals"][0]) == (
        "80.00",
        {"firm": "ALFA", "side": "buy", "quantity": 100},
    )
    assert gateway.http("/api/guaranteed-crosses/99/refusal", {"reason": "no"})[0] == 404
    assert gateway.http(f"/api/guaranteed-crosses/{cross['id']}/approval", b"") == (
        200,
        {"market_makers_took": 0},
    )
    assert alfa.take(6)[0][9459] == "D"


def test_a_day_goes_on_through_a_kill_9_in_every_phase(serve):
    clock = ("--market-time", "2027-01-12T01:40", "--frozen")
    gateway = serve(clock=clock)
    alfa = gateway.log_on("ALFA42")

    def kill_then(path, body):
        nonlocal gateway
        gateway.kill_when_idle()
        gateway = serve(clock=clock)
        alfa.connect(gateway).send("35=A|98=0|108=30").expect("35=A")
        assert gateway.http(path, body)[0] == 200

    alfa.rest("11=spread|55=CRAH27-CRAM27|44=0.05|38=20|59=1")
    alfa.rest("55=CRAH27|54=2|44=98.05|38=15")
    alfa.rest("55=CRAM27|44=98")
    kill_then("/api/clock", {"time": "2027-01-12T01:59"})
    alfa.cancel("spread", "55=CRAH27-CRAM27").expect("35=9|58=*no-cancel*")
    kill_then("/api/clock", {"time": "2027-01-12T02:00"})
    alfa.expect("442=3|32=10", "442=2", "442=2", "55=CRAH27|151=5", "55=CRAM27|39=2")
    kill_then("/api/halts", {"product": "CRA"})
    kill_then("/api/resumptions", {"product": "CRA"})
    alfa.rest("55=CRAH27|44=98.05|38=2")
    kill_then("/api/clock", {"time": "2027-01-12T17:00"})
    alfa.expect("32=2|39=2", "32=2|151=3", "150=C|55=CRAH27")
    kill_then("/api/clock", {"time": "2027-01-13T10:00"})
    alfa.expect("35=5|58=NEW_TRADING_DAY*")
    gateway.kill_when_idle()
    alfa = serve(clock=clock).log_on("ALFA42").status("spread", "55=CRAH27-CRAM27")
    (status,) = alfa.take(1)
    assert (status[20], status[39], status[14]) == ("3", "1", "10")
