"""Today's firms and markets, opened from the configuration and the ledger."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from gateway.checks import basics
from gateway.core import Core
from gateway.model.events import StrategyDefined
from gateway.model.firms import Firm
from gateway.model.refusals import Code, Refusal, quoted
from gateway.model.settlements import SettlementHistory
from gateway.rulebook import strategies
from gateway.rulebook.editions import Rulebook
from gateway.rulebook.instruments import Instrument, Listing, list_instruments
from gateway.rulebook.strategies import Legs, symbol_of
from gateway.venue.accounts import Accounts
from gateway.venue.floor import Floor
from gateway.venue.ledger import Ledger
from gateway.venue.market import Day, Market
from gateway.venue.schedule import Schedule

MAX_STRATEGIES = 10_000


@dataclass(frozen=True, slots=True)
class Setup:
    rulebook: Rulebook
    listings: Sequence[Listing]
    settlements: SettlementHistory
    firms: Mapping[str, Firm]
    position_limits: Mapping[str, int]
    collar_percent: int
    reopening_ns: int
    restart_pre_opening_ns: int
    block_minimums: Mapping[str, int]


class Marketplace:
    floor_class = Floor
    """`gateway check` puts its own here."""

    def __init__(self, setup: Setup, ledger: Ledger) -> None:
        self.ledger = ledger
        self.setup = setup
        self.firms: dict[str, Firm] = {}
        self.markets: dict[str, Market] = {}
        self._listed: dict[date, Mapping[str, Instrument]] = {}
        self.schedule = Schedule(setup.rulebook, ledger, self.open_floor)

    def refresh_firms(self) -> None:
        """A blocked firm is not active, whatever its file says."""
        for code, firm in self.setup.firms.items():
            is_blocked = code in self.ledger.blocked
            self.firms[code] = dataclasses.replace(firm, active=False) if is_blocked else firm
        for market in self.markets.values():
            market.accounts.clear()

    def listed_on(self, day: date) -> Mapping[str, Instrument]:
        if day not in self._listed:
            rulebook, listings = self.setup.rulebook, self.setup.listings
            self._listed[day] = list_instruments(
                rulebook.edition_on(day), listings, day, rulebook.calendar
            )
        return self._listed[day]

    def open_floor(self, day: date) -> Floor:
        setup = self.setup
        self.edition = setup.rulebook.edition_on(day)
        self._listed.clear()
        listed = self.listed_on(day)
        self.firms, self.markets = {}, {}
        self.refresh_firms()
        accounts = Accounts(self.firms, listed, setup.position_limits)
        shared = Day(
            day,
            Core(),
            self.ledger,
            self.firms,
            accounts,
            setup.collar_percent,
            setup.rulebook.calendar,
        )
        self.floor = self.floor_class(shared, listed, setup.settlements)
        self.markets = self.floor.markets
        return self.floor

    def define_strategy(self, legs: Legs) -> Market | Refusal:
        """The strategy that trades these legs, which may be an existing one the other way round."""
        listed = self.floor.listed
        fault = strategies.fault_in(legs, listed)
        if fault is None:
            ways = strategies.both_ways(legs, listed)
            if existing := next(
                filter(None, (self.market(symbol_of(each)) for each in ways)), None
            ):
                return existing
            if len(self.ledger.strategies) < MAX_STRATEGIES:
                return self._open_strategy(ways[0])
            fault = f"the venue holds at most {MAX_STRATEGIES} strategies"
        article = self.edition.articles.instrument.article
        return Refusal(Code.UNKNOWN_INSTRUMENT, quoted(symbol_of(legs)), fault, article)

    def market(self, symbol: str) -> Market | None:
        """A calendar spread needs no set-up: it opens when it is first named."""
        if symbol in self.markets:
            return self.markets[symbol]
        legs = strategies.calendar_spread(symbol, self.floor.listed)
        return self._open_strategy(legs) if legs else None

    def _open_strategy(self, legs: Legs) -> Market:
        market = self.floor.open_strategy(legs)
        instrument = market.instrument
        self.ledger.record(StrategyDefined(instrument.symbol, legs, instrument.last_trading_day))
        self.schedule.align(market)
        return market

    def not_listed(self, symbol: str) -> Refusal:
        alike = [each for each in self.floor.listed if each[:3] == symbol[:3].upper()]
        return basics.unknown_instrument(symbol, self.edition, alike)
