"""The adapter: the only module that imports the C matching core.

Integers go in and events come out; `_core.pyi` describes each call. An event is a tuple
`(kind, order, other, price, quantity)`:

    TRADE    `order` took `quantity` from the resting `other` at `price`
    SLICE    `order` shows `quantity` more, from the back of its queue
    TRIGGER  the stop `order` became a limit order
    KILL     the last `quantity` of a fill-and-kill `order` is cancelled
    IMPLIED  three in a row: the spread's, the near leg's and the far leg's `order` each traded
             `quantity` at its own `price`; `other` is the one of them that arrived last
    PREVENTED  `order` is cancelled, since it would have traded with its owner's `other`

A value out of range or an unknown id raises, and changes nothing.
"""

from gateway.core._core import (
    CANCEL_INCOMING,
    CANCEL_RESTING,
    IMPLIED,
    KILL,
    MAX_PRICE,
    MAX_QUANTITY,
    PREVENTED,
    SLICE,
    TRADE,
    TRIGGER,
    Core,
)

CoreEvent = tuple[int, int, int, int, int]

__all__ = [
    "CANCEL_INCOMING",
    "CANCEL_RESTING",
    "IMPLIED",
    "KILL",
    "MAX_PRICE",
    "MAX_QUANTITY",
    "PREVENTED",
    "SLICE",
    "TRADE",
    "TRIGGER",
    "Core",
    "CoreEvent",
]
