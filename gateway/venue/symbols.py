"""Finds the symbol of an instrument that a firm described by its parts."""

from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

from gateway.price import price_text
from gateway.rulebook.instruments import Right, future_symbol, option_symbol
from gateway.rulebook.months import Month
from gateway.venue.market import Market


class Contract(NamedTuple):
    root: str
    year: int
    month: int
    day: int | None
    right: Right | None
    strike: int | None


def symbol_of(contract: Contract, markets: Mapping[str, Market]) -> str:
    """If no single instrument fits, a description, which will be refused as unknown."""
    root, year, month_number, day, right, strike = contract
    if root in markets:
        return root
    month = Month(year, month_number)
    if right is None and strike is None:
        symbols = [future_symbol(root, month)]
    elif right is None or strike is None:
        symbols = []
    else:
        days = [day] if day else range(1, 32)
        expiries = [date(year, month_number, each) for each in days if each <= month.length]
        symbols = [option_symbol(root, expiry, right, strike) for expiry in expiries]
    # Symbols carry two digits of the year, so the month is compared too.
    listed = [
        each for each in symbols if each in markets and markets[each].instrument.month == month
    ]
    if len(listed) == 1:
        return listed[0]
    parts = (root, f"{year}-{month_number:02}", day, right, strike and price_text(strike, 0))
    return " ".join(str(part) for part in parts if part)
