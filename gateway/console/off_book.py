"""Routes for trades made off the book."""

from datetime import datetime
from typing import Annotated, Literal

from fastapi import APIRouter
from pydantic import BaseModel, Field

from gateway.console.actions import Act, Actions, accepted
from gateway.console.bodies import Body, FixText, Moment, Price, Reason, Text, scaled, shown
from gateway.model import off_book as model
from gateway.model.orders import Terms
from gateway.model.refusals import InvalidValue, NotFound, Refusal
from gateway.price import price_text, to_price
from gateway.rulebook.days import market_time_ns


class OtherLeg(Body):
    against: FixText = ""
    underlying: FixText = ""
    dollars: Annotated[int, Field(ge=0, le=10**17)] | None = None
    correlation: Price | None = None
    weight_percent: Price | None = None
    names_percent: Price | None = None
    sulphur_percent: Price | None = None
    api_gravity: Price | None = None
    accounts_differ_in: Literal["", "owner", "control", "entity"] = ""


class NewSide(Body):
    side: Literal["buy", "sell"]
    account_type: Literal["client", "firm", "professional", "non-client"]
    account: FixText = ""
    marker: Literal["", "insider", "significant-shareholder"] = ""


class NewReport(Body):
    kind: model.OffBookKind
    firm: Text
    counterparty: Annotated[FixText, Field(description="Left out when it gives both sides")] = ""
    symbol: FixText
    price: Price
    quantity: Annotated[int, Field(strict=True, ge=0, le=10**15)]
    sides: Annotated[list[NewSide], Field(min_length=1, max_length=2)]
    time: Annotated[Moment | None, Field(description="When it was made; by default, now")] = None
    other_leg: OtherLeg = OtherLeg()
    session: Annotated[Text, Field(description="That gets the fill; by default, the first")] = ""
    report_id: FixText = ""


class SecondReport(Body):
    firm: Text
    price: Price
    close: Price | None = None


class Side(BaseModel):
    firm: str
    side: str
    account: str
    account_type: str
    counterparty: str
    session: str
    report_id: str
    other_leg: dict[str, str]
    final_price: str | None


class OffBookTrade(BaseModel):
    id: int
    kind: model.OffBookKind
    status: model.Status
    reason: str
    symbol: str
    price: str
    quantity: int
    time: datetime
    market_price: str | None
    sides: list[Side]
    trade: int | None


class PublicTrade(BaseModel):
    time: datetime
    kind: model.OffBookKind
    product: str
    month: str
    symbol: str
    volume: int
    price: str


def routes(act: Act) -> APIRouter:
    router = APIRouter(prefix="/off-book-trades", tags=["off-book trades"])

    @router.get("")
    async def list_off_book_trades() -> list[OffBookTrade]:
        def read(it: Actions) -> list[OffBookTrade]:
            ledger = it.venue.ledger
            return [_trade(it, each) for each in (ledger.off_book | ledger.off_book_ended).values()]

        return act(read)

    @router.get("/public")
    async def list_public_trades() -> list[PublicTrade]:
        return act(_public)

    @router.post("")
    async def report_off_book_trade(new: NewReport) -> OffBookTrade:
        def enter(it: Actions) -> OffBookTrade | Refusal:
            outcome = it.post_trade.off_book.report_for_firm(new.kind, _sides(it, new))
            return outcome if isinstance(outcome, Refusal) else _trade(it, outcome)

        return accepted(act(enter))

    @router.post("/{number}/second-report")
    async def report_close(number: int, body: SecondReport) -> OffBookTrade:
        given = number, body.firm, scaled(body.close), to_price(body.price)
        return act(lambda it: _trade(it, it.post_trade.off_book.report_close_for_firm(*given)))

    @router.post("/{number}/approval")
    async def approve_off_book_trade(number: int) -> OffBookTrade:
        return act(lambda it: _trade(it, it.post_trade.off_book.approve_off_book(number)))

    @router.post("/{number}/refusal")
    async def refuse_off_book_trade(number: int, body: Reason) -> OffBookTrade:
        return act(
            lambda it: _trade(it, it.post_trade.off_book.refuse_off_book(number, body.reason))
        )

    return router


def _sides(gateway: Actions, new: NewReport) -> list[model.Side]:
    ledger, leg = gateway.venue.ledger, new.other_leg
    own = [
        each.comp_id
        for each in gateway.config.sessions.values()
        if each.firm == new.firm and not each.drop_copy
    ]
    if not own or new.session not in ("", *own):
        raise NotFound(f"the firm {new.firm!r} has no trading session {new.session}".strip())
    try:
        made_ns = market_time_ns(gateway.config.rulebook, new.time) if new.time else ledger.now_ns
    except ValueError as error:
        raise InvalidValue(str(error)) from None
    evidence = model.Evidence(
        leg.against.lower(),
        leg.underlying,
        leg.dollars,
        scaled(leg.correlation),
        scaled(leg.weight_percent),
        scaled(leg.names_percent),
        scaled(leg.sulphur_percent),
        scaled(leg.api_gravity),
        leg.accounts_differ_in,
    )
    session = new.session or own[0]
    report_id = (
        new.report_id or f"API-{ledger.day:%Y%m%d}-{len(ledger.sessions[session].cl_ord_ids) + 1}"
    )
    sides = (
        Terms(
            session=session,
            firm=new.firm,
            cl_ord_id=report_id,
            symbol=new.symbol,
            buy=each.side == "buy",
            type="reported",
            duration="day",
            quantity=new.quantity,
            price=to_price(new.price),
            account=each.account,
            account_type=each.account_type,
            marker=each.marker,
            counterparty=new.counterparty,
        )
        for each in new.sides
    )
    return [model.Side(each, made_ns, evidence, by_fix=False) for each in sides]


def _trade(gateway: Actions, trade: model.OffBookTrade) -> OffBookTrade:
    market = gateway.venue.markets.get(trade.terms.symbol)
    return OffBookTrade(
        id=trade.id,
        kind=trade.kind,
        status=trade.status,
        reason=trade.reason,
        symbol=trade.terms.symbol,
        price=price_text(trade.terms.price or 0),
        quantity=trade.terms.quantity,
        time=gateway.local_time(trade.made_ns),
        market_price=shown(market.reference if market else None),
        sides=[_side(each) for each in trade.sides],
        trade=trade.trade_id or None,
    )


def _side(side: model.Side) -> Side:
    terms, given = (
        side.terms,
        {name: getattr(side.evidence, name) for name in OtherLeg.model_fields},
    )
    return Side(
        firm=terms.firm,
        side="buy" if terms.buy else "sell",
        account=terms.account,
        account_type=terms.account_type,
        counterparty=terms.counterparty,
        session=terms.session,
        report_id=terms.cl_ord_id,
        other_leg={
            name: price_text(value, 0)
            if isinstance(value, int) and name != "dollars"
            else str(value)
            for name, value in given.items()
            if value not in (None, "")
        },
        final_price=shown(side.final_price),
    )


def _public(gateway: Actions) -> list[PublicTrade]:
    ledger, markets = gateway.venue.ledger, gateway.venue.markets
    cancelled = {number for number, each in ledger.reviews.items() if each.outcome == "cancelled"}
    return [
        PublicTrade(
            time=gateway.local_time(each.made_ns),
            kind=each.kind,
            product=market.instrument.root,
            month=f"{market.instrument.month.first_day:%Y-%m}",
            symbol=each.terms.symbol,
            volume=each.terms.quantity,
            price=price_text(each.sides[0].final_price or each.terms.price or 0),
        )
        for each in ledger.off_book_ended.values()
        if each.trade_id
        and each.trade_id not in cancelled
        and (market := markets.get(each.terms.symbol))
    ]
