"""Every check of an order's terms, in the order that they run. The first refusal is given."""

from collections.abc import Callable, Set
from functools import cache
from typing import get_args

from gateway.checks import basics, committed, crosses, order_types, price_limits, risk
from gateway.checks.account import Account
from gateway.checks.market import Market
from gateway.model.orders import OFF_THE_BOOK, Duration, OrderType, Terms
from gateway.model.refusals import Code, Refusal

Check = Callable[[Terms, Market, Account], Refusal | None]
Needs = Set[str]
Plan = dict[str, dict[str, tuple[tuple[Check, ...], ...]]]
"""By order type, duration and kind: the checks that could refuse such an order."""

USUAL, UNUSUAL, WITHIN_BOUNDS = range(3)
"""An order is unusual if it has flaws, hides quantity or gives no account type."""
_KINDS = ("usual", "unusual", "within bounds")
BOUNDED = "bounded"
"""Marks a check that `bounds.within_bounds` answers for."""

# Each check with what it needs, any one of them, before it could refuse: a type, a duration or a
# state of the market. The others are left out when the stage changes, not for each order.
CHECKS: tuple[tuple[Check, Needs], ...] = (
    (basics.account_type, {"unusual"}),
    (order_types.allowed_type, {"unusual", "switched off"}),
    (committed.plain_day_order, OFF_THE_BOOK),
    (crosses.first_side_is_shown_whole, {"prearranged"}),
    (basics.phase, {"not a continuous limit"}),
    (basics.quantity, {"always", BOUNDED}),
    (basics.tick, {"always", BOUNDED}),
    (basics.trigger_tick, {"stop-limit"}),
    (basics.legs_can_be_priced, {"strategy"}),
    (basics.expiry_date, {"till-date"}),
    (order_types.stop_is_for_the_day, {"stop-limit"}),
    (order_types.stop_is_untriggered, {"stop-limit"}),
    (order_types.opposite_limit, {"market"}),
    (committed.names_counterparty, {"committed"}),
    (crosses.second_side_names_the_first, {"prearranged"}),
    (committed.known_counterparty, {"committed", "prearranged", "guaranteed"}),
    (committed.minimum_quantity, {"committed"}),
    (crosses.cross_minimum, {"cross"}),
    (price_limits.reference_price, {"no reference"}),
    (price_limits.trading_band, {"band", BOUNDED}),
    (price_limits.price_collar, {"collar", BOUNDED}),
    (price_limits.own_collar, {"own collars"}),
    (committed.inside_spread, OFF_THE_BOOK),
    (crosses.joins_guaranteed_cross, {"guaranteed"}),
    (crosses.cross_needs_no_delay, {"cross"}),
    (crosses.delay_and_residual, {"prearranged"}),
    (risk.order_size, {"outright", BOUNDED}),
    (risk.strategy_size, {"strategy"}),
    (risk.position_limit, {"position limits", BOUNDED}),
)


def plan_for(market: Market) -> Plan:
    state = {
        "always": True,
        "strategy" if market.legs else "outright": True,
        "continuous": market.stage.phase == "continuous",
        "no reference": market.needs_reference or market.reference is None,
        "band": market.band is not None,
        "collar": market.collar is not None,
        "own collars": market.has_own_collars,
        "position limits": market.is_position_limited,
    }
    return _plan(frozenset(name for name, holds in state.items() if holds), market.allowed)


@cache
def _plan(state: frozenset[str], allowed: frozenset[str]) -> Plan:
    def checks(order_type: str, duration: str, kind: str) -> tuple[Check, ...]:
        facts = {*state, order_type, duration, kind}
        if not {order_type, duration} <= allowed:
            facts.add("switched off")
        if not {"continuous", "limit"} <= facts:
            facts.add("not a continuous limit")
        answered = {BOUNDED} if kind == "within bounds" else set()
        return tuple(check for check, needs in CHECKS if needs & facts and not needs & answered)

    return {
        order_type: {
            duration: tuple(checks(order_type, duration, kind) for kind in _KINDS)
            for duration in get_args(Duration)
        }
        for order_type in get_args(OrderType)
    }


def earlier(one: Refusal | None, other: Refusal | None) -> Refusal | None:
    if one and other:
        return min(one, other, key=lambda refusal: list(Code).index(refusal.code))
    return one or other
