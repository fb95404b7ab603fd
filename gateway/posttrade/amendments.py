"""Carries out a review's decision: cancels trades, or reprices one."""

from math import gcd

from msgspec.structs import replace

from gateway.model.events import Amended, Traded
from gateway.posttrade.related import fallout, whole_of
from gateway.venue.legs import Leg, leg_prices
from gateway.venue.trades import contracts_of, orders_of
from gateway.venue.venue import Venue


def cancel(venue: Venue, trades: list[Traded], why: str) -> None:
    """With all that the stops which they fired went on to trade. No order is put back."""
    ledger, floor = venue.ledger, venue.floor
    stop_trades, stops = fallout(ledger, trades)
    unwound = f"STOP_UNWOUND: trade {trades[0].trade_id}, which fired a stop, is cancelled"
    floor.cancel(
        {each.id: each for each in stops if each.leaves and not each.untriggered}.values(), unwound
    )
    last_in = {each.symbol: each for each in (*trades, *stop_trades)}
    for each, reason in ((trades, f"TRADE_CANCELLED: {why}"), (stop_trades, unwound)):
        for trade in each:
            for order in orders_of(ledger, trade):
                terms = order.terms
                sold = -trade.quantity if terms.buy else trade.quantity
                for symbol, ratio in contracts_of(ledger, trade):
                    floor.add_position(terms.firm, terms.account, symbol, sold * ratio)
            _amend(venue, trade, None, reason, more_follow=trade is not last_in[trade.symbol])


def reprice(venue: Venue, trade: Traded, price: int, why: str) -> None:
    """An implied trade's legs must still add up to its spread, so two of its parts change."""
    parts = whole_of(venue.ledger, trade)
    if len(parts) == 1:
        changes = [(trade, price, _leg_prices(venue, trade, price))]
    else:
        spread, *legs = parts
        # A leg moves alone. For the spread, the leg that strayed further from its market.
        at = legs.index(trade) if trade in legs else max((0, 1), key=lambda at: _strayed(legs[at]))
        sign, prices = (1, -1)[at], [each.price for each in legs]
        prices[at] = price if trade in legs else prices[at] + sign * (price - spread.price)
        changes = [(spread, prices[0] - prices[1], tuple(prices)), (legs[at], prices[at], ())]
    for before, new_price, new_legs in changes:
        after = replace(
            before,
            price=new_price,
            leg_prices=new_legs,
            at_close=before.at_close and replace(before.at_close, price=None, leg_prices=()),
            revision=before.revision + 1,
        )
        _amend(venue, before, after, f"TRADE_REPRICED: {why}")


def _strayed(trade: Traded) -> int:
    return 0 if trade.reference is None else abs(trade.price - trade.reference)


def _leg_prices(venue: Venue, trade: Traded, price: int) -> tuple[int, ...]:
    if not trade.leg_prices:
        return ()
    market = venue.markets[trade.symbol]
    legs = [
        Leg(ratio, old, *leg.price_range())
        for (leg, ratio), old in zip(market.legs, trade.leg_prices, strict=True)
    ]
    return leg_prices(price, legs, gcd(market.instrument.ticks.size, price, *trade.leg_prices))


def _amend(
    venue: Venue, before: Traded, after: Traded | None, reason: str, more_follow: bool = False
) -> None:
    venue.ledger.record(Amended(venue.ledger.now_ns, before, after, reason, more_follow))
    if market := venue.markets.get(before.symbol):
        market.refresh()
