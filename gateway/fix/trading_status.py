"""SecurityStatus: an instrument's phase, once or at every change."""

from gateway.fix.dictionary import fields
from gateway.fix.instruments import named_in
from gateway.fix.message import Message
from gateway.fix.session import Session
from gateway.model.events import StageChanged
from gateway.venue.venue import Venue

_REQ_ID, _REQUEST_TYPE = 324, 263
_SUBSCRIBE, _UNSUBSCRIBE = "1", "2"
# SecurityTradingStatus (326), as (FIX 4.2, FIX 4.4). 5 is "price indication".
_STATUS = {
    "closed": (18, 18),
    "halted": (2, 2),
    "pre-opening": (5, 21),
    "continuous": (17, 17),
    "pre-closing": (5, 5),
}
_UNKNOWN = 20


class TradingStatus:
    def __init__(self, venue: Venue) -> None:
        self._venue = venue
        self._request_ids: dict[str, dict[Session, str]] = {}
        """By symbol. A session's later request for a symbol replaces its earlier one."""

    @property
    def has_subscribers(self) -> bool:
        return any(self._request_ids.values())

    def on_request(self, session: Session, message: Message) -> None:
        values = session.dictionary.values(message)
        symbol, request_id = named_in(values, self._venue), values[_REQ_ID]
        if (market := self._venue.market(symbol)) is None:
            body = fields(
                SecurityStatusReqID=request_id,
                Symbol=message.symbol,
                SecurityTradingStatus=_UNKNOWN,
            )
            session.send("f", body)
        elif values[_REQUEST_TYPE] == _UNSUBSCRIBE:
            self._request_ids.get(symbol, {}).pop(session, None)
        else:
            _send(session, request_id, StageChanged(market.now_ns, symbol, *market.stage), False)
            if values[_REQUEST_TYPE] == _SUBSCRIBE:
                self._request_ids.setdefault(symbol, {})[session] = request_id

    def publish(self, change: StageChanged) -> None:
        for session, request_id in self._request_ids.get(change.symbol, {}).items():
            _send(session, request_id, change, True)

    def forget(self, session: Session) -> None:
        for subscribers in self._request_ids.values():
            subscribers.pop(session, None)


def _send(session: Session, request_id: str, change: StageChanged, unsolicited: bool) -> None:
    words = (change.session, change.phase, "no-cancel" if change.no_cancel else "")
    body = fields(
        SecurityStatusReqID=request_id,
        Symbol=change.symbol,
        TradingSessionID="/".join(filter(None, words)),
        UnsolicitedIndicator=unsolicited,
        SecurityTradingStatus=_STATUS[change.phase][not session.is_fix42],
        TransactTime=change.time_ns,
    )
    session.send("f", body)
