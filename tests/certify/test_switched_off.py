"""Switching off any one check makes a scenario fail. The switches exist only here."""

import ast
import inspect

import pytest

from gateway.checks import amendments, basics, crosses, risk, sequence
from gateway.fix.session import Session
from gateway.posttrade import conditions
from gateway.posttrade.off_book import OffBookDesk
from gateway.posttrade.review import Reviews
from gateway.venue import venue
from tests.certify.test_scenarios import SCENARIOS, failures, play

pytestmark = [pytest.mark.slow, pytest.mark.timeout(600)]

LISTED = [check for check, _ in sequence.CHECKS]
# What a cancel, a replace or a cross meets beside the list.
CHECKS = [*LISTED, amendments.names_live_order, amendments.replaceable, crosses.sides_match]
# And what a report of an off-book trade meets.
CHECKS += [conditions._on_tick, conditions._unnamed, conditions._large_enough]
CHECKS += conditions._AFTER_ORDER_CHECKS
# These only give the words. An `if` in the venue decides.
WORDINGS = {
    each.__name__: each
    for each in (
        amendments.unknown_order,
        amendments.no_cancel_stage,
        basics.duplicate,
        basics.firm_blocked,
        basics.unknown_instrument,
        risk.too_many_open_orders,
    )
}
# A method of the venue that only passes a wording on.
THROUGH = {"not_listed": "unknown_instrument"}
# The desks word most refusals in place. An `if` that decides one has one of these names in it.
REFUSING = {"limit", "Refusal", "reuse_of", "firm_blocked", "not_listed"}
AT_THE_DESKS = [each for each in SCENARIOS if each.group in ("off-book", "review")]


def decisions():
    """Each of those `if`s, in a tree of its own to change: the method, the `if`, the wording."""
    tree = ast.parse(inspect.getsource(venue))
    (venue_class,) = (each for each in tree.body if getattr(each, "name", "") == "Venue")
    for method in venue_class.body:
        for branch in ast.walk(method):
            if isinstance(branch, ast.If):
                called = {getattr(each, "attr", "") for each in ast.walk(branch.body[-1])}
                for name in {THROUGH.get(each, each) for each in called} & WORDINGS.keys():
                    yield pytest.param(method, branch, name, id=f"{name} in {method.name}")


def names_in(*nodes):
    parts = (part for each in nodes for part in ast.walk(each))
    return {getattr(each, "id", None) or getattr(each, "attr", None) for each in parts}


def decisions_of(desk):
    """The `if`s by which it refuses a FIX request: the desk, the method, the `if`."""
    (desk_class,) = ast.parse(inspect.getsource(desk)).body
    for method in desk_class.body:
        for branch in ast.walk(method):
            # `_obstacle` stops the supervisor, and the bound takes a thousand lines to reach.
            if isinstance(branch, ast.If) and method.name != "_obstacle":
                own = names_in(*(each for each in branch.body if not isinstance(each, ast.If)))
                names = own | names_in(branch.test) - {"Refusal"}
                if names & REFUSING and "MAX_PENDING" not in names:
                    name = f"{ast.unparse(branch.test)} in {method.name}"
                    yield pytest.param(desk, method, branch, id=name)


def switch_off(patch, owner, method, branch):
    patch.setattr(branch, "test", ast.copy_location(ast.Constant(False), branch.test))
    module, changed = inspect.getmodule(owner), {}
    exec(compile(ast.Module([method], []), module.__file__, "exec"), vars(module), changed)
    patch.setattr(owner, method.name, changed[method.name])


@pytest.fixture(autouse=True)
def fresh_plans():
    yield
    sequence._plan.cache_clear()


def swap(patch, replacements):
    listed = tuple((replacements.get(check, check), needs) for check, needs in sequence.CHECKS)
    patch.setattr(sequence, "CHECKS", listed)
    later = tuple(replacements.get(each, each) for each in conditions._AFTER_ORDER_CHECKS)
    patch.setattr(conditions, "_AFTER_ORDER_CHECKS", later)
    for check, replacement in replacements.items():
        if check not in LISTED:
            patch.setattr(inspect.getmodule(check), check.__name__, replacement)
    sequence._plan.cache_clear()


@pytest.fixture(scope="module")
def witnesses():
    """For each check, the scenarios that pass and in which it refused something."""
    said = {check: set() for check in (*CHECKS, *WORDINGS.values(), basics.throttled)}

    def watched(check):
        def watch(*arguments):
            if refusal := check(*arguments):
                said[check].add(refusal.text)
            return refusal

        return watch

    scenarios = [each for each in SCENARIOS if each.group != "session"]
    with pytest.MonkeyPatch.context() as patch:
        swap(patch, {check: watched(check) for check in said})
        results = play(scenarios)
    sequence._plan.cache_clear()
    assert failures(results) == []
    return {
        check: [
            scenario
            for scenario, result in zip(scenarios, results, strict=True)
            if any(text in line.text for text in texts for line in result.evidence)
        ]
        for check, texts in said.items()
    }


def assert_one_fails(scenarios):
    """On a wrong answer, or on the venue's end: a slow machine's timeout does not count."""
    assert scenarios, "no scenario meets this check"
    assert [cause for _, cause in failures(play(scenarios, timeout=3)) if " waited " not in cause]


@pytest.mark.parametrize("check", CHECKS, ids=lambda check: check.__name__)
def test_a_check(witnesses, monkeypatch, check):
    swap(monkeypatch, {check: lambda *arguments: None})
    assert_one_fails(witnesses[check])


@pytest.mark.parametrize(("method", "branch", "wording"), list(decisions()))
def test_a_decision_of_the_venue(witnesses, monkeypatch, method, branch, wording):
    switch_off(monkeypatch, venue.Venue, method, branch)
    assert_one_fails(witnesses[WORDINGS[wording]])


def test_every_wording_has_a_decision_to_switch_off():
    assert {each.values[2] for each in decisions()} == WORDINGS.keys()


def test_the_throttle(witnesses, monkeypatch):
    monkeypatch.setattr(Session, "refill_allowance", lambda self: setattr(self, "allowance", 999))
    assert_one_fails(witnesses[basics.throttled])


@pytest.fixture(scope="module")
def desk_scenarios():
    assert failures(play(AT_THE_DESKS)) == []
    return AT_THE_DESKS


@pytest.mark.parametrize(
    ("desk", "method", "branch"), [*decisions_of(OffBookDesk), *decisions_of(Reviews)]
)
def test_a_decision_of_a_desk(desk_scenarios, monkeypatch, desk, method, branch):
    switch_off(monkeypatch, desk, method, branch)
    assert_one_fails(desk_scenarios)


def test_that_a_follow_up_names_its_report(desk_scenarios, monkeypatch):
    monkeypatch.setattr("gateway.posttrade.off_book._is_report", lambda *arguments: True)
    assert_one_fails(desk_scenarios)
