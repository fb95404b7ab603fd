"""The latest refusals, with the messages that drew them. An accepted order costs it nothing."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterator, Sequence
from heapq import merge

from msgspec import Struct

from gateway.model.refusals import Refusal

KEPT_OF_A_CODE = 200
"""By code, so that a flood of one kind does not push out the rare ones."""
KEPT_OF_A_MESSAGE = 2048


class Entry(Struct, gc=False):
    number: int
    time_ns: int
    session: str
    firm: str
    cl_ord_id: str
    code: str
    cause: Refusal | str
    """Of a session-level Reject, its text."""
    frame: bytes
    is_cut: bool


class RefusalLog:
    def __init__(self) -> None:
        self.firms: dict[str, str] = {}
        """By session. The server keeps it current, like `ran`."""
        self.ran: Sequence[bytes] = ()
        """Messages, of which the last is being handled."""
        self.total = 0
        self.counts = Counter[tuple[str, str]]()
        """By code and firm, since this process started."""
        self._kept = defaultdict[str, deque[Entry]](lambda: deque(maxlen=KEPT_OF_A_CODE))

    def note(
        self,
        time_ns: int,
        session: str,
        cl_ord_id: str,
        code: str,
        cause: Refusal | str,
        frame: bytes = b"",
    ) -> None:
        """`frame`: by default, the message that is being handled, if one is."""
        firm, frame = self.firms.get(session, ""), frame or (self.ran[-1] if self.ran else b"")
        self.total += 1
        self.counts[code, firm] += 1
        kept, is_cut = frame[:KEPT_OF_A_MESSAGE], len(frame) > KEPT_OF_A_MESSAGE
        self._kept[code].append(
            Entry(self.total, time_ns, session, firm, cl_ord_id[:256], code, cause, kept, is_cut)
        )

    def by_code(self) -> Counter[str]:
        totals = Counter[str]()
        for (code, _), count in self.counts.items():
            totals[code] += count
        return totals

    def latest(self, code: str | None = None, firm: str | None = None) -> Iterator[Entry]:
        queues = (reversed(each) for name, each in self._kept.items() if code in (None, name))
        entries = merge(*queues, key=lambda each: -each.number)
        return (each for each in entries if firm in (None, each.firm))

    def find(self, number: int) -> Entry | None:
        kept = (each for queue in self._kept.values() for each in queue)
        return next((each for each in kept if each.number == number), None)
