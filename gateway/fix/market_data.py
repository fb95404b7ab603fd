"""Snapshots, incremental updates and trading status, for sessions that ask.

After each batch, each subscribed market that changed is compared with what its subscriber last saw.
So there is no second copy of the books to keep, and no work while nobody subscribes.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime

from gateway.fix.dictionary import fields, whole_number
from gateway.fix.inbound import Handlers
from gateway.fix.instruments import named_in
from gateway.fix.message import Message
from gateway.fix.session import Session
from gateway.fix.trading_status import TradingStatus
from gateway.model import events
from gateway.model.refusals import quoted
from gateway.nanoseconds import NS_PER_SECOND
from gateway.venue.public import Kind, Line, View, view_of
from gateway.venue.venue import Venue

MAX_SUBSCRIPTIONS = 2000
"""For one session, counting each symbol of each request."""

_ENTRY_TYPES: dict[Kind, str] = {
    "bid": "0",
    "offer": "1",
    "open": "4",
    "close": "5",
    "settlement": "6",
    "high": "7",
    "low": "8",
    "volume": "B",
}
_TRADE = "2"
_NEW, _CHANGE, _DELETE = "012"
_SNAPSHOT, _SUBSCRIBE, _UNSUBSCRIBE = "012"
_NON_FIRM = "I"
_ENTRIES_PER_UPDATE = 200
_REQ_ID, _REQUEST_TYPE, _DEPTH, _UPDATE_TYPE, _AGGREGATED = 262, 263, 264, 265, 266
_NO_ENTRY_TYPES, _ENTRY_TYPE, _NO_RELATED_SYM = 267, 269, 146

_TradeNews = tuple[events.Traded, str]
"""With its MDUpdateAction."""


class _Refused(Exception):
    """With its MDReqRejReason (281) and its text."""


@dataclass(slots=True, eq=False)
class _Subscription:
    session: Session
    request_id: str
    symbol: str
    kinds: frozenset[Kind]
    trades: bool
    depth: int
    incremental: bool
    seen: View = field(default_factory=dict)


class MarketData:
    def __init__(self, venue: Venue) -> None:
        self._venue = venue
        self._status = TradingStatus(venue)
        self._by_symbol: dict[str, list[_Subscription]] = {}
        self._by_session: dict[Session, dict[str, list[_Subscription]]] = {}
        self._published = 0
        """How many of the batch's events subscribers have heard of."""
        self.subscribed = False
        self.handlers: Handlers = {"V": self._on_request, "e": self._on_status_request}

    def publish(self, end_of_batch: bool = True) -> None:
        news = self._venue.ledger.new_events[self._published :]
        self._published = 0 if end_of_batch else self._published + len(news)
        trades: dict[str, list[_TradeNews]] = {}
        for event in news:
            if isinstance(event, events.StageChanged):
                self._status.publish(event)
            for symbol in self._symbols_in(event):
                trades.setdefault(symbol, [])
            if news_of_trade := _trade_news(event):
                trades[news_of_trade[0].symbol].append(news_of_trade)
        for symbol, traded in trades.items():
            for subscription in self._by_symbol.get(symbol, ()):
                self._update(subscription, traded)
        self.subscribed = self._has_subscribers() or not end_of_batch

    def forget(self, session: Session) -> None:
        """Subscriptions end with their connection."""
        for request_id in list(self._by_session.get(session, ())):
            self._unsubscribe(session, request_id)
        self._by_session.pop(session, None)
        self._status.forget(session)
        self.subscribed = self._has_subscribers() or self._published > 0

    def _has_subscribers(self) -> bool:
        return any(self._by_session.values()) or self._status.has_subscribers

    def _symbols_in(self, event: events.Event) -> Iterator[str]:
        ledger = self._venue.ledger
        if isinstance(event, events.ConfigChanged):
            yield from self._by_symbol
        if isinstance(event, events.Amended):
            event = event.before
        if (
            isinstance(event, events.Traded)
            and event.leg_prices
            and event.symbol in ledger.strategies
        ):
            yield from (symbol for symbol, _ in ledger.strategies[event.symbol].legs)
        if symbol := getattr(event, "symbol", None):
            yield symbol
        elif order := ledger.orders.get(getattr(event, "order_id", 0)):
            yield order.terms.symbol

    def _on_status_request(self, session: Session, message: Message) -> None:
        self.publish(end_of_batch=False)
        self._status.on_request(session, message)

    def _on_request(self, session: Session, message: Message) -> None:
        # So that nothing which the snapshot shows comes again as an update.
        self.publish(end_of_batch=False)
        values = session.dictionary.values(message)
        request_id, own = values[_REQ_ID], self._by_session.setdefault(session, {})
        try:
            if values[_REQUEST_TYPE] == _UNSUBSCRIBE:
                self._unsubscribe(session, request_id)
                return
            subscriptions = self._asked_for(session, message, values)
        except _Refused as refused:
            reason, text = refused.args
            session.send("Y", fields(MDReqID=request_id, MDReqRejReason=reason, Text=text))
            return
        for each in subscriptions:
            self._snapshot(each, [])
        if values[_REQUEST_TYPE] == _SUBSCRIBE:
            own[request_id] = subscriptions
            for each in subscriptions:
                self._by_symbol.setdefault(each.symbol, []).append(each)

    def _asked_for(
        self, session: Session, message: Message, values: dict[int, str]
    ) -> list[_Subscription]:
        own, depth = self._by_session[session], whole_number(values[_DEPTH]) or 0
        types = {each[_ENTRY_TYPE] for each in session.dictionary.entries(message, _NO_ENTRY_TYPES)}
        kinds = frozenset(kind for kind, letter in _ENTRY_TYPES.items() if letter in types)
        entries = session.dictionary.entries(message, _NO_RELATED_SYM)
        symbols = dict.fromkeys(named_in(each, self._venue) for each in entries)
        if values[_REQ_ID] in own:
            raise _Refused("1", "this MDReqID has a subscription already")
        if depth < 0:
            raise _Refused("5", "MarketDepth is a number of levels, or 0 for all")
        if values.get(_AGGREGATED) == "N":
            raise _Refused("7", "the book is given by price level only")
        if not types or not types <= {_TRADE, *_ENTRY_TYPES.values()}:
            raise _Refused(
                "8", f"MDEntryType is one of {_TRADE}, {', '.join(_ENTRY_TYPES.values())}"
            )
        if len(symbols) + sum(map(len, own.values())) > MAX_SUBSCRIPTIONS:
            raise _Refused("2", f"a session has at most {MAX_SUBSCRIPTIONS} subscriptions")
        incremental = whole_number(values.get(_UPDATE_TYPE, "1")) == 1
        subscriptions = []
        for symbol in symbols or [""]:
            if self._venue.market(symbol) is None:
                raise _Refused("0", f"UNKNOWN_INSTRUMENT: {quoted(symbol)}")
            subscriptions.append(
                _Subscription(
                    session, values[_REQ_ID], symbol, kinds, _TRADE in types, depth, incremental
                )
            )
        return subscriptions

    def _unsubscribe(self, session: Session, request_id: str) -> None:
        if request_id not in self._by_session[session]:
            raise _Refused(None, "this MDReqID has no subscription")
        for each in self._by_session[session].pop(request_id):
            self._by_symbol[each.symbol].remove(each)

    def _view(self, of: _Subscription) -> View:
        """Empty once a new configuration has delisted the instrument."""
        market = self._venue.markets.get(of.symbol)
        return view_of(market, of.kinds, of.depth, self._venue.ledger.register) if market else {}

    def _snapshot(self, to: _Subscription, trades: list[_TradeNews]) -> None:
        to.seen, state = self._view(to), self._venue.ledger.instruments[to.symbol]
        entries = [_entry(kind, line) for (kind, _), line in to.seen.items()]
        last = [state.last_trade] if state.last_trade else []
        new = [trade for trade, action in trades if action == _NEW]
        entries += [_trade_entry(each) for each in new or last if to.trades]
        head = fields(MDReqID=to.request_id, Symbol=to.symbol, NoMDEntries=len(entries))
        to.session.send("W", head, b"".join(entries))

    def _update(self, to: _Subscription, trades: list[_TradeNews]) -> None:
        before, now = to.seen, self._view(to)
        trades = trades if to.trades else []
        if not to.incremental:
            if trades or now != before:
                self._snapshot(to, trades)
            return
        to.seen, symbol = now, to.symbol
        entries = [_trade_entry(each, action, symbol) for each, action in trades]
        for key in [each for each in before if each not in now]:
            entries.append(_entry(key[0], Line(before[key].price), _DELETE, symbol))
        for key, line in now.items():
            if before.get(key) != line:
                entries.append(_entry(key[0], line, _CHANGE if key in before else _NEW, symbol))
        for start in range(0, len(entries), _ENTRIES_PER_UPDATE):
            part = entries[start : start + _ENTRIES_PER_UPDATE]
            to.session.send(
                "X", fields(MDReqID=to.request_id, NoMDEntries=len(part)), b"".join(part)
            )


def _entry(kind: Kind, line: Line, action: str = "", symbol: str = "") -> bytes:
    return fields(
        MDUpdateAction=action,
        MDEntryType=_ENTRY_TYPES[kind],
        Symbol=symbol,
        MDEntryPx=line.price,
        MDEntrySize=line.size,
        MDEntryDate=line.day,
        QuoteCondition=_NON_FIRM if line.indicative else None,
        NumberOfOrders=line.orders,
    )


def _trade_news(event: events.Event) -> _TradeNews | None:
    """A trade made off the book shows in the volume alone, and a basis keeps its own price."""
    match event:
        case events.Traded() if event.kind not in events.OFF_BOOK_KINDS:
            return event, _NEW
        case events.Amended(before=before, after=after) if before.kind not in events.OFF_BOOK_KINDS:
            if after is None:
                return before, _DELETE
            if after.price != before.price:
                return after, _CHANGE
    return None


def _trade_entry(trade: events.Traded, action: str = "", symbol: str = "") -> bytes:
    moment = datetime.fromtimestamp(trade.time_ns // NS_PER_SECOND, UTC)
    return fields(
        MDUpdateAction=action,
        MDEntryType=_TRADE,
        MDEntryID=trade.trade_id if action else None,
        Symbol=symbol,
        MDEntryPx=trade.price,
        MDEntrySize=trade.quantity,
        MDEntryDate=f"{moment:%Y%m%d}",
        MDEntryTime=f"{moment:%H:%M:%S}.{trade.time_ns // 10**6 % 1000:03}",
    )
