"""The fixtures that pytest finds by the package's `pytest11` entry point."""

import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from gateway.testing.venue import Venue


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line(
        "markers", "mx_venue(**options): the arguments of gateway.testing.Venue for this test"
    )


@pytest.fixture
def mx_venue(request: pytest.FixtureRequest) -> Iterator["Venue"]:
    """A venue of this test's own, with empty books and a clock that only the test moves."""
    from gateway.testing.venue import Venue

    options = {}
    for marker in reversed(list(request.node.iter_markers("mx_venue"))):
        if marker.args:
            raise TypeError("mx_venue takes keywords, such as market_time='2027-01-12T07:00'")
        options.update(marker.kwargs)
    with Venue(**options) as venue:
        yield venue
        # pytest shows this only for a test that failed.
        print(venue.log, end="", file=sys.stderr)
