"""How FIX names and describes an instrument."""

from collections.abc import Mapping
from contextlib import suppress

from gateway.fix.dictionary import fields
from gateway.fix.session import Session
from gateway.fix.spellings import BUY, SELL
from gateway.price import to_price
from gateway.venue.market import Market
from gateway.venue.symbols import Contract, symbol_of
from gateway.venue.venue import Venue

# Symbol, MaturityMonthYear, MaturityDate, MaturityDay, PutOrCall and StrikePrice: an instrument's
# own, and a leg's in each version. 0 is a field that the version lacks.
OWN_TAGS = (55, 200, 541, 205, 201, 202)
LEG_TAGS_42 = (311, 313, 0, 314, 315, 316)
LEG_TAGS_44 = (600, 610, 611, 0, 0, 612)


def named_in(values: Mapping[int, str], venue: Venue, tags: tuple[int, ...] = OWN_TAGS) -> str:
    """The symbol that valid fields give, whole or by its parts."""
    root, month_year, whole_date, day, put_or_call, strike = (values.get(tag, "") for tag in tags)
    maturity = whole_date or month_year
    if not maturity:
        return root
    price = None
    with suppress(ValueError):
        price = to_price(strike or 0) or None
    day = maturity[6:] if maturity[6:].isdigit() else day
    contract = Contract(
        root=root,
        year=int(maturity[:4]),
        month=int(maturity[4:6]),
        day=int(day.lstrip("0")) if day else None,
        right=None if not put_or_call else "C" if put_or_call.endswith("1") else "P",
        strike=price,
    )
    return symbol_of(contract, venue.markets)


def security_type(market: Market) -> str:
    if market.legs:
        return "MLEG"
    return "FUT" if market.instrument.right is None else "OPT"


def described(session: Session, market: Market) -> bytes:
    """The Instrument fields, in the order of the standard, since they may stand in a group."""
    instrument, is_option = market.instrument, market.instrument.right is not None
    if instrument.legs:
        kind = None if session.is_fix42 else security_type(market)
        return fields(Symbol=instrument.symbol, SecurityType=kind)
    last_day = instrument.last_trading_day
    return fields(
        Symbol=instrument.symbol,
        SecurityType=security_type(market),
        MaturityMonthYear=f"{instrument.month.first_day:%Y%m}",
        MaturityDay=last_day.day if is_option and session.is_fix42 else None,
        MaturityDate=None if session.is_fix42 else f"{last_day:%Y%m%d}",
        PutOrCall=int(instrument.right == "C") if is_option else None,
        StrikePrice=instrument.strike,
        ContractMultiplier=str(market.rules.size.multiplier),
        SecurityDesc=market.rules.name.encode("ascii", "replace").decode().replace("\x01", " "),
    )


def legs_of(session: Session, market: Market) -> bytes:
    count = len(market.legs) or None
    parts = [fields(NoRelatedSym=count) if session.is_fix42 else fields(NoLegs=count)]
    for symbol, ratio in market.instrument.legs:
        times, side = str(abs(ratio)), BUY if ratio > 0 else SELL
        if session.is_fix42:
            parts.append(fields(UnderlyingSymbol=symbol, RatioQty=times, Side=side))
        else:
            parts.append(fields(LegSymbol=symbol, LegRatioQty=times, LegSide=side))
    return b"".join(parts)
