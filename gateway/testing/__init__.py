"""A throwaway venue for a firm's own tests. `plugin.py` offers it to pytest."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from gateway.testing.venue import Venue

__all__ = ["Venue"]


def __getattr__(name: str) -> object:
    # pytest imports this package in every run, so it loads nothing until a venue is wanted.
    if name != "Venue":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from gateway.testing.venue import Venue

    return Venue
