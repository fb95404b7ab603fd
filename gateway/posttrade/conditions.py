"""The conditions that a report of a trade made off the book must meet."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import time
from decimal import Decimal
from math import gcd

from msgspec.structs import replace

from gateway.checks import basics, committed, risk
from gateway.checks.basics import VENUE_SETTING
from gateway.model.off_book import Evidence, OffBookKind, Side
from gateway.model.refusals import Code, Refusal, quoted
from gateway.nanoseconds import NS_PER_MINUTE, NS_PER_SECOND
from gateway.price import SCALE, price_text, to_price
from gateway.rulebook.calendar import ONE_DAY, Calendar
from gateway.rulebook.post_trade import OffBookRule, OtherLeg
from gateway.rulebook.timetable import timetable
from gateway.venue.market import Market
from gateway.venue.venue import Venue

# Not a rule: a firm's clock may be this far ahead of ours.
_CLOCK_SKEW_NS = 120 * NS_PER_SECOND
ACCOUNT_DIFFERENCES = ("owner", "control", "entity")


@dataclass(frozen=True, slots=True)
class Report:
    kind: OffBookKind
    side: Side
    market: Market
    rule: OffBookRule
    calendar: Calendar

    def refusal(self, code: Code, value: str, limit: str) -> Refusal:
        return Refusal(code, value, limit, self.rule.article)

    def clock(self, time_ns: int) -> str:
        return f"{self.calendar.local(time_ns):%Y-%m-%d %H:%M:%S}"


def rule_for(kind: OffBookKind, market: Market, venue: Venue) -> OffBookRule:
    rule: OffBookRule = getattr(market.rules.off_book, kind.replace("-", "_"))
    minimum = venue.setup.block_minimums.get(market.instrument.root)
    if kind == "block" and minimum and not rule.allowed:
        return replace(rule, allowed=True, minimum=minimum, article=VENUE_SETTING)
    return rule


def first_refusal(report: Report) -> Refusal | None:
    terms, market = report.side.terms, report.market
    account = market.account(terms.firm, terms.account)
    refusals = (
        basics.account_type(terms, market, account),
        basics.quantity(terms, market, account),
        _on_tick(report),
        committed.known_counterparty(terms, market, account)
        if terms.counterparty
        else _unnamed(report),
        _large_enough(report),
        risk.position_limit(terms, market, account),
    )
    later = (check(report) for check in _AFTER_ORDER_CHECKS)
    return next(filter(None, refusals), None) or next(filter(None, later), None)


def _unnamed(report: Report) -> Refusal:
    limit = "a report names the other firm, or gives both sides"
    return report.refusal(Code.COUNTERPARTY_MISSING, "none given", limit)


def _on_tick(report: Report) -> Refusal | None:
    """As finely as the product's spreads. A basis to the close may also be zero or less."""
    terms, rule, market = report.side.terms, report.rule, report.market
    ticks, price = market.instrument.ticks, terms.price or 0
    size = gcd(ticks.size, ticks.below_size, to_price(market.rules.tick.spread or 0))
    size = to_price(rule.rounded_to or 0) or size
    any_sign = rule.second_report_from is not None or market.rules.tick.negative_prices
    flaw = terms.flaws and terms.flaws.price
    if not flaw and not price % size and (any_sign or price > 0):
        return None
    limit = f"its price is a {'' if any_sign else 'positive '}multiple of {price_text(size)}"
    return report.refusal(Code.PRICE_TICK, flaw or price_text(price), limit)


def _large_enough(report: Report) -> Refusal | None:
    quantity, minimum = report.side.terms.quantity, report.rule.minimum
    if quantity >= minimum:
        return None
    limit = f"a {report.kind} trade in {report.market.instrument.root} needs {minimum}"
    return report.refusal(Code.BELOW_MINIMUM_QUANTITY, f"{quantity} contracts", limit)


def _eligible(report: Report) -> Refusal | None:
    rule, instrument, terms = report.rule, report.market.instrument, report.side.terms
    is_roll = len({leg.instrument.root for leg, _ in report.market.legs}) == 1
    if not rule.allowed:
        limit = f"{instrument.root} takes no {report.kind} trades"
    elif instrument.legs and not (rule.month_rolls and is_roll):
        limit = f"a {report.kind} trade in {instrument.root} is in one month, and rolls none"
    elif not rule.on_last_trading_day and instrument.last_trading_day == report.market.day:
        limit = f"no {report.kind} trade is made on the last trading day"
    elif rule.one_firm and terms.counterparty != terms.firm:
        limit = f"one firm is on both sides of a {report.kind} trade"
    else:
        return None
    return report.refusal(Code.OFF_BOOK_NOT_ELIGIBLE, instrument.symbol, limit)


def deadline_ns(report: Report) -> int:
    """The last moment at which it may be reported."""
    rule, calendar, made_ns = report.rule, report.calendar, report.side.made_ns
    day = calendar.local(made_ns).date()
    if not rule.within_minutes:
        return calendar.at(day + ONE_DAY, time.min) - 1
    soon_ns = made_ns + rule.within_minutes * NS_PER_MINUTE
    if rule.after_close_by is None:
        return soon_ns
    is_open_day = calendar.is_business_day(day)
    changes = (
        timetable(report.market.rules.hours, day, calendar, None).changes if is_open_day else ()
    )
    if changes and changes[0][0] <= made_ns < changes[-1][0]:
        return soon_ns
    following = day if changes and made_ns < changes[0][0] else calendar.after(day)
    return max(soon_ns, calendar.at(following, rule.after_close_by))


def _in_time(report: Report) -> Refusal | None:
    made_ns, market, calendar = report.side.made_ns, report.market, report.calendar
    hours, now_ns = market.rules.underlying_hours, market.now_ns
    if made_ns > now_ns + _CLOCK_SKEW_NS:
        limit = f"the market clock says {report.clock(now_ns)}"
    elif made_ns < calendar.at(calendar.before(market.day), time.min):
        return report.refusal(
            Code.OFF_BOOK_TIME, "made before the previous trading day", "it is too late"
        )
    elif now_ns > deadline_ns(report):
        limit = f"it had to be reported by {report.clock(deadline_ns(report))}"
    elif (
        report.rule.in_underlying_hours
        and hours
        and not calendar.at(market.day, hours.open)
        <= made_ns
        < calendar.at(market.day, hours.extended_close)
    ):
        times = f"{hours.open:%H:%M}-{hours.extended_close:%H:%M}"
        limit = f"the underlying trades {times} on business days"
    else:
        return None
    return report.refusal(Code.OFF_BOOK_TIME, f"made at {report.clock(made_ns)}", limit)


def _other_leg(report: Report) -> Refusal | None:
    for value, limit in _unmet(report):
        return report.refusal(Code.OFF_BOOK_CONDITION, value, limit)
    return None


def _unmet(report: Report) -> Iterator[tuple[str, str]]:
    rule, evidence, terms = report.rule, report.side.evidence, report.side.terms
    if rule.against:
        leg = rule.against.get(evidence.against)
        if leg is None:
            named = f"against {quoted(evidence.against) or 'nothing'}"
            yield named, f"the other leg is one of {', '.join(rule.against)}"
        else:
            yield from _unmet_by_leg(leg, evidence, report.market.instrument.underlying)
    if rule.distinct_accounts and evidence.accounts_differ_in not in ACCOUNT_DIFFERENCES:
        limit = "the two accounts differ in owner, control or legal entity"
        yield "no difference between the accounts given", limit
    if rule.value_within_percent:
        futures = terms.quantity * report.market.multiplier * abs(terms.price or 0)
        value = None if evidence.dollars is None else evidence.dollars * SCALE
        if abs((value or 0) - futures) * 100 > futures * rule.value_within_percent:
            worth = price_text(futures, 0)
            limit = f"it is within {rule.value_within_percent}% of the futures' {worth}"
            yield _given("a value", value), limit
    if rule.against:
        yield from _impossible(evidence)


def _impossible(evidence: Evidence) -> Iterator[tuple[str, str]]:
    """An R of 0.5 that is written as 50, in percent, would otherwise meet any minimum."""
    for name, value, most in (
        ("a correlation", evidence.correlation, 1),
        ("a percentage of weight", evidence.weight_percent, 100),
        ("a percentage of names", evidence.names_percent, 100),
    ):
        if (value or 0) > to_price(most):
            yield _given(name, value), f"it is at most {most}"


def _unmet_by_leg(leg: OtherLeg, evidence: Evidence, underlying: str) -> Iterator[tuple[str, str]]:
    def short(value: int | None, least: Decimal | int) -> bool:
        return (value or 0) < to_price(least)

    if leg.same_underlying and evidence.underlying.upper() != underlying:
        yield (
            f"the underlying {quoted(evidence.underlying) or 'is not given'}",
            f"it is {underlying}",
        )
    if leg.correlation and short(evidence.correlation, leg.correlation):
        yield _given("a correlation", evidence.correlation), f"R is at least {leg.correlation}"
    if short(evidence.names_percent, leg.names_percent):
        limit = f"the basket has at least {leg.names_percent}% of the index's names"
        yield _given("a percentage of names", evidence.names_percent), limit
    larger = max(evidence.weight_percent or 0, evidence.names_percent or 0)
    if short(larger, leg.weight_or_names_percent):
        limit = (
            f"the basket has at least {leg.weight_or_names_percent}% of the index's weight or names"
        )
        yield _given("a percentage", larger or None), limit
    for name, value, ends in (
        ("a sulphur percentage", evidence.sulphur_percent, leg.sulphur_percent),
        ("an API gravity", evidence.api_gravity, leg.api_gravity),
    ):
        if ends and not to_price(ends[0]) <= (value or 0) <= to_price(ends[1]):
            yield _given(name, value), f"it is from {ends[0]} to {ends[1]}"


def _given(name: str, value: int | None) -> str:
    return f"{name} {'is not given' if value is None else f'of {price_text(value, 0)}'}"


_AFTER_ORDER_CHECKS: tuple[Callable[[Report], Refusal | None], ...] = (
    _eligible,
    _in_time,
    _other_leg,
)
