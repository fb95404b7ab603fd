"""Every check of an order's terms, in the order that they run. The first refusal is given."""

from collections.abc import Callable
from functools import cache
from typing import get_args

from gateway.checks import basics, committed, order_types, price_limits, risk
from gateway.checks.market import Market
from gateway.model.firms import Firm
from gateway.model.orders import Duration, OrderType, Terms
from gateway.model.refusals import Code, Refusal

Check = Callable[[Terms, Market, Firm], Refusal | None]
Plan = dict[str, dict[str, tuple[Check, ...]]]
"""By order type and duration, the checks that could refuse such an order."""

# Each check with what it needs before it could refuse: an order type, a duration, or a state of
# the market. Those that cannot are left out when the stage changes, and not for each order.
CHECKS: tuple[tuple[Check, str], ...] = (
    (basics.account_type, "always"),
    (order_types.allowed_type, "always"),
    (committed.plain_day_order, "committed"),
    (basics.phase, "not a continuous limit"),
    (basics.quantity, "always"),
    (basics.tick, "always"),
    (basics.expiry_date, "till-date"),
    (order_types.stop_is_for_the_day, "stop-limit"),
    (order_types.stop_is_untriggered, "stop-limit"),
    (order_types.opposite_limit, "market"),
    (committed.counterparty, "committed"),
    (committed.minimum_quantity, "committed"),
    (price_limits.reference_price, "no reference"),
    (price_limits.trading_band, "band"),
    (price_limits.price_collar, "collar"),
    (committed.inside_spread, "committed"),
    (risk.order_size, "always"),
)


def plan_for(market: Market) -> Plan:
    state = {
        "always": True,
        "continuous": market.stage.phase == "continuous",
        "no reference": market.needs_reference or market.reference is None,
        "band": market.band is not None,
        "collar": market.collar is not None,
    }
    return _plan(frozenset(name for name, holds in state.items() if holds))


@cache
def _plan(state: frozenset[str]) -> Plan:
    def checks(order_type: str, duration: str) -> tuple[Check, ...]:
        facts = {*state, order_type, duration}
        if not {"continuous", "limit"} <= facts:
            facts.add("not a continuous limit")
        return tuple(check for check, needs in CHECKS if needs in facts)

    return {
        order_type: {duration: checks(order_type, duration) for duration in get_args(Duration)}
        for order_type in get_args(OrderType)
    }


def earlier(one: Refusal | None, other: Refusal | None) -> Refusal | None:
    if one and other:
        return min(one, other, key=lambda refusal: list(Code).index(refusal.code))
    return one or other
