"""Orders and amendments in words."""

from gateway.model.events import Amended
from gateway.model.orders import Terms
from gateway.price import price_text


def terms_in_words(terms: Terms) -> str:
    what = f"{'buy' if terms.buy else 'sell'} {terms.quantity} {terms.symbol}"
    parts = (
        what if terms.price is None else f"{what} at {price_text(terms.price)}",
        terms.type,
        terms.duration,
        terms.expire_date and f"until {terms.expire_date}",
        terms.trigger is not None and f"trigger {price_text(terms.trigger)}",
        terms.display and f"showing {terms.display}",
        terms.counterparty and f"with {terms.counterparty}",
        f"for a {terms.account_type} of {terms.firm}",
        terms.account and f"account {terms.account}",
        f"ClOrdID {terms.cl_ord_id}",
    )
    return ", ".join(str(each) for each in parts if each)


def amendment_in_words(event: Amended) -> str:
    fate = f"now at {price_text(event.after.reported[0])}" if event.after else "cancelled"
    return f"trade {event.before.trade_id} {fate}: {event.reason}"
