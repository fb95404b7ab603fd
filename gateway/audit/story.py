"""One order's life, from the journal."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from gateway.audit.words import amendment_in_words, terms_in_words
from gateway.journal.records import Record
from gateway.model import events
from gateway.price import price_text

_ID = re.compile(rb"\x01(?:11|571)=([^\x01]*)")


class Line(NamedTuple):
    time_ns: int
    text: str
    is_message: bool = False


@dataclass
class Story:
    session: str
    order_id: int | None
    """None for a request that made no order."""
    ids: set[str]
    lines: list[Line] = field(default_factory=list)
    trade_ids: set[int] = field(default_factory=set)


def stories(
    read: Iterable[Record], again: Iterable[Record], name: str, session: str | None
) -> list[Story]:
    """Of each order whose OrderID, or one of whose ClOrdIDs, is `name`."""
    wanted = set(_order_ids(read, name))
    teller = _Teller(wanted, name, session)
    for record in again:
        teller.read(record)
    return teller.stories


def _order_ids(records: Iterable[Record], name: str) -> Iterator[int]:
    for record in records:
        for event in record.events:
            if isinstance(event, events.Accepted | events.SideBooked | events.Replaced):
                if name in (event.terms.cl_ord_id, str(event.order_id)):
                    yield event.order_id
            elif isinstance(event, events.Cancelled) and event.cl_ord_id == name:
                yield event.order_id


class _Teller:
    def __init__(self, order_ids: set[int], name: str, session: str | None) -> None:
        self.stories: list[Story] = []
        self._wanted = order_ids
        self._name = name
        self._session = session
        self._by_order: dict[int, Story] = {}
        self._now_ns = 0

    def read(self, record: Record) -> None:
        marks = [len(each.lines) for each in self.stories]
        for event in record.events:
            self._now_ns = getattr(event, "time_ns", 0) or self._now_ns
            self._tell(event, record)
        for story, mark in zip(self.stories, [*marks, *[0] * len(self.stories)], strict=False):
            if len(story.lines) > mark:
                story.lines[mark:mark] = _received(story, record)
                story.lines += _sent(story, record)

    def _tell(self, event: events.Event, record: Record) -> None:
        match event:
            case events.Accepted(_, number, terms, _) | events.SideBooked(_, number, terms, _):
                if number in self._wanted and self._session in (None, terms.session):
                    self._by_order[number] = self._begin(terms.session, number, terms.cl_ord_id)
                    self._add(number, f"accepted: {terms_in_words(terms)}")
            case events.Refused():
                self._refused(event, record)
            case events.OffBookChanged(_, trade):
                for terms in (side.terms for side in trade.sides):
                    if terms.cl_ord_id == self._name and self._session in (None, terms.session):
                        words = f"{trade.kind} trade {trade.id} is {trade.status} {trade.reason}"
                        self._request(terms.session).lines.append(Line(self._now_ns, words.strip()))
            case events.Replaced(_, number, _, terms, _, keeps_place):
                place = "keeps" if keeps_place else "loses"
                self._add(
                    number,
                    f"replaced, and {place} its place: {terms_in_words(terms)}",
                    terms.cl_ord_id,
                )
            case events.Cancelled(_, number, cl_ord_id, reason):
                self._add(number, f"cancelled: {reason or f'on request {cl_ord_id}'}", cl_ord_id)
            case events.Expired(_, number):
                self._add(number, "expired")
            case events.Triggered(number, _, trade_id):
                self._add(
                    number, f"fired{f' by trade {trade_id}' if trade_id else ''}: now a limit order"
                )
            case events.Sliced(number, shown):
                self._add(number, f"shows {shown} more, from the back of its queue")
            case events.Priced(number, price):
                self._add(
                    number, f"what the auction left is now a limit order at {price_text(price)}"
                )
            case events.Traded():
                self._traded(event)
            case events.Flagged(trade_id):
                self._add_for_trades({trade_id}, f"trade {trade_id} is flagged: outside its range")
            case events.ReviewChanged(_, review):
                state = (
                    review.decision
                    or f"agreed to cancel by {', '.join(review.consents) or 'nobody'}"
                )
                self._add_for_trades(
                    set(review.trade_ids), f"review {review.trade_id}, {review.outcome}: {state}"
                )
            case events.Amended(_, before):
                self._add_for_trades({before.trade_id}, amendment_in_words(event))

    def _traded(self, trade: events.Traded) -> None:
        for own, other in ((trade.taker_id, trade.maker_id), (trade.maker_id, trade.taker_id)):
            if own in self._by_order:
                self._by_order[own].trade_ids.add(trade.trade_id)
                against = f"order {other}" if other else "implied orders"
                fill = f"{trade.quantity} at {price_text(trade.price)}"
                self._add(own, f"trade {trade.trade_id} ({trade.kind}): {fill}, with {against}")

    def _refused(self, event: events.Refused, record: Record) -> None:
        line = Line(self._now_ns, f"request {event.cl_ord_id} refused: {event.text}")
        own = [each for each in self._by_order.values() if each.session == event.session]
        if own or event.cl_ord_id == self._name:
            frames = [
                frame
                for received in record.received
                if received.comp_id == event.session
                for frame in received.frames
                if _has(frame, 11, event.cl_ord_id)
            ]
            # A refused replace or cancel belongs to the order that it named.
            named = [
                each for each in own if any(_has(it, 41, one) for it in frames for one in each.ids)
            ]
            if named:
                named[-1].ids.add(event.cl_ord_id)
                named[-1].lines.append(line)
            elif event.cl_ord_id == self._name and self._session in (None, event.session):
                self._request(event.session).lines.append(line)

    def _request(self, session: str) -> Story:
        earlier = (
            each for each in self.stories if (each.session, each.order_id) == (session, None)
        )
        return next(earlier, None) or self._begin(session, None, self._name)

    def _begin(self, session: str, order_id: int | None, cl_ord_id: str) -> Story:
        self.stories.append(Story(session, order_id, {cl_ord_id}))
        return self.stories[-1]

    def _add(self, order_id: int, text: str, new_id: str = "") -> None:
        if story := self._by_order.get(order_id):
            story.ids.update(filter(None, [new_id]))
            story.lines.append(Line(self._now_ns, text))

    def _add_for_trades(self, trade_ids: set[int], text: str) -> None:
        for order_id, story in self._by_order.items():
            if story.trade_ids & trade_ids:
                self._add(order_id, text)


def _has(frame: bytes, tag: int, value: str) -> bool:
    return f"\x01{tag}={value}\x01".encode("latin-1", "replace") in frame


def _names(frame: bytes, story: Story) -> bool:
    return any(each.decode("latin-1") in story.ids for each in _ID.findall(frame))


def _received(story: Story, record: Record) -> Iterator[Line]:
    for received in record.received:
        for frame in received.frames if received.comp_id == story.session else ():
            if _names(frame, story):
                yield Line(received.market_ns, f"in  {_readable(frame)}", is_message=True)


def _sent(story: Story, record: Record) -> list[Line]:
    frames = (
        frame for each in record.checkpoints if each.comp_id == story.session for frame in each.sent
    )
    return [
        Line(story.lines[-1].time_ns, f"out {_readable(frame)}", is_message=True)
        for frame in frames
        if _names(frame, story)
    ]


def _readable(frame: bytes) -> str:
    return frame.decode("latin-1").replace("\x01", "|")
