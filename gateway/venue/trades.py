"""What a trade, and its correction or cancellation, does to orders, positions and statistics."""

from itertools import zip_longest
from typing import TYPE_CHECKING

from msgspec.structs import replace

from gateway.model.events import OFF_BOOK_KINDS, Amended, Traded
from gateway.model.orders import Order
from gateway.venue.state import InstrumentState
from gateway.venue.tape import AGREED_KINDS, amend_in

if TYPE_CHECKING:
    from gateway.venue.ledger import Ledger


def apply_trade(ledger: "Ledger", trade: Traded) -> None:
    quantity, state = trade.quantity, ledger.instruments[trade.symbol]
    ledger.last_trade_id = trade.trade_id
    state.volume += quantity
    state.tape.add(trade)
    _count_price(state, trade)
    if trade.leg_prices:
        _count_legs(ledger, trade, quantity)
    if trade.at_close is not None:
        ledger.basis_trades[trade.trade_id] = trade
    for order_id in (trade.taker_id, trade.maker_id):
        if order_id:
            order = ledger.fill(order_id, quantity, trade.price)
            if trade.leg_prices:
                _value_legs(order, trade.leg_prices, quantity)
            _hold(ledger, order, trade, quantity)


def apply_amendment(ledger: "Ledger", event: Amended) -> None:
    """What was cancelled is not put back, so an open order's quantity falls by it."""
    before, after = event.before, event.after
    trade_id, quantity = before.trade_id, before.quantity
    for order in (ledger.take_out(each.id) for each in orders_of(ledger, before)):
        for trade, times in ((before, -quantity), (after, quantity)):
            if trade is not None:
                order.value += times * trade.reported[0]
                _value_legs(order, trade.reported[1], times)
        if after is None:
            order.filled -= quantity
            _hold(ledger, order, before, -quantity)
            if order.leaves:
                order.terms = replace(order.terms, quantity=order.terms.quantity - quantity)
            elif order.status == "filled":
                order.status = "cancelled"
    if after is None:
        ledger.basis_trades.pop(trade_id, None)
    elif after.at_close is not None:
        ledger.basis_trades[trade_id] = after

    state = ledger.instruments[before.symbol]
    state.tape.amend(trade_id, after)
    if after is not None and after.price == before.price:
        return
    if after is None:
        state.volume -= quantity
        _count_legs(ledger, before, -quantity)
    if closing := ledger.register.closing(ledger.day, before.symbol):
        amend_in(closing.trades, trade_id, after)
    if event.more_follow:
        return
    state.last_trade = state.last_price = state.open_price = state.high = state.low = None
    for trade in state.tape.whole():
        _count_price(state, trade)


def orders_of(ledger: "Ledger", trade: Traded) -> list[Order]:
    return [ledger.order(each) for each in (trade.taker_id, trade.maker_id) if each]


def contracts_of(ledger: "Ledger", trade: Traded) -> list[tuple[str, int]]:
    """What the buyer of one comes to hold. A basis trade is a position in its future."""
    legs = ledger.strategies[trade.symbol].legs if trade.leg_prices else ((trade.symbol, 1),)
    if trade.at_close is None:
        return list(legs)
    return [(name, ratio) for name, (_, ratio) in zip(trade.at_close.futures, legs, strict=True)]


def _count_price(state: InstrumentState, trade: Traded) -> None:
    price, kind = trade.price, trade.kind
    if kind in OFF_BOOK_KINDS:
        return
    state.last_trade = trade
    if kind not in AGREED_KINDS:
        state.last_price = price
    if state.high is None or state.low is None:
        state.open_price = state.high = state.low = price
    elif not state.low <= price <= state.high:
        state.high, state.low = max(state.high, price), min(state.low, price)


def _count_legs(ledger: "Ledger", trade: Traded, quantity: int) -> None:
    # The legs of an implied trade are events of their own.
    if trade.leg_prices and trade.kind != "implied":
        for symbol, ratio in ledger.strategies[trade.symbol].legs:
            ledger.instruments[symbol].volume += quantity * abs(ratio)


def _value_legs(order: Order, prices: tuple[int, ...], quantity: int) -> None:
    legs = zip_longest(order.leg_values, prices, fillvalue=0)
    order.leg_values = tuple(value + quantity * price for value, price in legs)


def _hold(ledger: "Ledger", order: Order, trade: Traded, quantity: int) -> None:
    terms = order.terms
    bought, account = quantity if terms.buy else -quantity, terms.account.upper()
    if trade.leg_prices or trade.at_close is not None:
        for symbol, ratio in contracts_of(ledger, trade):
            ledger.positions[terms.firm, account, symbol].traded += bought * ratio
    else:
        ledger.positions[terms.firm, account, trade.symbol].traded += bought
