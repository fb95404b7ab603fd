"""The month-end price of an index future: the close, plus the day's basis averaged over time."""

from datetime import date
from fractions import Fraction
from itertools import pairwise
from statistics import mean

from gateway.nanoseconds import NS_PER_MINUTE
from gateway.posttrade.contract import Contract, Found, counted
from gateway.price import price_text
from gateway.rulebook.calendar import Calendar
from gateway.rulebook.post_trade import MonthEnd
from gateway.venue.register import Closing


def is_month_end(day: date, calendar: Calendar) -> bool:
    return calendar.after(day).month != day.month


def sample_times_ns(rule: MonthEnd, day: date, calendar: Calendar) -> range:
    """The end of each minute that is sampled."""
    first_ns, last_ns = (calendar.at(day, each) for each in (rule.sampled_from, rule.sampled_until))
    return range(first_ns + NS_PER_MINUTE, last_ns + 1, NS_PER_MINUTE)


def month_end_price(contract: Contract, basis_book: Closing | None) -> Found | None:
    """None on other days, and when trades or the index's levels are too few."""
    day, index = contract.day, contract.instrument.underlying
    rule = contract.instrument.product.settlement.month_end
    if rule is None or not is_month_end(day.date, day.calendar):
        return None
    minutes = [each // NS_PER_MINUTE for each in sample_times_ns(rule, day.date, day.calendar)]
    # Each sample has the last trade of the minute that it ends, and the level as it ends.
    trades = {each.time_ns // NS_PER_MINUTE + 1: each for each in contract.closing.trades}
    levels = {
        -(-each.time_ns // NS_PER_MINUTE): each.value for each in day.inputs.levels(index, day.date)
    }
    traded = [each for each in minutes if each in trades]
    quiet = (
        after - before - 1 for before, after in pairwise([minutes[0] - 1, *traded, minutes[-1] + 1])
    )
    index_from = day.calendar.at(day.date, rule.index_from) // NS_PER_MINUTE
    if (
        not traded
        or 100 * len(traded) < rule.traded_percent * len(minutes)
        or max(quiet) >= rule.longest_gap_minutes
        or any(each not in levels for each in minutes if each >= index_from)
    ):
        return None

    last, bases = None, []
    for minute in minutes:
        last = trades.get(minute, last)
        if last and minute in levels:
            bases.append(Fraction(last.price - levels[minute]))
    close = day.inputs.require("close", index, day.date)
    basis = mean(bases)
    how = f"the close of {price_text(close)}, and a basis of {price_text(round(basis))}"
    how += f" in {len(bases)} samples"
    if basis_book and basis_book.middles:
        in_book, weight = (
            mean(map(Fraction, basis_book.middles)),
            Fraction(rule.basis_book_percent, 100),
        )
        basis += weight * (in_book - basis)
        how += f", with {rule.basis_book_percent}% of the basis book's {price_text(round(in_book))}"
    return Found(close + basis, how, [counted(trades[each]) for each in traded])
