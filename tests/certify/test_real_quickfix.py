"""A participant on the real `quickfix` is certified unattended."""

from functools import partial

import pytest

from gateway.certify.participant.checklist import CHECKLIST
from tests.certify.desk import Desk, certify, outcomes

pytestmark = [pytest.mark.slow, pytest.mark.timeout(600)]


@pytest.fixture
def run(tmp_path):
    # Imported here, so that the quick suite can be collected without the package.
    from tests.certify.real_engine import QuickFix

    def run(session, *faults):
        flags = "--session", session, "--timeout", "30"
        return certify(Desk(faults), partial(QuickFix, tmp_path), tmp_path / "out", *flags)

    return run


@pytest.mark.parametrize("session", ["ALFA42", "ALFA44"])
def test_it_passes_every_profile(run, session):
    code, events = run(session)
    assert outcomes(events, "failed", "skipped") == {}
    assert (code, len(outcomes(events, "passed"))) == (0, len(CHECKLIST))


@pytest.mark.parametrize(
    ("fault", "step", "cause", "skipped"),
    [
        ("ignores a resend request", "resend", "did not serve the ResendRequest", ["lost-order"]),
        ("reuses a ClOrdID", "new-id", "was used before", []),
        ("skips a heartbeat", "heartbeats", "was silent", []),
        (
            "omits 337",
            "committed",
            "COUNTERPARTY_MISSING",
            ["committed-waits", "committed-refused", "prearranged"],
        ),
    ],
)
def test_a_planted_fault_fails_its_step_and_no_other(run, fault, step, cause, skipped):
    code, events = run("ALFA42", fault)
    failed = outcomes(events, "failed")
    assert (code, list(failed)) == (1, [step]), failed
    assert cause in failed[step]
    assert list(outcomes(events, "skipped")) == skipped
