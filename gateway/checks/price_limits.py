"""The rulebook's trading band, the venue's collar at other times, and a firm's own collar."""

from gateway.checks.account import Account
from gateway.checks.basics import VENUE_SETTING
from gateway.checks.market import Market, PriceRange
from gateway.model.orders import Terms
from gateway.model.refusals import Code, Refusal
from gateway.price import SCALE, price_text
from gateway.rulebook.instruments import Ticks


def around(reference: int, percent: int, ticks: Ticks) -> PriceRange:
    """`percent` is scaled like a price. The limits are rounded inward to the tick."""
    width = abs(reference) * percent // (100 * SCALE)
    return PriceRange(ticks.ceiling(reference - width), ticks.floor(reference + width), reference)


def reference_price(order: Terms, market: Market, account: Account) -> Refusal | None:
    # An order without a price is valued at the reference, for its notional.
    unpriced = order.type in ("on-open", "on-close") and market.reference is None
    return _no_reference(market) if market.needs_reference or unpriced else None


def _no_reference(market: Market) -> Refusal:
    lacking = next((leg for leg, _ in market.legs if leg.settlement is None), market)
    return Refusal(
        Code.NO_REFERENCE_PRICE,
        f"{lacking.instrument.symbol} has no previous settlement",
        "without one its limits cannot be worked out",
        market.rules.band.article if market.in_band_hours else VENUE_SETTING,
    )


def trading_band(order: Terms, market: Market, account: Account) -> Refusal | None:
    band = market.band
    if band is None or (value := _outside(band, order, market)) is None:
        return None
    rules = market.rules.band
    why = (
        "as its legs allow"
        if market.legs
        else f"{rules.percent}% around {price_text(band.reference)}"
    )
    limit = f"the band is {_span(band)}, {why}"
    return Refusal(Code.TRADING_BAND, value, limit, rules.article)


def price_collar(order: Terms, market: Market, account: Account) -> Refusal | None:
    collar, price = market.collar, order.price
    if collar is None or (price and order.trigger is None and collar.low <= price <= collar.high):
        return None
    if (value := _outside(collar, order, market)) is None:
        return None
    limit = f"the collar is {_span(collar)}, around {price_text(collar.reference)}"
    return Refusal(Code.PRICE_COLLAR, value, limit, VENUE_SETTING)


def own_collar(order: Terms, market: Market, account: Account) -> Refusal | None:
    """A firm's or an account's, which holds in every session."""
    percent = account.limits.collar_percent
    if not percent:
        return None
    if market.reference is None:
        return _no_reference(market)
    collar = around(market.reference, percent, market.instrument.ticks)
    if (value := _outside(collar, order, market)) is None:
        return None
    limit = f"{order.firm}'s own collar is {_span(collar)}, around {price_text(collar.reference)}"
    return Refusal(Code.PRICE_COLLAR, value, limit, VENUE_SETTING)


def _outside(limits: PriceRange, order: Terms, market: Market) -> str | None:
    price = order.price or market.working_price(order)
    if price is not None and not limits.low <= price <= limits.high:
        return price_text(price)
    if order.trigger is not None and not limits.low <= order.trigger <= limits.high:
        return f"trigger {price_text(order.trigger)}"
    return None


def _span(limits: PriceRange) -> str:
    return f"{price_text(limits.low)} to {price_text(limits.high)}"
