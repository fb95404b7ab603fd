"""What anyone may see of a market. Hidden size, stops and orders off the book are not in it."""

from typing import Literal, NamedTuple

from gateway.venue.market import Market

Kind = Literal["bid", "offer", "open", "close", "settlement", "high", "low", "volume"]


class Line(NamedTuple):
    price: int | None
    size: int | None = None
    orders: int | None = None
    indicative: bool = False


View = dict[tuple[Kind, int | None], Line]
"""A level is known by its side and price, and a statistic by its kind alone."""


def view_of(market: Market, kinds: frozenset[Kind], depth: int) -> View:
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
        "settlement": market.settlement,
        "high": state.high,
        "low": state.low,
    }
    for kind, price in prices.items():
        if kind in kinds and price is not None:
            view[kind, None] = Line(price)
    if "volume" in kinds:
        view["volume", None] = Line(None, state.volume)

    auction: Kind = "open" if market.stage.phase == "pre-opening" else "close"
    is_gathering = market.stage.phase in ("pre-opening", "pre-closing")
    # Its price alone: its volume would give hidden size away.
    if is_gathering and auction in kinds and (result := market.uncrossing()):
        view[auction, None] = Line(result.price, indicative=True)
    return view
