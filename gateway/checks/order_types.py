"""Which order types exist, and the conditions of market and stop orders."""

from gateway.checks.account import Account
from gateway.checks.market import Market
from gateway.model.orders import Terms
from gateway.model.refusals import Code, Refusal
from gateway.price import price_text
from gateway.rulebook.rules import OrderTypes


def switched_on(rules: OrderTypes) -> frozenset[str]:
    """The types and durations that a product takes, as orders spell them."""
    names = (name for name in rules.__struct_fields__ if getattr(rules, name) is True)
    return frozenset({"day", *(name.replace("_", "-") for name in names)})


def allowed_type(order: Terms, market: Market, account: Account) -> Refusal | None:
    allowed = market.allowed
    if order.flaws and order.flaws.order_type:
        value = order.flaws.order_type
    elif order.type not in allowed and not (order.type == "guaranteed" and "cross" in allowed):
        value = order.type
    elif order.duration not in allowed:
        value = order.duration
    elif order.display is not None and "hidden-quantity" not in allowed:
        value = "hidden-quantity"
    else:
        return None
    limit = f"{market.instrument.root} takes {', '.join(sorted(allowed))}"
    return Refusal(Code.ORDER_TYPE_NOT_ALLOWED, value, limit, market.rules.orders.article)


def stop_is_for_the_day(order: Terms, market: Market, account: Account) -> Refusal | None:
    if order.duration in ("day", "while-connected"):
        return None
    limit = "a stop limit order is for the day only"
    return Refusal(Code.STOP_DAY_ONLY, order.duration, limit, market.rules.orders.article)


def stop_is_untriggered(order: Terms, market: Market, account: Account) -> Refusal | None:
    last, trigger = market.last_price, order.trigger
    if last is None or trigger is None or (last < trigger if order.buy else last > trigger):
        return None
    side, beyond = ("buy", "above") if order.buy else ("sell", "below")
    return Refusal(
        Code.STOP_ALREADY_TRIGGERED,
        f"trigger {price_text(trigger)}",
        f"a {side} stop must be {beyond} the last trade, {price_text(last)}",
        market.rules.orders.article,
    )


def opposite_limit(order: Terms, market: Market, account: Account) -> Refusal | None:
    if market.best(not order.buy) is not None:
        return None
    return Refusal(
        Code.NO_OPPOSITE_LIMIT,
        f"{market.instrument.symbol} has no {'offer' if order.buy else 'bid'}",
        "a market order needs a limit on the other side",
        market.rules.orders.article,
    )
