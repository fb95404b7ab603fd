"""Each account's limits, and its position against them.

All of this follows from the configuration and the ledger, and is rebuilt when either is loaded.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping

from gateway.checks.account import Account
from gateway.checks.basics import MOST_CONTRACTS, VENUE_SETTING
from gateway.model.exposure import UNITS_PER_CONTRACT, Lane
from gateway.model.firms import Firm
from gateway.rulebook.instruments import Instrument

_ALL_ACCOUNTS = None


def group_of(instrument: Instrument) -> str:
    return instrument.product.positions.group or instrument.root


def exposure_of(legs: Iterable[tuple[Instrument, int]]) -> dict[str, int]:
    """By group, the units that buying one adds. A put is on the other side of the market."""
    exposure = Counter[str]()
    for leg, ratio in legs:
        units = int(leg.product.positions.counts_as * UNITS_PER_CONTRACT)
        exposure[group_of(leg)] += ratio * (-units if leg.right == "P" else units)
    return {group: units for group, units in exposure.items() if units}


class Accounts:
    def __init__(
        self,
        firms: Mapping[str, Firm],
        listed: Mapping[str, Instrument],
        venue_limits: Mapping[str, int],
    ) -> None:
        self._firms = firms
        self._limits = _rulebook_limits(listed.values())
        self._limits |= {
            group: (most * UNITS_PER_CONTRACT, VENUE_SETTING)
            for group, most in venue_limits.items()
        }
        self._long_lanes: dict[tuple[str, str | None, str], Lane] = {}
        self._tables: dict[object, dict[str, dict[str, Account]]] = {}
        limits = [
            each for firm in firms.values() for each in (firm.limits, *firm.accounts.values())
        ]
        self.have_collars = any(each.collar_percent for each in limits)
        self.limited_groups = {
            *self._limits,
            *(group for each in limits for group in each.positions),
            *(group for firm in firms.values() for group in firm.total_positions),
        }

    def table_for(
        self, exposure: Mapping[str, int], multiplier: int
    ) -> dict[str, dict[str, Account]]:
        """An account depends on nothing else of a market, so all of an option's strikes share."""
        return self._tables.setdefault((*exposure.items(), multiplier), {})

    def account(
        self, code: str, name: str, exposure: Mapping[str, int], multiplier: int = 1
    ) -> Account:
        firm, name = self._firms[code], name.upper()
        buying, selling = [], []
        for group, units in exposure.items():
            for long in self._lanes(firm, name, group):
                assert long.opposite is not None
                buying.append((long if units > 0 else long.opposite, abs(units)))
                selling.append((long.opposite if units > 0 else long, abs(units)))
        limits = firm.accounts.get(name, firm.limits)
        most = min(limits.max_quantity, MOST_CONTRACTS), limits.max_notional // multiplier
        return Account(firm, limits, tuple(buying), tuple(selling), *most)

    def add_position(self, code: str, name: str, instrument: Instrument, contracts: int) -> None:
        if code in self._firms:
            for lane, units in self.account(code, name, exposure_of([(instrument, 1)])).buying:
                assert lane.opposite is not None
                lane.held += units * contracts
                lane.opposite.held = -lane.held

    def lanes_of(self, code: str) -> Iterator[Lane]:
        """Long and short, for each limit that the firm has come under today."""
        for (firm, _, _), long in self._long_lanes.items():
            if firm == code and long.opposite:
                yield from (long, long.opposite)

    def _lanes(self, firm: Firm, name: str, group: str) -> list[Lane]:
        """The account's own long lane and its firm's, where each has a limit."""
        own = firm.accounts.get(name, firm.limits)
        limits: dict[str | None, tuple[int, str] | None] = {}
        if group in own.positions:
            limits[name] = own.positions[group] * UNITS_PER_CONTRACT, VENUE_SETTING
        elif not own.hedger:
            limits[name] = self._limits.get(group)
        if group in firm.total_positions:
            limits[_ALL_ACCOUNTS] = firm.total_positions[group] * UNITS_PER_CONTRACT, VENUE_SETTING
        return [
            self._lane(firm.code, each, group, *limit) for each, limit in limits.items() if limit
        ]

    def _lane(self, code: str, name: str | None, group: str, limit: int, article: str) -> Lane:
        if (code, name, group) not in self._long_lanes:
            holder = f"{code} account {name}" if name else code
            long, short = (
                Lane(holder, f"{group} {side}", limit, article) for side in ("long", "short")
            )
            long.opposite, short.opposite = short, long
            self._long_lanes[code, name, group] = long
        return self._long_lanes[code, name, group]


def _rulebook_limits(listed: Iterable[Instrument]) -> dict[str, tuple[int, str]]:
    limits = {}
    for each in listed:
        rules = each.product.positions
        contracts = rules.limit or (rules.limit_in_shares or 0) // each.product.size.multiplier
        if rules.limit or rules.limit_in_shares:
            limits[group_of(each)] = contracts * UNITS_PER_CONTRACT, rules.article
    return limits
