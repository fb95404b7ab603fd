"""A price is a whole number of billionths, from the wire to the book and back. Never a float."""

from decimal import Decimal
from fractions import Fraction

DECIMALS = 9
SCALE: int = 10**DECIMALS
LIMIT = SCALE * SCALE
"""Every price is nearer to zero than this."""


def to_price(value: Decimal | int | str) -> int:
    """Scale a decimal number, or raise ValueError if that would round it."""
    number = Decimal(value)
    if not number.is_finite() or number.adjusted() >= DECIMALS:
        raise ValueError(f"{value} is too large for a price")
    if (number and number.adjusted() < -DECIMALS) or (Fraction(number) * SCALE).denominator != 1:
        raise ValueError(f"{value} has more than {DECIMALS} decimals")
    return int(Fraction(number) * SCALE)


def price_text(price: int, least_decimals: int = 2) -> str:
    whole, fraction = divmod(abs(price), SCALE)
    decimals = f"{fraction:0{DECIMALS}}".rstrip("0").ljust(least_decimals, "0")
    return f"{'-' if price < 0 else ''}{whole}{'.' if decimals else ''}{decimals}"
