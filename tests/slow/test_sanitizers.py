"""The tests of the C code again, and a short fuzzing run, under sanitizers."""

import pytest

from tests.safety.sanitized import Sanitized

pytestmark = [pytest.mark.slow, pytest.mark.timeout(1800)]


def test_the_c_code_is_clean_under_sanitizers(tmp_path):
    suites = [
        "tests/core",
        "tests/fix",
        "tests/model",
        "tests/market/test_whole_days.py",
        "tests/market/test_risk.py",
        "tests/market/test_shortcuts.py",
        "tests/market/test_tables.py",
        "tests/journal/test_syncer.py",
        "tests/safety/test_fuzz.py",
    ]
    assert " passed" in Sanitized(tmp_path).python("-m", "pytest", "-q", "--capture=sys", *suites)
