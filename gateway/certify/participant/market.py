"""The other side of the client's trades: counterparties, the market and its supervisor."""

import secrets
from contextlib import suppress
from datetime import datetime

from gateway.certify.peer import Peer
from gateway.certify.results import Evidence, Failed
from gateway.certify.venue import Venue
from gateway.client.admin import AdminError
from gateway.client.wire import Fields

# In the early session, where the trading band applies. The clock stays there.
MARKET_TIME = datetime.fromisoformat("2027-01-12T07:00")
SYMBOL = "SXFH27"
ROOT, MONTH = "SXF", "202703"
FIRM = "ALFA"
COUNTERPARTY = "BRAV"
BUY, SELL = "1", "2"

SESSIONS = {COUNTERPARTY: "CERTIFY-COUNTERPARTY", FIRM: "CERTIFY-DESK"}
"""By firm. The desk is a second session of the client's own firm, for its drop copy to see."""

_NAMES = {COUNTERPARTY: COUNTERPARTY, FIRM: f"another session of {FIRM}"}
_ANSWER_SECONDS = 30


class Market:
    def __init__(self, venue: Venue) -> None:
        self.evidence = Evidence()
        self.venue = venue
        self._peers = {
            firm: Peer(comp_id, "4.4", venue.address, Evidence(), _ANSWER_SECONDS)
            for firm, comp_id in SESSIONS.items()
        }

    async def log_on(self) -> None:
        for peer in self._peers.values():
            await peer.connect()
            await peer.send("35=A|98=0|108=0|141=Y")
            await peer.skip_to("35=A")

    def close(self) -> None:
        for peer in self._peers.values():
            peer.close()

    async def order(
        self,
        side: str,
        quantity: int,
        price: str,
        terms: str = "40=2",
        firm: str = COUNTERPARTY,
        refused: bool = False,
    ) -> Fields:
        """Returns its first report."""
        verb = "bids" if side == BUY else "offers"
        special = "" if terms == "40=2" else f" ({terms})"
        self.evidence.note(f"{_NAMES[firm]} {verb} {quantity} at {price}{special}")
        order = f"35=D|55={SYMBOL}|54={side}|38={quantity}|44={price}|47=F|{terms}"
        report = await self._request(firm, order)
        if 58 in report:
            self.evidence.note(f"it is refused: {report[58]}")
        if (58 in report) != refused:
            raise Failed(f"{firm}'s order had an answer that the step cannot use: {report.get(58)}")
        return report

    async def cancel(self, order: Fields, firm: str = COUNTERPARTY) -> None:
        self.evidence.note(f"{_NAMES[firm]} cancels its {order[38]} at {order[44]}")
        await self._request(firm, f"35=F|41={order[11]}|55={SYMBOL}|54={order[54]}")

    async def halt(self) -> None:
        self.evidence.note(f"the supervisor halts {SYMBOL}")
        await self.venue.post("/api/halts", {"symbol": SYMBOL, "reason": "certification"})

    async def resume(self) -> None:
        self.evidence.note(f"the supervisor lets {SYMBOL} trade again")
        await self.venue.post("/api/resumptions", {"symbol": SYMBOL, "pre_opening_seconds": 0})

    async def cancel_trade(self, fill: Fields) -> None:
        trade, reason = int(fill[17].strip("TBS")), "a drill"
        self.evidence.note(f"the supervisor cancels trade {trade}")
        await self.venue.post("/api/reviews", {"trade": trade, "reason": reason})
        await self.venue.post(f"/api/reviews/{trade}/decision", {"cancel_because": reason})

    async def cancel_the_firms_orders(self, reason: str) -> None:
        self.evidence.note(f"the supervisor cancels the firm's orders: {reason}")
        await self.venue.post(f"/api/firms/{FIRM}/block", {"reason": reason})
        await self.venue.post(f"/api/firms/{FIRM}/unblock")

    async def clear(self) -> None:
        """An empty book that is trading, whatever a step or an interrupted run has left."""
        with suppress(AdminError):
            await self.venue.post(f"/api/firms/{FIRM}/unblock")
        if await self.venue.get("/api/halts"):
            await self.resume()
        for firm in self._peers:
            await self._request(firm, "35=q|530=7")
        if any(each["open_orders"] for each in (await self.venue.sessions()).values()):
            await self.cancel_the_firms_orders("the step is over")

    async def _request(self, firm: str, text: str) -> Fields:
        cl_ord_id = f"id-{secrets.token_hex(6)}"
        await self._peers[firm].send(f"{text}|11={cl_ord_id}")
        return await self._peers[firm].skip_to(f"11={cl_ord_id}")
