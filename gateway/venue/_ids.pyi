from collections.abc import Iterator
from typing import final

@final
class Ids:
    """ClOrdIDs to order ids. It takes a third of a dict's memory, and never pauses long to grow."""

    def __contains__(self, cl_ord_id: str, /) -> bool: ...
    def __setitem__(self, cl_ord_id: str, order_id: int, /) -> None: ...
    def __delitem__(self, cl_ord_id: str, /) -> None: ...
    def __len__(self) -> int: ...
    def get(self, cl_ord_id: str, /) -> int:
        """0 if it is not there, or leads to no order."""

    def items(self) -> Iterator[tuple[str, int]]:
        """Oldest first."""
