"""Routes for instruments, their books and their prices. None walks through orders or trades."""

from collections.abc import Sequence
from datetime import date, datetime
from typing import Annotated, Literal

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field

from gateway.console.actions import Act, Actions
from gateway.console.bodies import shown
from gateway.model.events import OFF_BOOK_KINDS, Traded
from gateway.model.refusals import NotFound
from gateway.price import price_text
from gateway.rulebook.timetable import Phase
from gateway.venue.market import Market

_POINTS = 300


class PriceLimits(BaseModel):
    kind: Annotated[
        Literal["band", "collar"], Field(description="The rules' band, or else the venue's collar")
    ]
    low: str
    high: str


class Instrument(BaseModel):
    symbol: str
    product: str
    phase: Phase
    tick: str
    last: Annotated[str | None, Field(description="In the book")]
    change: Annotated[str | None, Field(description="From the previous settlement")]
    volume: int
    open_orders: int
    limits: PriceLimits | None


class Level(BaseModel):
    price: str
    quantity: Annotated[int, Field(description="Without hidden size")]
    orders: int


class Book(Instrument):
    name: str
    underlying: str
    last_trading_day: date
    session: str
    no_cancel: bool
    previous_settlement: str | None
    needs_reference: Annotated[bool, Field(description="It refuses orders for want of a price")]
    open: str | None
    high: str | None
    low: str | None
    auction_price: Annotated[str | None, Field(description="What an auction would trade at now")]
    best_bid: Annotated[str | None, Field(description="Implied or not")]
    best_offer: str | None
    bids: Annotated[list[Level], Field(description="The best first, without implied orders")]
    offers: list[Level]


class Point(BaseModel):
    trade: int
    time: datetime
    price: str


def routes(act: Act) -> APIRouter:
    router = APIRouter(prefix="/instruments", tags=["market"])

    @router.get("")
    async def list_instruments() -> list[Instrument]:
        """Those listed today, and the strategies that have been named."""
        return act(lambda it: [_instrument(each) for each in it.venue.markets.values()])

    @router.get("/{symbol}")
    async def read_book(symbol: str, depth: Annotated[int, Query(ge=1, le=100)] = 10) -> Book:
        return act(lambda it: _book(market_of(it, symbol), depth))

    @router.get("/{symbol}/prices")
    async def list_prices(symbol: str) -> list[Point]:
        """Today's trades, oldest first; of many, an even sample that ends with the last."""
        return act(lambda it: _prices(it, market_of(it, symbol)))

    return router


def market_of(gateway: Actions, symbol: str) -> Market:
    # Not `Venue.market`, which would open a spread: reading changes nothing.
    if (market := gateway.venue.markets.get(symbol)) is None:
        raise NotFound(f"{symbol!r} has no market today")
    return market


def _instrument(market: Market) -> Instrument:
    instrument, state = market.instrument, market.state
    last, previous, limits = state.last_price, market.settlement, market.band or market.collar
    return Instrument(
        symbol=instrument.symbol,
        product=instrument.root,
        phase=market.stage.phase,
        tick=price_text(instrument.ticks.size),
        last=shown(last),
        change=None if last is None or previous is None else price_text(last - previous),
        volume=state.volume,
        open_orders=len(state.open_orders),
        limits=None
        if limits is None
        else PriceLimits(
            kind="band" if market.band else "collar",
            low=price_text(limits.low),
            high=price_text(limits.high),
        ),
    )


def _book(market: Market, depth: int) -> Book:
    def levels(buy: bool) -> list[Level]:
        return [
            Level(price=price_text(price), quantity=quantity, orders=orders)
            for price, quantity, orders in market.levels(buy, depth)
        ]

    state, stage = market.state, market.stage
    auction = market.uncrossing() if stage.phase in ("pre-opening", "pre-closing") else None
    is_matching = stage.phase == "continuous"
    return Book(
        **dict(_instrument(market)),
        name=market.rules.name,
        underlying=market.instrument.underlying,
        last_trading_day=market.instrument.last_trading_day,
        session=stage.session,
        no_cancel=stage.no_cancel,
        previous_settlement=shown(market.settlement),
        needs_reference=market.needs_reference,
        open=shown(state.open_price),
        high=shown(state.high),
        low=shown(state.low),
        auction_price=shown(auction.price if auction else None),
        best_bid=shown(market.best(True) if is_matching else None),
        best_offer=shown(market.best(False) if is_matching else None),
        bids=levels(True),
        offers=levels(False),
    )


def _prices(gateway: Actions, market: Market) -> list[Point]:
    tape = market.state.tape
    return [
        Point(
            trade=each.trade_id, time=gateway.local_time(each.time_ns), price=price_text(each.price)
        )
        for each in (*_sample(tape.older()), *_sample(tape.recent))
        if each.kind not in OFF_BOOK_KINDS
    ]


def _sample(trades: Sequence[Traded]) -> list[Traded]:
    """The stride doubles as they grow, so that a chart's points stay put from poll to poll."""
    last = len(trades) - 1
    stride = 1 << (len(trades) // _POINTS).bit_length()
    return [trades[at] for at in (*range(0, last, stride), last) if at >= 0]
