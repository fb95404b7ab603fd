"""What the engine counts as it works. It costs a little for a batch, and nothing for an order."""

from bisect import bisect_left

from gateway.console.work import BUCKETS_NS, Timings
from gateway.journal.records import Record


class Timer:
    __slots__ = ("_counts", "_total_ns")

    def __init__(self) -> None:
        self._counts = [0] * (len(BUCKETS_NS) + 1)
        self._total_ns = 0

    def add(self, elapsed_ns: int, times: int = 1) -> None:
        self._counts[bisect_left(BUCKETS_NS, elapsed_ns)] += times
        self._total_ns += elapsed_ns * times

    def read(self) -> Timings:
        return Timings(list(self._counts), self._total_ns)


class Meters:
    __slots__ = ("_batch", "answers", "began_ns", "journal", "sent")

    def __init__(self) -> None:
        self.answers = Timer()
        self.journal = Timer()
        self.sent = 0
        self.began_ns: int | None = None
        """When the first request that is yet to be journaled was taken up."""
        self._batch: tuple[Record, int, int, int | None] | None = None

    def writing(self, record: Record, requests: int, now_ns: int) -> None:
        self._batch, self.began_ns = (record, requests, now_ns, self.began_ns), None

    def answered(self, stored_ns: int, now_ns: int) -> None:
        if self._batch is None:
            return
        (record, requests, writing_ns, began_ns), self._batch = self._batch, None
        self.journal.add(stored_ns - writing_ns)
        for checkpoint in record.checkpoints:
            self.sent += len(checkpoint.sent)
        if began_ns is not None:
            self.answers.add(now_ns - began_ns, requests)
