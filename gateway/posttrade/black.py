"""Black's model for an option on a future. It alone uses floats, and its result goes to a tick."""

from fractions import Fraction
from math import exp, log, sqrt
from statistics import NormalDist

from gateway.model.inputs import Missing
from gateway.posttrade.contract import Contract, Found
from gateway.price import SCALE, price_text
from gateway.rulebook.calendar import DAYS_PER_YEAR
from gateway.rulebook.instruments import future_symbol

_PAR = 100 * SCALE
"""A short-rate future is quoted as 100 less its rate."""


def black(
    is_call: bool, future: float, strike: float, rate: float, years: float, volatility: float
) -> float:
    sign, deviation, cdf = 1 if is_call else -1, volatility * sqrt(years), NormalDist().cdf
    if not deviation:
        return exp(-rate * years) * max(sign * (future - strike), 0)
    d1 = log(future / strike) / deviation + deviation / 2
    d2 = d1 - deviation
    return exp(-rate * years) * sign * (future * cdf(sign * d1) - strike * cdf(sign * d2))


def model_price(contract: Contract) -> Found:
    day, option = contract.day, contract.instrument
    futures = [
        each
        for each in day.months(option.underlying)
        if each.month.is_quarterly and each.month >= option.month
    ]
    rate_futures = day.months(option.product.settlement.rate_from)
    if not futures or not rate_futures or option.strike is None:
        raise Missing(f"a listed future for {option.symbol}, and one for its rate")
    future, rate = day.price(futures[0].symbol), _PAR - day.price(rate_futures[0].symbol)
    names = option.symbol, future_symbol(option.root, option.month), option.root
    given = (day.inputs.on("volatility", name, day.date) for name in names)
    if (volatility := next(filter(None, given), None)) is None:
        raise Missing(f"the volatility of {names[1]} on {day.date}")
    days = (option.last_trading_day - day.date).days
    try:
        value = black(
            option.right == "C",
            future,
            option.strike,
            rate / _PAR,
            days / DAYS_PER_YEAR,
            volatility / _PAR,
        )
        exact = Fraction(value)
    except (OverflowError, ValueError):
        raise Missing("a future's price and a rate that the model can take") from None
    how = (
        f"{futures[0].symbol} at {price_text(future)}, a rate of {price_text(rate)}%, "
        f"a volatility of {price_text(volatility)}% and {days} days"
    )
    # An option that still trades is worth a tick.
    return Found(max(exact, Fraction(option.ticks.ceiling(1))), how)
