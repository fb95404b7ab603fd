"""Whether an existing order can be cancelled or replaced."""

from gateway.checks.market import Market
from gateway.model.orders import OFF_THE_BOOK, Order, Terms
from gateway.model.refusals import Code, Refusal, quoted


def unknown_order(cl_ord_id: str) -> Refusal:
    limit = "this session has no such order today"
    return Refusal(Code.UNKNOWN_ORDER, f"ClOrdID {quoted(cl_ord_id)}", limit, "FIX tag 41")


def names_live_order(
    order: Order, original: str, order_id: str, symbol: str, buy: bool
) -> Refusal | None:
    terms = order.terms
    if order_id and order_id != str(order.id):
        limit = f"ClOrdID {quoted(original)} is order {order.id}"
        return Refusal(Code.UNKNOWN_ORDER, f"OrderID {quoted(order_id)}", limit, "FIX tag 37")
    if order.status != "open":
        value = f"order {order.id} is {order.status}"
        return Refusal(Code.TOO_LATE, value, "only an open order can be changed", "FIX tag 39")
    if original != terms.cl_ord_id:
        value = f"ClOrdID {quoted(original)} was replaced"
        limit = f"the order is now {quoted(terms.cl_ord_id)}"
        return Refusal(Code.UNKNOWN_ORDER, value, limit, "FIX tag 41")
    if symbol != terms.symbol or buy != terms.buy:
        limit = f"order {order.id} is a {_side(terms.buy)} of {terms.symbol}"
        value = f"a {_side(buy)} of {quoted(symbol)}"
        return Refusal(Code.ORDER_MISMATCH, value, limit, "FIX tags 54 and 55")
    return None


def no_cancel_stage(market: Market) -> Refusal:
    hours = market.rules.hours
    return Refusal(
        Code.TRADING_PHASE,
        f"{market.instrument.symbol} is in its no-cancel stage",
        f"no cancel or replace in the {hours.no_cancel_minutes} minutes before an auction",
        hours.article,
    )


def replaceable(order: Order, terms: Terms, market: Market) -> Refusal | None:
    if terms.cross_id != order.terms.cross_id or (
        terms.cross_id and terms.counterparty != order.terms.counterparty
    ):
        limit = "a replace changes neither the CrossID nor the counterparty"
        return Refusal(
            Code.ORDER_MISMATCH, f"CrossID {quoted(terms.cross_id)}", limit, "FIX tag 548"
        )
    if (kind := order.terms.type) in OFF_THE_BOOK or (kind := terms.type) in OFF_THE_BOOK:
        limit = f"a {kind} order is not replaced: cancel it and send another"
        article = market.rules.committed.article
        return Refusal(
            Code.ORDER_TYPE_NOT_ALLOWED, f"replace of or by a {kind} order", limit, article
        )
    return no_cancel_stage(market) if market.stage.no_cancel else None


def _side(buy: bool) -> str:
    return "buy" if buy else "sell"
