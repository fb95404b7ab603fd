"""The TradeCaptureReportAck, which answers an off-book report or a request for a review."""

from typing import NamedTuple

from gateway.fix.dictionary import fields
from gateway.fix.order_fields import REJECTED
from gateway.fix.session import Session
from gateway.model.refusals import Code

# TrdRptStatus (939).
_ACCEPTED, _REFUSED = 0, 1
# TradeReportRejectReason (751).
_REJECT_REASONS: dict[Code | None, int] = {
    Code.COUNTERPARTY_MISSING: 1,
    Code.COUNTERPARTY_UNKNOWN: 1,
    Code.UNKNOWN_INSTRUMENT: 2,
    Code.FIRM_BLOCKED: 3,
    Code.OFF_BOOK_NOT_ELIGIBLE: 4,
}
_OTHER = 99


class Ack(NamedTuple):
    report_id: str
    exec_type: str
    symbol: str
    text: str
    refers_to: str = ""
    number: int = 0
    """Ours, of the off-book trade or of the trade under review."""
    code: Code | None = None
    """Of the refusal that it tells of."""

    def send(self, session: Session, now_ns: int) -> None:
        is_refused = self.exec_type == REJECTED
        body = fields(
            TradeReportID=self.report_id,
            ExecType=self.exec_type,
            TradeReportRefID=self.refers_to,
            TrdRptStatus=_REFUSED if is_refused else _ACCEPTED,
            TradeReportRejectReason=_REJECT_REASONS.get(self.code, _OTHER) if is_refused else None,
            SecondaryTradeReportID=self.number or None,
            Symbol=self.symbol,
            TransactTime=now_ns,
            Text=self.text,
        )
        session.send("AR", body)
