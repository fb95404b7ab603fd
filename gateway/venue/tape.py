"""One instrument's trades of today, for as long as settlement or a review may need them.

Older trades are forgotten, but for a few that stand for the rest: the first, the highest, the
lowest, the last in the book, and the last of each minute. With those, the day's statistics can be
worked out again when a trade is cancelled.
"""

from bisect import bisect_left
from collections import deque
from collections.abc import Iterable
from operator import attrgetter

from gateway.model.events import OFF_BOOK_KINDS, Traded
from gateway.nanoseconds import NS_PER_MINUTE

AGREED_KINDS = frozenset({"committed", "cross"})
"""They print, but the book's last price is not theirs."""

_trade_id = attrgetter("trade_id")


class Tape:
    __slots__ = (
        "_held",
        "_held_stops",
        "_landmarks",
        "fired",
        "flagged",
        "held_ids",
        "keep_minutes",
        "recent",
    )

    def __init__(self) -> None:
        self.keep_minutes = 0
        self.recent = deque[Traded]()
        self.held_ids = set[int]()
        """Under review, so kept whatever their age."""
        self.flagged: dict[int, Traded] = {}
        """Outside their range, and not yet taken up."""
        self.fired: dict[int, list[int]] = {}
        """By trade, the stop orders that it fired."""
        self._held: dict[int, Traded] = {}
        self._held_stops = set[int]()
        """Fired by a held trade. They may fill later, and those fills share its fate."""
        self._landmarks: dict[str | int, Traded] = {}

    def add(self, trade: Traded) -> None:
        recent, oldest_ns = self.recent, trade.time_ns - self.keep_minutes * NS_PER_MINUTE
        recent.append(trade)
        while recent[0].time_ns < oldest_ns:
            self.forget(recent.popleft())

    def hold(self, trade_ids: Iterable[int]) -> None:
        for each in trade_ids:
            self.held_ids.add(each)
            self._held_stops.update(self.fired.get(each, ()))

    def forget(self, trade: Traded) -> None:
        if trade.maker_id in self._held_stops or trade.taker_id in self._held_stops:
            self.hold([trade.trade_id])
        if trade.trade_id in self.held_ids:
            self._held[trade.trade_id] = trade
            return
        self.flagged.pop(trade.trade_id, None)
        self.fired.pop(trade.trade_id, None)
        if trade.kind in OFF_BOOK_KINDS:
            return
        marks = self._landmarks
        marks.setdefault("open", trade)
        marks[trade.time_ns // NS_PER_MINUTE] = trade
        if trade.price > marks.setdefault("high", trade).price:
            marks["high"] = trade
        if trade.price < marks.setdefault("low", trade).price:
            marks["low"] = trade
        if trade.kind not in AGREED_KINDS:
            marks["book"] = trade

    def older(self) -> list[Traded]:
        kept = {each.trade_id: each for each in self._landmarks.values()} | self._held
        return sorted(kept.values(), key=_trade_id)

    def whole(self) -> list[Traded]:
        """All that is left of today's, in order."""
        return [*self.older(), *self.recent]

    def amendable(self) -> list[Traded]:
        return [*self._held.values(), *self.recent]

    def find(self, trade_id: int) -> Traded | None:
        """Among those that can still be amended."""
        # The flagged are asked for at every poll, and a deque is slow to search.
        if trade_id in self.flagged:
            return self.flagged[trade_id]
        at = bisect_left(self.recent, trade_id, key=_trade_id)
        if at < len(self.recent) and self.recent[at].trade_id == trade_id:
            return self.recent[at]
        return self._held.get(trade_id)

    def amend(self, trade_id: int, after: Traded | None) -> None:
        if trade_id in self._held:
            del self._held[trade_id]
            self._held |= {trade_id: after} if after else {}
        amend_in(self.recent, trade_id, after)
        if after is None:
            self.flagged.pop(trade_id, None)
        elif trade_id in self.flagged:
            self.flagged[trade_id] = after
        for name, each in self._landmarks.items():
            # Only its price at the close can change once it is forgotten.
            if each.trade_id == trade_id and after:
                self._landmarks[name] = after


def amend_in(trades: deque[Traded] | list[Traded], trade_id: int, after: Traded | None) -> None:
    at = bisect_left(trades, trade_id, key=_trade_id)
    if at < len(trades) and trades[at].trade_id == trade_id:
        if after is None:
            del trades[at]
        else:
            trades[at] = after
