"""Who sends the order, when, and whether its numbers exist."""

from msgspec.structs import replace

from gateway.checks.account import Account
from gateway.checks.market import Market
from gateway.model.orders import Terms
from gateway.model.refusals import Code, Refusal, quoted
from gateway.price import price_text
from gateway.rulebook.editions import Edition

VENUE_SETTING = "venue setting"
MOST_CONTRACTS = 999_999_999
"""Not a rule: what the books can count without overflow."""

_ONLY_IN_PHASE = {
    "market": "continuous",
    "committed": "continuous",
    "cross": "continuous",
    "guaranteed": "continuous",
    "fill-and-kill": "continuous",
    "on-open": "pre-opening",
    "on-close": "pre-closing",
}


def throttled(rate: int) -> Refusal:
    limit = f"the session may send {rate} a second, cancels aside"
    return Refusal(Code.THROTTLED, "too many requests", limit, VENUE_SETTING)


def duplicate(cl_ord_id: str) -> Refusal:
    value = f"ClOrdID {quoted(cl_ord_id)} was used before"
    return Refusal(Code.DUPLICATE_ORDER, value, "each request needs a new one", "FIX tag 11")


def firm_blocked(firm: str) -> Refusal:
    return Refusal(Code.FIRM_BLOCKED, f"{firm} is blocked", "it may only cancel", VENUE_SETTING)


def unknown_instrument(symbol: str, edition: Edition, listed: list[str]) -> Refusal:
    """`listed` has the symbols that share its root."""
    product = edition.products.get(symbol[:3])
    if product and product.traded_as:
        limit = f"it trades only as {product.traded_as}"
    elif "-" in symbol or "+" in symbol:
        limit = "a spread is two listed months, the near one first; define others with 35=c"
    elif listed:
        limit = f"listed: {', '.join(listed[:6])}{' and more' if listed[6:] else ''}"
    else:
        limit = "nothing with that root is listed today"
    article = edition.articles.instrument.article
    return Refusal(Code.UNKNOWN_INSTRUMENT, quoted(symbol), limit, article)


def account_type(order: Terms, market: Market, account: Account) -> Refusal | None:
    if order.account_type:
        return None
    return Refusal(
        Code.ACCOUNT_TYPE,
        (order.flaws and order.flaws.account_type) or "none given",
        "an order is for a client (47=C), firm (F), professional (P) or non-client (N)",
        market.rules.articles.account_type.article,
    )


def phase(order: Terms, market: Market, account: Account) -> Refusal | None:
    now = market.stage.phase
    symbol = market.instrument.symbol
    if now == "closed":
        hours = market.rules.hours
        times = ", ".join(
            f"{each.open:%H:%M}-{each.close:%H:%M}" for each in hours.sessions.values()
        )
        limit = f"it trades {times} on business days, up to {market.instrument.last_trading_day}"
        return Refusal(Code.TRADING_PHASE, f"{symbol} is closed", limit, hours.article)
    if now == "halted":
        limit = "only cancels are taken until it reopens"
        return Refusal(Code.TRADING_PHASE, f"{symbol} is halted", limit, market.rules.halts.article)
    for kind in (order.type, order.duration):
        if _ONLY_IN_PHASE.get(kind, now) != now:
            limit = f"{kind} orders are taken only in the {_ONLY_IN_PHASE[kind]} phase"
            value = f"{symbol} is in the {now} phase"
            return Refusal(Code.TRADING_PHASE, value, limit, market.rules.orders.article)
    return None


def quantity(order: Terms, market: Market, account: Account) -> Refusal | None:
    if order.flaws and order.flaws.quantity:
        value = f"{order.flaws.quantity} contracts"
    elif not 0 < order.quantity <= MOST_CONTRACTS:
        value = f"{order.quantity} contracts"
    elif order.display is not None and not 0 < order.display <= MOST_CONTRACTS:
        value = f"{order.display} contracts shown"
    else:
        return None
    limit = f"a quantity is a whole number from 1 to {MOST_CONTRACTS}"
    return Refusal(Code.QUANTITY, value, limit, market.rules.articles.quantity.article)


def tick(order: Terms, market: Market, account: Account) -> Refusal | None:
    ticks, price = market.instrument.ticks, order.price
    if order.flaws is not None and order.flaws.price:
        return _off_tick(order.flaws.price, ticks.size, market)
    if price is None:
        return None
    size = ticks.size if ticks.below is None else ticks.at(price)
    if price % size or (price <= 0 and not market.rules.tick.negative_prices):
        return _off_tick(price_text(price), size, market)
    return None


def trigger_tick(order: Terms, market: Market, account: Account) -> Refusal | None:
    return tick(replace(order, price=order.trigger), market, account)


def legs_can_be_priced(order: Terms, market: Market, account: Account) -> Refusal | None:
    """A strategy that only buys can be too cheap for each leg to cost something."""
    if (
        order.price is None
        or market.rules.tick.negative_prices
        or min(market.leg_prices(order.price)) > 0
    ):
        return None
    limit = "no leg prices above zero add up to it"
    return Refusal(Code.PRICE_TICK, price_text(order.price), limit, market.rules.tick.article)


def _off_tick(value: str, size: int, market: Market) -> Refusal:
    sign = "" if market.rules.tick.negative_prices else "positive "
    limit = f"a price of {market.instrument.symbol} is a {sign}multiple of {price_text(size)}"
    return Refusal(Code.PRICE_TICK, value, limit, market.rules.tick.article)


def expiry_date(order: Terms, market: Market, account: Account) -> Refusal | None:
    if order.duration != "till-date" or (order.expire_date and order.expire_date >= market.day):
        return None
    return Refusal(
        Code.EXPIRY_DATE,
        str(order.expire_date or "none given"),
        f"an order good till a date needs ExpireDate (432) of {market.day} or later",
        market.rules.articles.duration.article,
    )
