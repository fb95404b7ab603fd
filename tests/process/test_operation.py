"""Setting up, TLS, reloading and bad neighbours, with a real process."""

import contextlib
import http.client
import os
import re
import signal
import socket
import ssl
import threading

import pytest
import trustme

from gateway.console.guard import MAX_REQUEST_BYTES
from gateway.server.connection import MAX_STRANGERS_PER_ADDRESS
from tests.process.gateway import TOKEN, WAIT_SECONDS, SocketFirm, run_gateway


@pytest.fixture
def venue(tmp_path):
    """A folder from `gateway init`, and its passwords."""
    done = run_gateway("init", tmp_path / "venue")
    assert done.returncode == 0, done.stderr
    return tmp_path / "venue", dict(re.findall(r"(\w+4\d)  (\w{32})", done.stdout))


def test_init_writes_a_working_configuration_that_holds_no_password(serve, venue):
    folder, passwords = venue
    assert run_gateway("config", "check", folder).stdout.startswith("The configuration is sound")
    assert "not empty" in run_gateway("init", folder).stderr
    gateway = serve("--config", folder)
    order = ("send", "BRAV44", "35=D|55=SXFH27|54=1|38=1|40=2|44=1500|47=C", "--port", gateway.port)
    assert run_gateway(*order).returncode == 1
    assert (
        "|150=0|"
        in run_gateway(*order, env=os.environ | {"GATEWAY_PASSWORD": passwords["BRAV44"]}).stdout
    )
    stored = b"".join(path.read_bytes() for path in folder.parent.rglob("*") if path.is_file())
    assert (
        len(set(passwords.values())),
        [each for each in (*passwords.values(), TOKEN) if each.encode() in stored],
    ) == (4, [])


def test_config_check_reports_every_error_at_once(venue):
    folder, _ = venue
    (folder / "venue.toml").write_text("colar_percent = 5")
    (folder / "participants.toml").write_text(
        '[[firm]]\ncode = "A"\nsession = [{ comp_id = "A", fix = "4.2", addresses = ["nowhere"] }]'
    )
    (folder / "prices.csv").write_text("symbol;settlement\nSXFH27;1,234")
    (folder / "positions.csv").write_bytes(
        "Positions\r\nFirme;Compte;Symbole;Position nette\r\nA;;sxfh27;-1 200\r\nA;;ZZZH27;1\r\n".encode(
            "utf-16"
        )
    )
    done = run_gateway("config", "check", "--config", folder)
    causes = [
        "did you mean collar_percent",
        "'nowhere' does not appear",
        "prices.csv, line 2",
        "positions.csv, line 4",
    ]
    assert done.returncode == 1
    assert [
        cause in line for cause, line in zip(causes, done.stderr.splitlines(), strict=True)
    ] == [True] * 4


def test_tls_with_client_certificates_on_fix_and_http(serve, venue):
    (folder, _), authority = venue, trustme.CA()
    authority.cert_pem.write_to_path(folder / "ca.pem")
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(
        folder / "venue.pem"
    )
    (folder / "venue.toml").write_text(
        '[tls]\ncertificate = "venue.pem"\nkey = "venue.pem"\nclient_ca = "ca.pem"\nhttp_needs_client_certificate = true'
    )
    (folder / "participants.toml").write_text(
        '[[firm]]\ncode = "A"\nlimits.messages_per_second = 0\nsession = [{ comp_id = "ALFA42", fix = "4.2", certificate_name = "alfa" }, { comp_id = "ALFA44", fix = "4.4" }]'
    )
    gateway = serve("--config", folder)

    def context(name=None):
        made = ssl.create_default_context(cafile=folder / "ca.pem")
        if name:
            authority.issue_cert("firm.example", common_name=name).configure_cert(made)
        return made

    def log_on(comp_id, name=None):
        firm = SocketFirm(comp_id).connect(gateway)
        firm.socket = context(name).wrap_socket(firm.socket, server_hostname="127.0.0.1")
        return firm.send("35=A|98=0|108=30")

    def health(name=None):
        with contextlib.closing(
            http.client.HTTPSConnection(
                "127.0.0.1", gateway.http_port, timeout=WAIT_SECONDS, context=context(name)
            )
        ) as connection:
            connection.request("GET", "/api/health")
            return connection.getresponse().status

    assert log_on("ALFA42").take(1) == log_on("ALFA42", "other").take(1) == []
    log_on("ALFA44").expect("35=A")
    alfa = log_on("ALFA42", "alfa")
    alfa.write(b"".join(alfa.frame(alfa.new("38=1")) for _ in range(2000)))
    assert alfa.send("35=5").take(2002)[-1][35] == "5"
    assert health("operator") == 200
    with pytest.raises((ssl.SSLError, ConnectionError)):
        health()


def test_reload_the_kill_switch_and_numbers_through_http(serve, venue):
    folder, _ = venue
    participants = folder / "participants.toml"
    good = participants.read_text()
    gateway = serve("--config", folder)
    participants.write_text("[[firm]")
    status, answer = gateway.http("/api/config/reload", b"")
    assert (status, "not valid TOML" in answer["detail"]) == (422, True)
    gateway.process.send_signal(signal.SIGHUP)

    line = run_gateway("password", input="word\n").stdout
    participants.write_text(f'{good}\n[[firm.session]]\ncomp_id = "NEW42"\nfix = "4.2"\n{line}')
    assert gateway.http("/api/config/reload", b"")[0] == 200
    assert (
        gateway.http("/api/sessions/NEW42/numbers", {"next_in": 7, "next_out": 9})[1]["next_out"]
        == 9
    )
    firm = SocketFirm("NEW42").connect(gateway)
    firm.next_out = 7
    firm.send("35=A|98=0|108=30|554=word").order().order("54=2|38=4|1=X").expect(
        "35=A|34=9", "150=0", "150=0", "39=2", "39=1"
    )
    assert gateway.http("/api/sessions")[1][-1] == {
        "comp_id": "NEW42",
        "firm": "BRAV",
        "fix": "4.2",
        "connected": True,
        "next_in": 10,
        "next_out": 14,
        "open_orders": 1,
    }
    assert [(each["account"], each["net"]) for each in gateway.http("/api/positions")[1]] == [
        ("", 4),
        ("X", -4),
    ]
    assert gateway.http("/api/firms/BRAV/block", {"reason": "test"}) == (200, {"cancelled": 1})
    firm.expect("150=4")
    assert gateway.http("/api/firms/BRAV/unblock", b"")[0] == 200


def test_with_one_session_that_never_reads_and_one_that_floods_a_third_keeps_trading(serve):
    gateway = serve("--durability", "os")
    deaf, flooder, alfa = (gateway.log_on(each) for each in ("LOAD01", "LOAD02", "ALFA42"))
    deaf.write(b"".join(deaf.frame(deaf.new("55=CGBH27|44=120|38=1")) for _ in range(30_000)))
    flood = b"".join(flooder.frame(flooder.new("55=CGFH27|44=112|38=1")) for _ in range(30_000))

    def keep_flooding():
        with contextlib.suppress(OSError):
            flooder.write(flood)
            for _ in range(50):
                flooder.write(flood.replace(b"10=", b"10=9"))

    thread = threading.Thread(target=keep_flooding)
    thread.start()
    for _ in range(50):
        alfa.order().order("54=2").expect("150=0", "150=0", "39=2", "39=2")
    flooder.socket.shutdown(socket.SHUT_RDWR)
    thread.join()
    assert [int(each[34]) for each in deaf.take(30_000)] == list(range(2, 30_002))


def test_a_snapshot_follows_the_roll_and_a_restart_needs_nothing_older(serve):
    gateway = serve()
    gateway.log_on("ALFA42").rest("59=1")
    gateway.http("/api/clock", {"time": "2027-01-13T10:00"})
    while "snapshot" not in gateway.log.read_text():
        assert gateway.http("/api/health")[0] == 200
    gateway.kill_when_idle()
    (gateway.data / "journal/00000001.log").unlink()
    serve().log_on("BRAV44").order("54=2").expect("150=0", "39=2")


def test_past_a_limit_a_connection_or_a_request_is_refused_at_once(serve):
    gateway = serve()
    alfa = gateway.log_on("ALFA42")
    strangers = [
        SocketFirm("NOBODY").connect(gateway) for _ in range(MAX_STRANGERS_PER_ADDRESS + 1)
    ]
    assert strangers[-1].take(1) == []
    assert "TOO_MANY_CONNECTIONS" in gateway.log.read_text()
    alfa.rest()

    # The answer comes from the header alone: the body is never sent.
    with contextlib.closing(
        http.client.HTTPConnection("127.0.0.1", gateway.http_port, timeout=WAIT_SECONDS)
    ) as connection:
        connection.request(
            "POST",
            "/api/clock",
            headers={
                "Authorization": f"Bearer {TOKEN}",
                "Content-Length": str(MAX_REQUEST_BYTES + 1),
            },
        )
        assert connection.getresponse().status == 413
