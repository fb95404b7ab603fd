"""What a FIX session hands to the journal, and gets back after a restart."""

from datetime import date

from msgspec import Struct

from gateway.model.ranges import Ranges


class Checkpoint(Struct, frozen=True, array_like=True, gc=False):
    """A session after a batch. Journaled by position: new fields go last, with a default."""

    comp_id: str
    day: date | None
    """The trading day that its numbers belong to."""
    restarted: bool
    """The outbound number went back before `sent`."""
    next_in: int
    next_out: int
    sent: list[bytes]
    """This batch's frames. The last has the number before `next_out`."""
    undelivered: Ranges
    """The numbers that no connection has carried."""
    owner: str = ""
    """The firm and the FIX version that its messages were written for."""
