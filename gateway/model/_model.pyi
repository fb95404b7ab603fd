from collections.abc import Callable
from typing import final

from gateway.model.exposure import Lanes

@final
class Grid:
    """The multiples of `step` from `low` to `high`, both included."""

    def __init__(self, low: int, high: int, step: int, /) -> None: ...
    def __contains__(self, number: int, /) -> bool: ...

def has_room(lanes: Lanes, contracts: int, /) -> bool:
    """Whether so many more fit in each. False too if a number is beyond 64 bits."""

@final
class Packer:
    def __init__(
        self,
        structs: tuple[tuple[type, object, tuple[object, ...]], ...],
        otherwise: Callable[[object], bytes],
        /,
    ) -> None:
        """Each struct is its class, its tag or None, and the descriptors of its slots."""

    def pack(self, value: object, /) -> bytes: ...
