"""Messages that came ahead of their turn, held until the gap before them fills."""

from heapq import heappop, heappush

from gateway.fix.message import Message

MAX_HELD_MESSAGES = 20_000
MAX_HELD_BYTES = 16 * 1024 * 1024


class Gap:
    """It belongs to a connection, and ends with it."""

    def __init__(self) -> None:
        self.held: dict[int, Message | None] = {}
        """None stands for a message that was served at once and only has to be counted."""
        self.asked_before = 0
        """Our last ResendRequest was caused by this number, so it covers all below."""
        self.promised = False
        """We have not asked: the firm's Logon said that it would resend by itself."""
        self.progress_ns = 0
        self._numbers: list[int] = []
        self._bytes = 0

    @property
    def overflows(self) -> bool:
        return len(self.held) > MAX_HELD_MESSAGES or self._bytes > MAX_HELD_BYTES

    @property
    def lowest(self) -> int:
        return self._numbers[0]

    def hold(self, number: int, message: Message | None) -> None:
        if number not in self.held:
            self.held[number] = message
            self._bytes += len(message.frame) if message else 0
            heappush(self._numbers, number)

    def take_lowest(self) -> Message | None:
        message = self.held.pop(heappop(self._numbers))
        self._bytes -= len(message.frame) if message else 0
        return message
