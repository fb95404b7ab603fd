"""Lets the real checks run on a market that is only partly known.

Each is handed a stand-in for the market and the account. If it reaches for something that the log
cannot tell, it is stopped there and noted as undecided, and the next one runs. What is not listed
here as known is unknown, so a new check can never pass off a guess.
"""

from collections.abc import Callable, Sequence
from enum import StrEnum
from typing import Any, NamedTuple, cast

from gateway.checks import basics, committed, crosses, order_types, price_limits, risk
from gateway.checks.account import Account
from gateway.checks.sequence import Check
from gateway.model.orders import Order, Terms
from gateway.model.refusals import Code, Refusal
from gateway.venue.market import Market


class Need(StrEnum):
    """What a log lacks. The names, in lower case, are in the JSON output."""

    BOOK = "other firms' orders"
    LAST_TRADE = "the day's trades"
    SETTLEMENT = "the previous settlement (--prices)"
    UNDERLYING = "whether the underlying share has traded"
    POSITIONS = "the account's position, and its other orders"
    PARTICIPANTS = "this firm and its limits, in --participants"
    LISTINGS = "the day's listings (--config)"
    STRATEGIES = "the strategies that other firms defined"
    EARLIER_ORDER = "an order from before the log"
    ANSWERS = "the venue's answers about the order"
    MARKET_STATE = "the state of the market"


class Doubt(NamedTuple):
    check: str
    """The code that it could have refused with."""
    need: Need


class _Unknown(Exception):
    """With its Need."""


_CODES: dict[Check, Code] = {
    crosses.first_side_is_shown_whole: Code.ORDER_TYPE_NOT_ALLOWED,
    basics.legs_can_be_priced: Code.PRICE_TICK,
    order_types.stop_is_untriggered: Code.STOP_ALREADY_TRIGGERED,
    order_types.opposite_limit: Code.NO_OPPOSITE_LIMIT,
    crosses.second_side_names_the_first: Code.COUNTERPARTY_MISSING,
    committed.known_counterparty: Code.COUNTERPARTY_UNKNOWN,
    price_limits.trading_band: Code.TRADING_BAND,
    price_limits.price_collar: Code.PRICE_COLLAR,
    price_limits.own_collar: Code.PRICE_COLLAR,
    committed.inside_spread: Code.OUTSIDE_SPREAD,
    crosses.joins_guaranteed_cross: Code.CROSS_MISMATCH,
    risk.position_limit: Code.POSITION_LIMIT,
}
_FROM_THE_RULEBOOK = frozenset(
    {"instrument", "rules", "multiplier", "allowed", "day", "stage", "in_band_hours"}
    | {"now_ns", "replacing"}
)
_NEEDS = {
    "best": Need.BOOK,
    "last_price": Need.LAST_TRADE,
    "reference": Need.LAST_TRADE,
    "collar": Need.LAST_TRADE,
    "leg_prices": Need.LAST_TRADE,
    "buying": Need.POSITIONS,
    "selling": Need.POSITIONS,
}


class _PartlyKnownMarket:
    def __init__(self, market: Market, order: Terms, knows_firms: bool) -> None:
        self._market = market
        self._order = order
        self._knows_firms = knows_firms

    def __getattr__(self, name: str) -> Any:
        if name in _FROM_THE_RULEBOOK:
            return getattr(self._market, name)
        raise _Unknown(_NEEDS.get(name, Need.MARKET_STATE))

    @property
    def legs(self) -> list[tuple["_PartlyKnownMarket", int]]:
        return [
            (_PartlyKnownMarket(leg, self._order, self._knows_firms), ratio)
            for leg, ratio in self._market.legs
        ]

    @property
    def firms(self) -> object:
        if not self._knows_firms:
            raise _Unknown(Need.PARTICIPANTS)
        return self._market.firms

    @property
    def needs_reference(self) -> bool:
        if self._market.needs_reference:
            raise _Unknown(Need.SETTLEMENT)
        return False

    @property
    def band(self) -> object:
        if self._market.rules.band.lifted_by_underlying_trade:
            raise _Unknown(Need.UNDERLYING)
        return self._market.band

    def working_price(self, order: Terms) -> int | None:
        if order.type == "market":
            raise _Unknown(Need.BOOK)
        return order.price

    def orders_of_cross(self, cross_id: str) -> Sequence[Order]:
        """Known only if the log has the other side, between the same firms.

        Orders on one side alone may all follow a first side that is in someone else's log.
        """
        orders, parties = self._market.orders_of_cross(cross_id), crosses.parties(self._order)
        if self._order.type == "guaranteed" or not any(
            each.terms.buy != self._order.buy and crosses.parties(each.terms) == parties
            for each in orders
        ):
            raise _Unknown(Need.BOOK)
        return orders


class _PartlyKnownAccount:
    def __init__(self, account: Account, knows_firms: bool) -> None:
        self._account = account
        self._knows_firms = knows_firms

    def __getattr__(self, name: str) -> Any:
        if name not in ("firm", "limits"):
            raise _Unknown(_NEEDS.get(name, Need.MARKET_STATE))
        if not self._knows_firms:
            raise _Unknown(Need.PARTICIPANTS)
        return getattr(self._account, name)


def as_far_as_known(
    checks: Sequence[Check], market: Market, knows_firms: bool, note: Callable[[Doubt], None]
) -> Check:
    """One check that runs them all, in their order."""

    def run(order: Terms, _: object, account: Account) -> Refusal | None:
        seen = _PartlyKnownMarket(market, order, knows_firms)
        holder = cast(Account, _PartlyKnownAccount(account, knows_firms))
        for check in checks:
            try:
                if refusal := check(order, cast(Market, seen), holder):
                    return refusal
                if check is crosses.delay_and_residual:
                    # The first side may have traded with others since.
                    note(Doubt(Code.CROSS_RESIDUAL, Need.BOOK))
            except _Unknown as unknown:
                for code in _codes(check, market):
                    note(Doubt(code, unknown.args[0]))
        return None

    return run


def _codes(check: Check, market: Market) -> tuple[str, ...]:
    if check is price_limits.reference_price:
        return (Code.TRADING_BAND if market.in_band_hours else Code.PRICE_COLLAR,)
    if check in (risk.order_size, risk.strategy_size):
        return Code.MAX_QUANTITY, Code.MAX_NOTIONAL
    if check is crosses.delay_and_residual:
        return Code.CROSS_MISMATCH, Code.CROSS_DELAY, Code.CROSS_RESIDUAL
    return (_CODES.get(check, check.__name__),)
