"""A venue that is given a journal's inputs again. Its messages go nowhere."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple, get_type_hints

import msgspec

from gateway.fix import application
from gateway.fix.dictionary import new_decoder
from gateway.fix.market_data import MarketData
from gateway.fix.message import InvalidMessage, Message
from gateway.fix.rejects import as_allowed
from gateway.fix.reports import Reports
from gateway.fix.session import Session, Shared
from gateway.fix.trade_capture import TradeCapture
from gateway.journal.file import JournalError
from gateway.journal.records import Record
from gateway.journal.state import State
from gateway.model import events
from gateway.model.refusals import ActionRefused, Code
from gateway.posttrade.desk import PostTrade
from gateway.server.configuring import setup_of
from gateway.settings.config import Config
from gateway.venue.supervision import Supervision
from gateway.venue.tickets import Tickets
from gateway.venue.venue import Venue

GIVEN = (events.ConfigChanged, events.PositionsLoaded, events.NumbersSet)
"""The venue did not decide these."""


class Request(NamedTuple):
    time_ns: int
    comp_id: str
    frame: bytes


class Action(NamedTuple):
    time_ns: int
    name: str
    arguments: list[Any]


def inputs_of(record: Record) -> Iterator[Request | Action]:
    for each in record.received:
        if each.action:
            yield Action(each.market_ns, *msgspec.msgpack.decode(each.action))
        yield from (Request(each.market_ns, each.comp_id, frame) for frame in each.frames)


class Rerun:
    def __init__(self, config: Config, state: State) -> None:
        self.ledger = state.ledger
        self._venue = venue = Venue(setup_of(config), state.ledger)
        supervision, post_trade = Supervision(venue), PostTrade(venue)
        self._actors = (
            venue,
            supervision,
            supervision.crosses,
            Tickets(venue),
            post_trade,
            post_trade.off_book,
            post_trade.reviews,
            post_trade.settlements,
        )
        self._shared = Shared(config.venue.comp_id, lambda comp_id, number: (number, []))
        self._shared.day_began_ns = state.day_began_ns
        self._sessions = {
            name: Session(each, self._shared) for name, each in config.sessions.items()
        }
        self._market_data = MarketData(venue)
        reports, capture = (
            Reports(self.ledger, self._sessions),
            TradeCapture(venue, post_trade, self._sessions),
        )
        self._handlers = application.handlers(venue, reports, self._market_data, capture)
        self._decoder = new_decoder()
        if self.ledger.day is not None:
            venue.start(self.ledger.now_ns)
        self.at_start = self.take_events()
        """What the configuration alone changed. With the journal's own, nothing."""

    def take_events(self) -> list[events.Event]:
        taken, self.ledger.new_events = self.ledger.new_events, []
        return taken

    def begin(self, record: Record) -> None:
        self._positions = [
            each for each in record.events if isinstance(each, events.PositionsLoaded)
        ]
        # The throttle ran by the wall clock, so its refusals are taken as they were.
        self._throttled = Counter(
            (each.session, each.cl_ord_id)
            for each in record.events
            if isinstance(each, events.Refused) and each.code == Code.THROTTLED
        )
        self._refused_queries = [
            (each.comp_id, frame)
            for each in record.checkpoints
            for frame in each.sent
            if b"\x0135=j\x01" in frame
        ]
        if any(isinstance(each, events.DayStarted) for each in record.events):
            self._shared.day_began_ns = record.wall_ns

    def end(self, record: Record) -> None:
        self.advance(record.market_ns)
        for event in record.events:
            if isinstance(event, events.ConfigChanged):
                self.ledger.restore(event)
        while self._shared.changed:
            self._shared.changed.pop().take_checkpoints()

    def advance(self, time_ns: int) -> None:
        if self.ledger.day is not None:
            self._venue.schedule.advance(time_ns)

    def decode(self, request: Request) -> Message:
        if request.comp_id not in self._sessions:
            raise JournalError(
                f"the journal has messages of {request.comp_id}, which this configuration lacks"
            )
        return as_allowed(self._decoder.feed(request.frame)[0], self._sessions[request.comp_id])

    def receive(self, comp_id: str, message: Message) -> None:
        session = self._sessions[comp_id]
        session.allowance = 0 if self._was_throttled(session, message) else 1
        with suppress(InvalidMessage):
            self._handlers[session.settings.drop_copy][message.msg_type](session, message)
        self._market_data.forget(session)

    def _was_throttled(self, session: Session, message: Message) -> bool:
        reference = b"\x0145=%d\x01" % message.msg_seq_num
        for comp_id, frame in self._refused_queries:
            if comp_id == session.comp_id and reference in frame:
                return True
        if not self._throttled or message.msg_type == "F":
            return False
        values = session.dictionary.values(message)
        key = session.comp_id, values.get(571) or values.get(11, "")
        self._throttled[key] -= 1
        return self._throttled[key] >= 0

    def act(self, action: Action) -> None:
        """One that no longer applies under other rules does nothing."""
        if action.name == "configure":
            for event in self._positions:
                self.ledger.restore(event)
            self._venue.configure(self._venue.setup)
            return
        actor = next((each for each in self._actors if hasattr(each, action.name)), None)
        if actor is None:
            raise JournalError(
                f"the journal has the action {action.name}, which this release lacks"
            )
        types = _argument_types(getattr(type(actor), action.name))
        with suppress(ActionRefused):
            getattr(actor, action.name)(*map(msgspec.convert, action.arguments, types))


@cache
def _argument_types(method: Callable[..., object]) -> list[Any]:
    return [kind for name, kind in get_type_hints(method).items() if name != "return"]
