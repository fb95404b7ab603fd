"""The sums in C, against Python's own."""

from itertools import product

import pytest

from gateway.model._model import Grid, has_room
from gateway.model.exposure import Lane

NUMBERS = [0, 1, 7, -7, 2**30, 2**60, 2**60 + 7, 2**63 - 1, -(2**63), 2**63, -(2**70), 2**90]


@pytest.mark.parametrize(
    ("low", "high", "step"), [(1, 2**60, 2), (-7, 7, 7), (8, 7, 1), (-(2**63), 2**63 - 1, 1)]
)
def test_a_grid(low, high, step):
    grid = Grid(low, high, step)
    assert [each for each in NUMBERS if each in grid] == [
        each for each in NUMBERS if low <= each <= high and each % step == 0
    ]


def test_a_grid_takes_whole_numbers_and_a_step():
    with pytest.raises(TypeError):
        assert "1" in Grid(0, 9, 1)
    with pytest.raises(ValueError, match="above zero"):
        Grid(0, 9, 0)


def test_room_is_never_found_where_there_is_none():
    for contracts, units, limit, held, working in product(NUMBERS, repeat=5):
        found = has_room(((Lane("", "", limit, "", held, working), units),), contracts)
        fits = contracts * units + held + working <= limit
        is_small = max(map(abs, (contracts, units, limit, held, working))) <= 2**30
        assert found == fits or not (found or is_small)


def test_every_lane_needs_room():
    wide, narrow = (Lane("", "", 100, ""), 10), (Lane("", "", 100, "", 30, 20), 10)
    assert [has_room((wide, narrow), each) for each in (5, 6)] == [True, False]
    assert has_room((), 10**9)
