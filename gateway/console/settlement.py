"""Routes for closing prices: their inputs, basis trades, and the settlement register."""

from collections.abc import Iterable
from datetime import date, datetime, time
from itertools import islice
from typing import Annotated

from fastapi import APIRouter
from pydantic import BaseModel, Field

from gateway.console.actions import Act, Actions
from gateway.console.bodies import AnyLimit, Body, Day, Price, Text, shown
from gateway.model.events import Settled
from gateway.model.inputs import Input, InputKind
from gateway.model.refusals import InvalidValue
from gateway.price import price_text, to_price
from gateway.settings.inputs import new_input

_TRADES_SHOWN = 100


class NewInput(Body):
    kind: InputKind
    name: Text
    value: Price
    day: Annotated[Day | None, Field(alias="date", description="By default, the trading day")] = (
        None
    )
    clock: Annotated[
        time | None, Field(alias="time", description="Of a level; by default, now")
    ] = None


class GivenInput(BaseModel):
    kind: InputKind
    name: str
    date: date | None
    time: datetime | None
    value: str
    warning: Annotated[str, Field(description="Empty unless the name looks mistaken")]


class NewSettlement(Body):
    symbol: Text
    price: Price
    criteria: Annotated[str, Field(min_length=1, max_length=1000)]
    day: Day | None = None


class CountedTrade(BaseModel):
    trade: int
    price: str
    quantity: int


class CountedQuote(BaseModel):
    side: str
    price: str
    quantity: int
    shown_seconds: int


class Settlement(BaseModel):
    symbol: str
    day: date
    price: str | None
    step: str
    detail: str
    time: datetime
    trade_count: int
    trades: Annotated[list[CountedTrade], Field(description="The last 100; the report has all")]
    quotes: list[CountedQuote]


class FinalSettlement(BaseModel):
    symbol: str
    day: date
    price: str | None
    contract_value: str | None
    detail: str


class BasisTrade(BaseModel):
    trade: int
    day: date
    symbol: str
    basis: str
    quantity: int
    futures: list[str]
    price: str | None
    waits_for: str | None


def routes(act: Act) -> APIRouter:
    router = APIRouter(tags=["settlement"])

    @router.get("/settlements")
    async def list_settlements(day: Day | None = None) -> list[Settlement]:
        def read(it: Actions) -> list[Settlement]:
            register = it.venue.ledger.register
            entries = register.on(day or register.latest_day or date.min)
            return [_settlement(it, each) for each in entries.values()]

        return act(read)

    @router.post("/settlements")
    async def set_settlement(new: NewSettlement) -> Settlement:
        given = new.symbol, to_price(new.price), new.criteria, new.day
        return act(lambda it: _settlement(it, it.post_trade.settlements.set_settlement(*given)))

    @router.get("/final-settlements")
    async def list_final_settlements() -> list[FinalSettlement]:
        return [
            FinalSettlement(
                symbol=each.symbol,
                day=each.day,
                price=shown(each.price),
                contract_value=shown(each.price and each.price * each.multiplier),
                detail=each.detail,
            )
            for each in act(lambda it: list(it.venue.ledger.register.finals.values()))
        ]

    @router.get("/basis-trades")
    async def list_basis_trades(limit: AnyLimit = None) -> list[BasisTrade]:
        """All, oldest first; or with `limit`, the last so many."""
        return act(lambda it: _basis_trades(it, limit))

    @router.get("/inputs")
    async def list_inputs(day: Day | None = None) -> list[GivenInput]:
        def read(it: Actions) -> list[GivenInput]:
            days = date.min, day or it.read_clock().trading_day
            return _given(it, (each for each in it.venue.ledger.inputs if each.day in days))

        return act(read)

    @router.post("/inputs")
    async def give_inputs(new: list[NewInput] | NewInput) -> list[GivenInput]:
        def give(it: Actions) -> list[GivenInput]:
            inputs = [_input(it, each) for each in (new if isinstance(new, list) else [new])]
            it.post_trade.give_inputs(inputs)
            return _given(it, inputs)

        return act(give)

    return router


def _input(gateway: Actions, new: NewInput) -> Input:
    now = gateway.read_clock()
    clock = now.time.time() if new.clock is None and new.kind == "level" else new.clock
    calendar = gateway.config.rulebook.calendar
    try:
        return new_input(new.kind, new.name, new.value, new.day or now.trading_day, clock, calendar)
    except ValueError as error:
        raise InvalidValue(f"{new.kind} of {new.name}: {error}") from None


def _given(gateway: Actions, inputs: Iterable[Input]) -> list[GivenInput]:
    """A strange name is no error: it may be of a contract that has expired, or is yet to come."""
    names = gateway.post_trade.input_names()
    return [
        GivenInput(
            kind=given.kind,
            name=given.name,
            date=None if given.day == date.min else given.day,
            time=gateway.local_time(given.time_ns) if given.time_ns else None,
            value=price_text(given.value, 0),
            warning="" if given.name in names else f"nothing listed today uses {given.name}",
        )
        for given in inputs
    ]


def _settlement(gateway: Actions, entry: Settled) -> Settlement:
    return Settlement(
        symbol=entry.symbol,
        day=entry.day,
        price=shown(entry.price),
        step=entry.step,
        detail=entry.detail,
        time=gateway.local_time(entry.time_ns),
        trade_count=len(entry.trades),
        trades=[
            CountedTrade(trade=number, price=price_text(price), quantity=quantity)
            for number, price, quantity in entry.trades[-_TRADES_SHOWN:]
        ],
        quotes=[
            CountedQuote(
                side="bid" if each.buy else "offer",
                price=price_text(each.price),
                quantity=each.quantity,
                shown_seconds=each.seconds,
            )
            for each in entry.quotes
        ],
    )


def _basis_trades(gateway: Actions, limit: int | None) -> list[BasisTrade]:
    trades = list(islice(reversed(gateway.venue.ledger.basis_trades.values()), limit))[::-1]
    waiting = gateway.post_trade.basis.waiting(trades)
    return [
        BasisTrade(
            trade=trade.trade_id,
            day=trade.at_close.day,
            symbol=trade.symbol,
            basis=price_text(trade.price),
            quantity=trade.quantity,
            futures=list(trade.at_close.futures),
            price=shown(trade.at_close.price),
            waits_for=waiting.get(trade.trade_id),
        )
        for trade in trades
        if trade.at_close
    ]
