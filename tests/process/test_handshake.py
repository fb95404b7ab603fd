"""What the log says of a TLS handshake that fails."""

import socket
import ssl
from contextlib import suppress

import pytest
import trustme
from structlog.testing import CapturingLogger

from gateway.server.handshake import log_failed_handshakes
from tests.harness import framed

LOGON = framed("35=A|98=0|108=30|")


@pytest.mark.parametrize(
    ("speaks_tls", "cause"),
    [(False, "the firm did not speak TLS"), (True, "the firm's certificate: unable to get")],
)
def test_the_log_names_the_cause(serve, tmp_path, speaks_tls, cause):
    authority, context, folder = trustme.CA(), ssl.create_default_context(), tmp_path / "venue"
    authority.configure_trust(context)
    trustme.CA().issue_cert("stranger").configure_cert(context)
    folder.mkdir()
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(folder / "pem")
    authority.cert_pem.write_to_path(folder / "ca")
    (folder / "venue.toml").write_text(
        '[tls]\ncertificate = "pem"\nkey = "pem"\nclient_ca = "ca"\nhttp = false'
    )
    (folder / "prices.csv").write_text("symbol,settlement\nSXF,1500")
    (folder / "participants.toml").write_text('[[firm]]\ncode = "F"')
    gateway = serve("--config", folder)
    line = socket.create_connection(("127.0.0.1", gateway.port))
    if speaks_tls:
        line = context.wrap_socket(line, server_hostname="127.0.0.1")
    with line, suppress(OSError):
        line.sendall(LOGON)
        line.recv(100)
    assert f"TLS_FAILED: {cause}" in gateway.log.read_text()


def test_a_flood_gets_a_line_a_second_and_waiting_gets_none(monkeypatch):
    context, now = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER), [0]
    log_failed_handshakes(context, lambda: now[0])
    counts = []
    monkeypatch.setattr("gateway.server.handshake.log", log := CapturingLogger())
    for now[0], data in ((5, b""), (5, LOGON), (5.9, LOGON), (6, LOGON)):
        (incoming := ssl.MemoryBIO()).write(data)
        with pytest.raises(ssl.SSLError):
            context.wrap_bio(incoming, ssl.MemoryBIO(), server_side=True).do_handshake()
        counts.append(len(log.calls))
    assert counts == [0, 1, 1, 2]
