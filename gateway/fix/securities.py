"""The list of instruments, and firms' definitions of strategies."""

from gateway.fix.dictionary import fields, whole_number
from gateway.fix.inbound import Handlers
from gateway.fix.instruments import (
    LEG_TAGS_42,
    LEG_TAGS_44,
    described,
    legs_of,
    named_in,
    security_type,
)
from gateway.fix.message import Message
from gateway.fix.session import Session
from gateway.fix.spellings import BUY, SELL
from gateway.model.refusals import Refusal, quoted
from gateway.venue.market import Market
from gateway.venue.venue import Venue

_SECURITY_REQ_ID, _REQUEST_TYPE, _LIST_TYPE, _SYMBOL, _SECURITY_TYPE = 320, 321, 559, 55, 167
# The group's count, a leg's ratio and its side.
_LEGS_42, _LEGS_44 = (146, 319, 54), (555, 623, 624)
# SecurityResponseType (323)
_AS_IS, _REVISED, _LISTED, _REJECTED, _NO_MATCH = 1, 2, 4, 5, 6
# SecurityListRequestType (559)
_BY_SYMBOL, _BY_TYPE, _ALL = "0", "1", "4"
# SecurityRequestResult (560)
_VALID, _UNSUPPORTED, _NONE_FOUND = 0, 1, 2
_PER_LIST_MESSAGE = 100


class Securities:
    def __init__(self, venue: Venue) -> None:
        self._venue = venue
        self.handlers: Handlers = {"c": self._on_definition_request, "x": self._on_list_request}

    def _on_definition_request(self, session: Session, message: Message) -> None:
        values = session.dictionary.values(message)
        request_id, kind = values[_SECURITY_REQ_ID], values[_REQUEST_TYPE][-1]
        if kind == "3":
            self._list_as_definitions(session, request_id, self._selected(values))
        elif kind == "2":
            self._define(session, request_id, _REJECTED, text="lists of types are not offered")
        elif legs := self._legs(session, message):
            market = self._venue.define_strategy(legs)
            if isinstance(market, Refusal):
                self._define(session, request_id, _REJECTED, text=market.text)
            else:
                response = _AS_IS if set(market.instrument.legs) == set(legs) else _REVISED
                self._define(session, request_id, response, market)
        elif found := self._venue.market(symbol := named_in(values, self._venue)):
            self._define(session, request_id, _AS_IS, found)
        else:
            self._define(
                session, request_id, _NO_MATCH, text=f"UNKNOWN_INSTRUMENT: {quoted(symbol)}"
            )

    def _legs(self, session: Session, message: Message) -> tuple[tuple[str, int], ...]:
        """A leg without a side, or with a ratio that is not whole, gets 0 and so is refused."""
        count, ratio, side = _LEGS_42 if session.is_fix42 else _LEGS_44
        tags = LEG_TAGS_42 if session.is_fix42 else LEG_TAGS_44
        return tuple(
            (
                named_in(leg, self._venue, tags),
                max(whole_number(leg.get(ratio, "1")) or 0, 0)
                * {BUY: 1, SELL: -1}.get(leg.get(side, ""), 0),
            )
            for leg in session.dictionary.entries(message, count)
        )

    def _list_as_definitions(
        self, session: Session, request_id: str, markets: list[Market]
    ) -> None:
        """FIX 4.2 has no SecurityList."""
        for market in markets:
            self._define(
                session, request_id, _LISTED if session.is_fix42 else _AS_IS, market, len(markets)
            )
        if not markets:
            self._define(session, request_id, _NO_MATCH, text="no instrument matches")

    def _define(
        self,
        session: Session,
        request_id: str,
        response: int,
        market: Market | None = None,
        total: int = 1,
        text: str = "",
    ) -> None:
        head = fields(
            SecurityReqID=request_id,
            SecurityResponseID=session.next_out,
            SecurityResponseType=response,
            TotalNumSecurities=(total if market else 0) if session.is_fix42 else None,
            Text=text,
        )
        session.send("d", head, _definition(session, market) if market else b"")

    def _on_list_request(self, session: Session, message: Message) -> None:
        values = session.dictionary.values(message)
        kind = values[_LIST_TYPE][-1]
        if kind in (_BY_SYMBOL, _BY_TYPE, _ALL):
            markets = self._selected({} if kind == _ALL else values)
            result = _VALID if markets else _NONE_FOUND
        else:
            markets, result = [], _UNSUPPORTED
        for start in range(0, len(markets) or 1, _PER_LIST_MESSAGE):
            part = markets[start : start + _PER_LIST_MESSAGE]
            head = fields(
                SecurityReqID=values[_SECURITY_REQ_ID],
                SecurityResponseID=session.next_out,
                SecurityRequestResult=result,
                TotNoRelatedSym=len(markets),
                LastFragment=start + len(part) == len(markets),
                NoRelatedSym=len(part) or None,
            )
            session.send("y", head, b"".join(_definition(session, each) for each in part))

    def _selected(self, values: dict[int, str]) -> list[Market]:
        """By 55, a symbol or a root, and by 167."""
        name, kind = values.get(_SYMBOL), values.get(_SECURITY_TYPE)
        self._venue.market(name or "")  # a calendar spread opens when it is first named
        return [
            market
            for symbol, market in self._venue.markets.items()
            if name in (None, "[N/A]", symbol, market.instrument.root)
            and kind in (None, security_type(market))
        ]


def _definition(session: Session, market: Market) -> bytes:
    currency = fields(Currency=market.rules.size.currency)
    return described(session, market) + currency + legs_of(session, market)
