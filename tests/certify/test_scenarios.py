"""The scenarios that ship."""

import asyncio
import os
import re

import pytest

from gateway.certify.scenarios.script import SHIPPED, read_scenarios
from gateway.certify.scenarios.suite import play_all
from gateway.fix.endings import Why
from gateway.model.refusals import Code
from tests.process.gateway import TOKEN, run_gateway

SCENARIOS = read_scenarios([SHIPPED])
GROUPS = sorted({each.group for each in SCENARIOS})


def play(scenarios, timeout=60):
    return asyncio.run(play_all(scenarios, timeout))


def failures(results):
    return [(each.id, each.detail) for each in results if each.status != "passed"]


def expected_words():
    checks = ("get", "answered", "refused")
    texts = (step.text for each in SCENARIOS for step in each.steps if step.verb in checks)
    return set(re.findall(r"[A-Z_]+", " ".join(texts)))


@pytest.mark.timeout(600)
@pytest.mark.parametrize("group", GROUPS)
def test_the_gateway_passes(group):
    assert failures(play([each for each in SCENARIOS if each.group == group])) == []


def test_there_are_enough_and_each_says_what_it_covers():
    assert len(SCENARIOS) >= 80
    assert [each.name for each in SCENARIOS if not each.covers] == []


def test_every_refusal_code_is_expected_by_one():
    assert set(Code) - expected_words() == set()


def test_so_is_every_logout_that_a_firm_can_bring_about():
    said_to_nobody = {
        *(Why.NOT_FIX, Why.NOT_A_LOGON, Why.LOGON_TIMEOUT, Why.UNKNOWN_SESSION, Why.NOT_LOOPBACK),
        *(Why.ADDRESS_NOT_ALLOWED, Why.WRONG_CERTIFICATE, Why.WRONG_PASSWORD, Why.SLOW_READER),
        *(Why.ALREADY_CONNECTED, Why.TOO_MANY_RESENDS, Why.LOGOUT, Why.CONNECTION_LOST),
    }
    names = {why.name for why in set(Why) - said_to_nobody - {Why.SHUTDOWN}}
    assert names - expected_words() == set()


@pytest.mark.slow
@pytest.mark.timeout(900)
def test_a_sandbox_on_todays_date_passes_twice_and_is_left_as_it_was(serve, tmp_path):
    gateway = serve(clock=())
    ports = "--port", gateway.port, "--http-port", gateway.http_port
    for _ in range(2):
        done = run_gateway(
            *("certify", "--sandbox", *ports, "--out", tmp_path / "out", "--timeout", 9),
            env=os.environ | {"GATEWAY_ADMIN_TOKEN": TOKEN},
        )
        assert done.returncode == 0, done.stdout + done.stderr
        assert done.stdout.count("PASS ") >= 80
        sessions = gateway.http("/api/sessions")[1]
        assert [each for each in sessions if each["connected"] or each["open_orders"]] == []
        assert gateway.http("/api/halts") == (200, [])
