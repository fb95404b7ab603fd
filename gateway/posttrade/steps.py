"""The steps that a settlement procedure is made of. The rulebook chooses them and their order.

A step gives None when the market offers it nothing, and the next one is tried. It raises Missing
when it would decide but lacks an input; then the contract waits.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction

from gateway.model.events import Quote
from gateway.posttrade.black import model_price
from gateway.posttrade.contract import Contract, Counted, Found, by_volume, counted, volume
from gateway.posttrade.month_end import month_end_price
from gateway.price import price_text
from gateway.rulebook.instruments import Instrument
from gateway.rulebook.post_trade import Booked, Step, StepName
from gateway.venue.register import Closing


def average(contract: Contract, step: Step) -> Found | None:
    own = [each for each in contract.trades(step.minutes) if each.quantity >= step.each_trade]
    choices = [own]
    if step.trades == "all":
        choices = [own + [each for trades in _implied(contract, step) for each in trades]]
    elif step.trades == "strategies":
        choices = list(_implied(contract, step))
    for trades in filter(None, choices):
        resting = list(_remainders(contract, step, trades)) if step.remainders else []
        parts = [*trades, *(Counted(0, each.price, size) for each, size in resting)]
        if volume(parts) >= step.contracts:
            how = f"{volume(parts)} contracts in the last {step.minutes} min"
            return Found(by_volume(parts), how, trades, [each for each, _ in resting])
    return None


def _implied(contract: Contract, step: Step) -> Iterator[list[Counted]]:
    """For each strategy whose other legs settle before this one, the nearest strategy first."""
    day, own = contract.day, contract.instrument
    earlier = [each for each in day.months(own.root) if each.month < own.month]
    settled = {each.symbol for each in (day.front(own.root), *earlier)}
    for strategy in day.strategies_of(own.symbol):
        legs = dict(strategy.market.legs)
        ratio = legs.pop(own.symbol)
        # An implied trade has printed in each leg, and counts there.
        in_legs = {each.trade_id for each in strategy.trades if each.kind == "implied"}
        trades = [
            each for each in contract.trades(step.minutes, strategy) if each.trade_id not in in_legs
        ]
        if trades and settled.issuperset(legs):
            others = sum(times * day.price(symbol) for symbol, times in legs.items())
            yield [
                Counted(number, round(Fraction(price - others, ratio)), quantity * abs(ratio))
                for number, price, quantity in trades
            ]


def _remainders(
    contract: Contract, step: Step, trades: list[Counted]
) -> Iterator[tuple[Quote, int]]:
    """Resting orders make up what the trades lack, the nearest in price first."""
    lacking, traded = step.contracts - volume(trades), by_volume(trades)
    quotes = contract.quotes(Booked(seconds=step.booked.seconds if step.booked else 0))
    for quote in sorted(filter(None, quotes), key=lambda each: abs(each.price - traded)):
        if lacking > 0:
            yield quote, min(quote.quantity, lacking)
            lacking -= quote.quantity


def last_trade(contract: Contract, step: Step) -> Found | None:
    if not contract.closing.trades:
        return None
    last = contract.closing.trades[-1]
    return Found(last.price, "the last trade", [counted(last)])


def last_trade_inside(contract: Contract, step: Step) -> Found | None:
    last, (bid, offer) = last_trade(contract, step), contract.quotes(step.booked)
    if last and bid and offer and bid.price <= last.price <= offer.price:
        return last._replace(how="the last trade, within the bid and offer", quotes=[bid, offer])
    return None


def middle(contract: Contract, step: Step) -> Found | None:
    bid, offer = contract.quotes(step.booked)
    if bid is None or offer is None:
        return None
    return Found(
        Fraction(bid.price + offer.price, 2), "between the bid and offer", (), [bid, offer]
    )


def nearest_quote(contract: Contract, step: Step) -> Found | None:
    quotes = list(filter(None, contract.quotes(step.booked)))
    if not quotes:
        return None
    previous = contract.previous() if quotes[1:] else 0
    nearest = min(quotes, key=lambda each: abs(each.price - previous))
    how = f"the {'bid' if nearest.buy else 'offer'}, nearest the previous settlement"
    return Found(nearest.price, how, (), quotes)


def spread(contract: Contract, step: Step) -> Found | None:
    front = contract.day.front(contract.instrument.root)
    for strategy in contract.day.strategies_of(contract.symbol):
        legs = dict(strategy.market.legs)
        if legs.keys() == {contract.symbol, front.symbol} and sorted(legs.values()) == [-1, 1]:
            for minutes in (step.minutes, step.minutes + step.earlier_minutes):
                if trades := list(contract.trades(minutes, strategy)):
                    price = contract.day.price(front.symbol)
                    how = f"{front.symbol} at {price_text(price)}, the spread's last {minutes} min"
                    return Found(price + legs[contract.symbol] * by_volume(trades), how, trades)
    return None


def gap_to_front(contract: Contract, step: Step) -> Found | None:
    return _same_gap(contract, contract.day.front(contract.instrument.root))


def gap_to_month_before(contract: Contract, step: Step) -> Found | None:
    own = contract.instrument
    earlier = [each for each in contract.day.months(own.root) if each.month < own.month]
    return _same_gap(contract, earlier[-1]) if earlier else None


def _same_gap(contract: Contract, to: Instrument) -> Found:
    price, gap = contract.day.price(to.symbol), contract.previous() - contract.previous(to)
    how = f"{to.symbol} at {price_text(price)}, and the previous gap of {price_text(gap)}"
    return Found(price + gap, how)


def previous(contract: Contract, step: Step) -> Found | None:
    return Found(contract.previous(), "the previous settlement")


def close_plus_basis(contract: Contract, step: Step) -> Found | None:
    day, basis = contract.day, basis_of(contract)
    if basis is None or not basis.trades:
        return None
    close = day.inputs.require("close", contract.instrument.underlying, day.date)
    trades = [counted(each) for each in basis.trades]
    how = f"the close of {price_text(close)}, and the day's trades in {basis.market.symbol}"
    return Found(close + by_volume(trades), how, trades)


def month_end(contract: Contract, step: Step) -> Found | None:
    return month_end_price(contract, basis_of(contract))


def basis_of(contract: Contract) -> Closing | None:
    own = contract.instrument
    for symbol, each in contract.day.listed.items():
        if (rule := each.product.at_close) and (rule.future, each.month) == (own.root, own.month):
            return contract.day.closings.get(symbol)
    return None


def with_better_quote(found: Found, contract: Contract, step: Step) -> Found:
    """A bid above the price, or an offer below it, replaces it."""
    for quote in filter(None, contract.quotes(step.booked) if step.booked else ()):
        if quote.price > found.price if quote.buy else quote.price < found.price:
            how = f"{found.how}; then a better {'bid' if quote.buy else 'offer'}"
            return Found(quote.price, how, found.trades, [*found.quotes, quote])
    return found


STEPS: dict[StepName, Callable[[Contract, Step], Found | None]] = {
    "average": average,
    "last-trade": last_trade,
    "last-trade-inside": last_trade_inside,
    "middle": middle,
    "nearest-quote": nearest_quote,
    "spread": spread,
    "gap-to-front": gap_to_front,
    "gap-to-month-before": gap_to_month_before,
    "previous": previous,
    "close-plus-basis": close_plus_basis,
    "black": lambda contract, step: model_price(contract),
    "month-end": month_end,
}
