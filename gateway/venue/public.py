"""What anyone may see of a market. Hidden size, stops and orders off the book are not in it."""

from datetime import date
from typing import Literal, NamedTuple

from gateway.venue.market import Market
from gateway.venue.register import Register

Kind = Literal["bid", "offer", "open", "close", "settlement", "high", "low", "volume"]


class Line(NamedTuple):
    price: int | None
    size: int | None = None
    orders: int | None = None
    indicative: bool = False
    day: date | None = None
    """Of a settlement price that is today's own."""


View = dict[tuple[Kind, int | None], Line]
"""A level is known by its side and price, and a statistic by its kind alone."""


def view_of(market: Market, kinds: frozenset[Kind], depth: int, register: Register) -> View:
    """`depth` levels a side, or with 0 all of them."""
    view: View = {}
    sides: tuple[Kind, ...] = ("bid", "offer")
    for side in sides:
        if side in kinds:
            view |= {
                (side, level[0]): Line(*level) for level in market.levels(side == "bid", depth)
            }

    state = market.state
    prices: dict[Kind, int | None] = {
        "open": state.open_price,
        "high": state.high,
        "low": state.low,
    }
    for kind, price in prices.items():
        if kind in kinds and price is not None:
            view[kind, None] = Line(price)
    if "settlement" in kinds and (line := _settlement(market, register)):
        view["settlement", None] = line
    if "volume" in kinds:
        view["volume", None] = Line(None, state.volume)

    auction: Kind = "open" if market.stage.phase == "pre-opening" else "close"
    is_gathering = market.stage.phase in ("pre-opening", "pre-closing")
    # Its price alone: its volume would give hidden size away.
    if is_gathering and auction in kinds and (result := market.uncrossing()):
        view[auction, None] = Line(result.price, indicative=True)
    return view


def _settlement(market: Market, register: Register) -> Line | None:
    today = register.prices.get(market.instrument.symbol, {}).get(market.day)
    if today and today.price is not None:
        return Line(today.price, day=today.day)
    return None if market.settlement is None else Line(market.settlement)
