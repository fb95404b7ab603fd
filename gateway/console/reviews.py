"""Routes for recent trades and their review."""

from datetime import datetime
from heapq import merge
from itertools import islice
from typing import Annotated

from fastapi import APIRouter
from pydantic import BaseModel, Field

from gateway.console.actions import Act, Actions
from gateway.console.bodies import Body, Filter, Limit, Price, Text, scaled, shown
from gateway.model import reviews as model
from gateway.model.events import Traded, TradeKind
from gateway.nanoseconds import NS_PER_MINUTE
from gateway.price import price_text
from gateway.venue.trades import orders_of

_FLAGGED_SHOWN = 200


class NewReview(Body):
    trade: int
    firm: Annotated[Text, Field(description="That asks; without one, the supervisor")] = ""
    reason: Text = ""
    burst: bool = False


class Consent(Body):
    firm: Text
    agrees: bool = True


class Decision(Body):
    reference: Annotated[Price | None, Field(description="By default, the proposed one")] = None
    cancel_because: Annotated[Text, Field(description="Cancels it, whatever the range")] = ""


class Trade(BaseModel):
    trade: int
    time: datetime
    symbol: str
    kind: TradeKind
    price: str
    quantity: int
    buyer: str | None
    seller: str | None
    flagged: bool


class Review(BaseModel):
    trade: int
    status: Annotated[str, Field(description="flagged, open, stands, cancelled or repriced")]
    symbol: str
    price: str
    quantity: int
    traded_at: datetime
    trades: list[int]
    stop_trades: list[int]
    parties: list[str]
    consents: list[str]
    asked_by: str
    reason: str
    burst: bool
    reference: str | None
    low: str | None
    high: str | None
    decide_by: datetime | None
    decision: str
    new_price: str | None


def routes(act: Act) -> APIRouter:
    router = APIRouter(tags=["trade review"])

    @router.get("/trades")
    async def list_trades(symbol: Filter = None, limit: Limit = 100) -> list[Trade]:
        """The latest first, of those that are still kept."""
        return act(lambda it: _trades(it, symbol, limit))

    @router.get("/reviews")
    async def list_reviews(flagged: Limit = _FLAGGED_SHOWN, stops: bool = True) -> list[Review]:
        """Today's, then up to `flagged` trades that nobody has taken up.

        `stops=false` leaves out the `stop_trades` of the flagged, which can be slow to find.
        """

        def read(it: Actions) -> list[Review]:
            untaken = islice(it.post_trade.reviews.flagged(stops), flagged)
            return [
                *(_review(it, each) for each in it.venue.ledger.reviews.values()),
                *(_review(it, each, is_flagged=True) for each in untaken),
            ]

        return act(read)

    @router.post("/reviews")
    async def open_review(new: NewReview) -> Review:
        given = new.trade, new.firm, new.reason, new.burst
        return act(lambda it: _review(it, it.post_trade.reviews.open_review(*given)))

    @router.post("/reviews/{trade}/consents")
    async def note_consent(trade: int, body: Consent) -> Review:
        return act(
            lambda it: _review(
                it, it.post_trade.reviews.note_consent(trade, body.firm, body.agrees)
            )
        )

    @router.post("/reviews/{trade}/decision")
    async def decide_review(trade: int, body: Decision | None = None) -> Review:
        given = (scaled(body.reference), body.cancel_because) if body else (None, "")
        return act(lambda it: _review(it, it.post_trade.reviews.decide_review(trade, *given)))

    return router


def _trades(gateway: Actions, symbol: str | None, limit: int) -> list[Trade]:
    ledger = gateway.venue.ledger
    tapes = [each.tape for name, each in ledger.instruments.items() if symbol in (None, name)]
    latest = merge(*(reversed(each.recent) for each in tapes), key=lambda each: -each.trade_id)
    return [_trade(gateway, each) for each in islice(latest, limit)]


def _trade(gateway: Actions, trade: Traded) -> Trade:
    ledger = gateway.venue.ledger
    firms = {order.terms.buy: order.terms.firm for order in orders_of(ledger, trade)}
    return Trade(
        trade=trade.trade_id,
        time=gateway.local_time(trade.time_ns),
        symbol=trade.symbol,
        kind=trade.kind,
        price=price_text(trade.price),
        quantity=trade.quantity,
        buyer=firms.get(True),
        seller=firms.get(False),
        flagged=trade.trade_id in ledger.instruments[trade.symbol].tape.flagged,
    )


def _review(gateway: Actions, review: model.Review, is_flagged: bool = False) -> Review:
    reference, increment = review.reference, review.increment
    ends = (
        (None, None)
        if reference is None or increment is None
        else (reference - increment, reference + increment)
    )
    market = gateway.venue.markets.get(review.symbol)
    minutes = market.rules.review.decision_minutes if market else 0
    is_due = review.outcome == "open" and not is_flagged
    return Review(
        trade=review.trade_id,
        status="flagged" if is_flagged else review.outcome,
        symbol=review.symbol,
        price=price_text(review.price),
        quantity=review.quantity,
        traded_at=gateway.local_time(review.traded_ns),
        trades=list(review.trade_ids),
        stop_trades=list(review.held_ids[len(review.trade_ids) :]),
        parties=list(review.parties),
        consents=list(review.consents),
        asked_by=review.asked_by,
        reason=review.reason,
        burst=review.is_burst,
        reference=shown(reference),
        low=shown(ends[0]),
        high=shown(ends[1]),
        decide_by=gateway.local_time(review.opened_ns + minutes * NS_PER_MINUTE)
        if is_due
        else None,
        decision=review.decision,
        new_price=shown(review.new_price),
    )
