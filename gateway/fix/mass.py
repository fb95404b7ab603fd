"""Mass cancel and mass status."""

from gateway.fix.dictionary import fields
from gateway.fix.inbound import Handlers
from gateway.fix.instruments import named_in
from gateway.fix.message import Message
from gateway.fix.rejects import reject_business
from gateway.fix.reports import Reports
from gateway.fix.session import Session
from gateway.fix.spellings import BUY
from gateway.model.commands import Selection
from gateway.model.refusals import Refusal, quoted
from gateway.venue.venue import Venue

_CANCEL_TYPE, _STATUS_REQ_ID, _STATUS_TYPE, _UNDERLYING_SYMBOL = 530, 584, 585, 311
# MassCancelRequestType (530) and MassStatusReqType (585) share these.
_SECURITY, _UNDERLYING, _ALL = "1", "2", "7"
_REFUSED = "0"


class _Unselectable(Exception):
    """With its MassCancelRejectReason (532) and its text."""


class MassRequests:
    def __init__(self, venue: Venue, reports: Reports) -> None:
        self._venue = venue
        self._reports = reports
        self.handlers: Handlers = {"q": self._on_mass_cancel}
        self.queries: Handlers = {"AF": self._on_mass_status}

    def _on_mass_cancel(self, session: Session, message: Message) -> None:
        values = session.dictionary.values(message)
        kind, count, reason, text = values[_CANCEL_TYPE], None, None, ""
        try:
            selection = self._selection(kind, message, values)
            outcome = self._venue.cancel_all(session.comp_id, message.cl_ord_id, selection)
            if isinstance(outcome, Refusal):
                raise _Unselectable("99", outcome.text)
            count, kept = outcome
            text = f"TRADING_PHASE: {kept} orders stay, in their no-cancel stage" if kept else ""
        except _Unselectable as refused:
            reason, text = refused.args
        body = fields(
            ClOrdID=message.cl_ord_id,
            OrderID=f"M{session.next_out}",
            MassCancelRequestType=kind,
            MassCancelResponse=_REFUSED if count is None else kind,
            MassCancelRejectReason=reason,
            TotalAffectedOrders=count,
            TransactTime=self._venue.ledger.now_ns,
            Text=text,
        )
        session.send("r", body)

    def _on_mass_status(self, session: Session, message: Message) -> None:
        """A drop-copy session is told of all its firm's open orders."""
        values = session.dictionary.values(message)
        try:
            selection = self._selection(values[_STATUS_TYPE].lstrip("0"), message, values)
        except _Unselectable as refused:
            reject_business(session, message, 0, refused.args[1])
            return
        owners = self._reports.copied_to(session) or [session]
        orders = [order for each in owners for order in self._venue.select(each.comp_id, selection)]
        self._reports.mass_status(session, values[_STATUS_REQ_ID], orders)

    def _selection(self, kind: str, message: Message, values: dict[int, str]) -> Selection:
        symbol = root = ""
        if kind == _SECURITY and not self._venue.market(symbol := named_in(values, self._venue)):
            raise _Unselectable("1", f"UNKNOWN_INSTRUMENT: {quoted(symbol)}")
        if kind == _UNDERLYING:
            root = values.get(_UNDERLYING_SYMBOL, message.symbol)
            if not any(each.root == root for each in self._venue.floor.listed.values()):
                raise _Unselectable(
                    "2", f"UNKNOWN_INSTRUMENT: no product has the root {quoted(root)}"
                )
        if kind not in (_SECURITY, _UNDERLYING, _ALL):
            raise _Unselectable("0", "the request type is 1 (a symbol), 2 (a root) or 7 (all)")
        return Selection(
            symbol, root, message.side == BUY if message.side else None, message.account
        )
