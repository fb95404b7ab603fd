"""All that the journal's records add up to. It needs no configuration."""

from array import array
from bisect import bisect_left, bisect_right
from collections import defaultdict

from msgspec.structs import replace

from gateway.journal.records import Record
from gateway.model import ranges
from gateway.model.checkpoints import Checkpoint
from gateway.model.events import Accepted, DayStarted, Replaced
from gateway.model.orders import share_strings
from gateway.venue.ledger import Ledger

DAYS_RESENDABLE = 10
"""For a session that stays away, so that its index does not grow for ever."""


class SentIndex:
    """For each batch since the numbers restarted: its first number, and its record's position."""

    def __init__(self) -> None:
        self.numbers = array("q")
        self.positions = array("q")

    def batch_of(self, number: int) -> int:
        """-1 if the number is before all of them."""
        return bisect_right(self.numbers, number) - 1

    def forget_before(self, position: int) -> None:
        kept = bisect_left(self.positions, position)
        del self.numbers[:kept], self.positions[:kept]


class State:
    def __init__(self) -> None:
        self.ledger = Ledger()
        self.checkpoints: dict[str, Checkpoint] = {}
        self.sent: defaultdict[str, SentIndex] = defaultdict(SentIndex)
        self.last_exec_id = 0
        self.day_began_ns = 0
        self.day_positions: list[int] = []
        """Where each of the latest trading days starts."""

    def restore(self, record: Record, position: int) -> None:
        restore = self.ledger.restore
        for event in record.events:
            if isinstance(event, Accepted | Replaced):
                share_strings(event.terms)
            elif isinstance(event, DayStarted):
                self.note_day(record, position)
            restore(event)
        self.ledger.now_ns, self.last_exec_id = record.market_ns, record.last_exec_id
        self.note_sent(record, position)
        self.ledger.archive_ended()

    def note_day(self, record: Record, position: int) -> None:
        self.day_began_ns = record.wall_ns
        self.day_positions = [*self.day_positions, position][-DAYS_RESENDABLE:]
        if len(self.day_positions) == DAYS_RESENDABLE:
            for index in self.sent.values():
                index.forget_before(self.day_positions[0])

    def note_sent(self, record: Record, position: int) -> None:
        for checkpoint in record.checkpoints:
            self.checkpoints[checkpoint.comp_id] = checkpoint
            if checkpoint.restarted:
                self.sent.pop(checkpoint.comp_id, None)
            if checkpoint.sent:
                index = self.sent[checkpoint.comp_id]
                index.numbers.append(checkpoint.next_out - len(checkpoint.sent))
                index.positions.append(position)

    def doubt(self, record: Record) -> None:
        """The process ended between writing this record and sending its messages."""
        for comp_id in {each.comp_id for each in record.checkpoints}:
            last = self.checkpoints[comp_id]
            unsent = ranges.plus(
                last.undelivered, last.next_out - len(last.sent), last.next_out - 1
            )
            self.checkpoints[comp_id] = replace(last, undelivered=unsent)
