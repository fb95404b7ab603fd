"""What a check may know about an instrument's market."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Protocol

from msgspec import Struct

from gateway.model._model import Grid
from gateway.model.firms import Firm
from gateway.model.orders import Order, Terms
from gateway.rulebook.instruments import Instrument
from gateway.rulebook.rules import Product
from gateway.rulebook.timetable import Stage


class PriceRange(Struct, frozen=True, gc=False):
    """Both limits are allowed."""

    low: int
    high: int
    reference: int


class Market(Protocol):
    instrument: Instrument
    rules: Product
    multiplier: int
    allowed: frozenset[str]
    """Order types and durations, and `hidden-quantity`."""
    firms: Mapping[str, Firm]
    day: date
    stage: Stage
    last_price: int | None
    """Of today's last trade in the book."""
    settlement: int | None
    reference: int | None
    """The last price, else the latest settlement that is known."""
    in_band_hours: bool
    needs_reference: bool
    """A band or a collar is due, and there is no price to centre it on."""
    band: PriceRange | None
    collar: PriceRange | None
    bounds: Grid
    """Prices that are surely inside the band and the collar, and on the tick."""
    has_own_collars: bool
    """Some firm or account sets a collar of its own, and this is an outright future."""
    is_position_limited: bool
    replacing: Order | None
    """While the terms of a replace are checked, the order that they are for."""

    @property
    def legs(self) -> Sequence[tuple["Market", int]]:
        """A strategy's markets, each with its ratio."""

    @property
    def now_ns(self) -> int: ...

    def leg_prices(self, price: int) -> tuple[int, ...]: ...

    def orders_of_cross(self, cross_id: str) -> Sequence[Order]:
        """Today's, oldest first, whether open or not."""

    def best(self, buy: bool) -> int | None:
        """The best bid or the best offer, implied or not."""

    def working_price(self, order: Terms) -> int | None:
        """The order's limit; for a market order, the price that it would trade at."""
