"""A short seeded run of each fuzzer. They assert as they go."""

import pytest

from tests.safety.fuzz import fuzz_codec, fuzz_journal


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("fuzz", "inputs"), [(fuzz_codec, 2000), (fuzz_journal, 50)])
def test_a_short_run(tmp_path, fuzz, inputs, seed):
    assert fuzz(seed, tmp_path) == inputs
