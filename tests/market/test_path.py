"""The folders that a request passes through, as docs/architecture.md tells it."""

import sys
from itertools import groupby

import pytest

from gateway.core import Core
from tests.harness import assert_matches

# Words and numbers that every folder uses.
VOCABULARY = {"model", "price", "rulebook"}
WAY_IN = [
    ("server", "fix"),
    ("server", "fix", "venue"),
    ("server", "fix", "venue", "checks"),
]
MATCHING = ("server", "fix", "venue", "core")
JOURNALING = ("server", "journal")
# The server's own, with the time; and the ledger's, to have an event reported.
BESIDE = {("server",), ("server", "venue"), ("server", "fix", "venue", "fix")}


def folder_of(frame):
    package, _, rest = frame.f_globals["__name__"].partition(".")
    folder = rest.partition(".")[0]
    return folder if package == "gateway" and folder not in VOCABULARY else None


def stacks_during(action):
    """The folders on the stack, outermost first, in the order that each first appears."""
    stacks = {}

    def note(frame, event, function):
        is_core = event == "c_call" and isinstance(getattr(function, "__self__", None), Core)
        if event == "call" or is_core:
            folders = ["core"] * is_core
            while frame:
                folders.insert(0, folder_of(frame))
                frame = frame.f_back
            stacks[tuple(name for name, _ in groupby(filter(None, folders)))] = None

    before = sys.getprofile()
    sys.setprofile(note)
    try:
        action()
    finally:
        sys.setprofile(before)
    return [each for each in stacks if each and each not in BESIDE]


def path_of(firm, text, *answers):
    firm.rest()
    frame = firm.frame(firm.new(text))
    written = []
    firm.wire.write = written.append
    stacks = stacks_during(lambda: firm.write(frame))
    assert_matches(firm.parse(b"".join(written)), *answers)
    return stacks


@pytest.mark.parametrize(
    ("text", "answers"),
    [
        ("44=1499", ["150=0"]),
        ("44=1499|111=5", ["150=0"]),
        ("44=1499|59=3", ["150=0", "150=4"]),
        ("54=2", ["150=0", "150=2", "150=2"]),
    ],
    ids=["rests", "hides its quantity", "is killed", "trades"],
)
def test_an_order_passes_each_folder_once(alfa, text, answers):
    assert path_of(alfa, text, *answers) == [*WAY_IN, MATCHING, JOURNALING]


def test_a_refused_order_never_reaches_the_core(alfa):
    assert path_of(alfa, "44=1499.01", "150=8") == [*WAY_IN, JOURNALING]
