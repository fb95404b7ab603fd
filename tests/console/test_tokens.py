"""Who may read and who may act, on a real process."""

import os
import re
import shutil

from gateway import shipped
from tests.process.gateway import TOKEN, run_gateway


def link_token(gateway):
    return re.search(r"Console +http://\S+?/(?:#token=(\S+))?\n", gateway.banner)[1]


def test_the_read_token_is_made_once_kept_private_and_only_reads(serve):
    gateway = serve()
    path = gateway.data / "read-token"
    token = path.read_text().strip()
    assert (path.stat().st_mode & 0o777, token in gateway.banner) == (0o600, False)
    assert gateway.http("/api/halts", {"product": "SXF"}, token) == (
        403,
        {"detail": "this token only reads; an action needs the supervisor's"},
    )
    gateway.kill()
    assert serve().http("/api/halts", token=token) == (200, [])


def test_the_read_token_can_be_given_but_not_as_the_supervisors(serve, monkeypatch):
    monkeypatch.setenv("GATEWAY_READ_TOKEN", "for-prometheus")
    gateway = serve()
    assert gateway.http("/api/clock", token="for-prometheus")[0] == 200
    assert not (gateway.data / "read-token").exists()

    same = os.environ | {"GATEWAY_ADMIN_TOKEN": "for-prometheus"}
    done = run_gateway("serve", "--port", 0, "--http-port", 0, env=same)
    assert done.returncode != 0
    assert "$GATEWAY_ADMIN_TOKEN and $GATEWAY_READ_TOKEN must not be the same" in done.stderr


def test_the_sandboxs_link_has_a_token_that_ends_with_the_process(serve):
    gateway = serve()
    token = link_token(gateway)
    assert TOKEN not in gateway.banner
    assert gateway.http("/api/halts", {"product": "SXF"}, token)[0] == 200
    gateway.kill()
    assert serve().http("/api/halts", token=token)[0] == 401


def test_a_real_venues_link_has_no_token(serve, tmp_path):
    shutil.copytree(shipped.CONFIG, tmp_path / "venue", ignore=shutil.ignore_patterns("rulebook"))
    assert link_token(serve("--config", tmp_path / "venue")) is None
