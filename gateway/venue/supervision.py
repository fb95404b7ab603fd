"""What a market supervisor can do. An action that cannot be done raises, and changes nothing."""

from gateway.model.events import FirmBlocked, Halted, Resumed, Scope, UnderlyingTraded
from gateway.model.refusals import ActionRefused, NotFound, quoted
from gateway.nanoseconds import NS_PER_MINUTE
from gateway.venue.actions import action
from gateway.venue.guaranteed import GuaranteedCrosses
from gateway.venue.halts import covers
from gateway.venue.state import Position
from gateway.venue.venue import Venue


class Supervision:
    def __init__(self, venue: Venue) -> None:
        self._venue = venue
        self.crosses = GuaranteedCrosses(venue)
        self._ledger = venue.ledger

    @action
    def report_underlying_trade(self, underlying: str, price: int) -> list[str]:
        """Returns the symbols that have this underlying."""
        floor = self._venue.floor
        symbols = [symbol for symbol, each in floor.listed.items() if each.underlying == underlying]
        if not symbols:
            raise NotFound(f"nothing listed today has the underlying {underlying!r}")
        self._ledger.record(UnderlyingTraded(self._ledger.now_ns, underlying, price))
        for symbol in symbols:
            floor.markets[symbol].refresh()
        floor.trade_what_crosses()
        return symbols

    def positions(self, firm: str | None = None) -> list[tuple[tuple[str, str, str], Position]]:
        """By firm, account and symbol."""
        own = (item for item in self._ledger.positions.items() if firm in (None, item[0][0]))
        return sorted(own, key=lambda item: item[0])

    @action
    def block_firm(self, code: str, reason: str) -> int:
        """The kill switch: no new orders, and all are cancelled. Returns how many."""
        self._set_blocked(code, True, reason)
        held = (order for each in self._ledger.sessions.values() for order in each.open_orders)
        orders = [each for each in held if each.terms.firm == code]
        orders.sort(key=lambda each: each.id)
        self._venue.floor.cancel(orders, f"FIRM_BLOCKED: {quoted(reason, 200)}")
        return len(orders)

    @action
    def unblock_firm(self, code: str) -> None:
        if code in self._venue.firms and code not in self._ledger.blocked:
            raise ActionRefused(f"{code} is not blocked")
        self._set_blocked(code, False, "")

    def _set_blocked(self, code: str, blocked: bool, reason: str) -> None:
        if code not in self._venue.firms:
            raise NotFound(f"no firm has the code {code!r}")
        self._ledger.record(FirmBlocked(self._ledger.now_ns, code, blocked, reason))
        self._venue.refresh_firms()

    # Halts.

    def halts(self) -> list[Halted]:
        now_ns = self._ledger.now_ns
        return [
            each
            for each in self._ledger.halts.values()
            if each.ends_ns is None or each.ends_ns > now_ns
        ]

    @action
    def halt(self, scope: Scope, name: str, reason: str = "", minutes: int = 0) -> list[str]:
        """For so many minutes, or until it is lifted. Returns the symbols that it stops."""
        symbols = self._covered(scope, name)
        if not symbols:
            raise NotFound(f"no instrument listed today halts with the {scope} {name!r}")
        now_ns = self._ledger.now_ns
        ends_ns = now_ns + minutes * NS_PER_MINUTE if minutes else None
        reopening_ns = self._venue.setup.reopening_ns
        self._ledger.record(Halted(now_ns, scope, name, reason, minutes, ends_ns, reopening_ns))
        self._venue.schedule.step()
        return symbols

    @action
    def resume(self, scope: Scope, name: str, reopening_ns: int | None = None) -> list[str]:
        if not any((each.scope, each.name) == (scope, name) for each in self.halts()):
            raise ActionRefused(f"the {scope} {name!r} is not halted")
        length_ns = self._venue.setup.reopening_ns if reopening_ns is None else reopening_ns
        self._ledger.record(Resumed(self._ledger.now_ns, scope, name, length_ns))
        self._venue.schedule.step()
        return self._covered(scope, name)

    @action
    def reopen_after_restart(self) -> None:
        """Through a pre-opening, so that firms can amend their orders before anything trades."""
        if length_ns := self._venue.setup.restart_pre_opening_ns:
            now_ns = self._ledger.now_ns
            self._ledger.record(Halted(now_ns, "venue", "", "restart", 0, now_ns, length_ns))
            self._venue.schedule.step()

    def _covered(self, scope: Scope, name: str) -> list[str]:
        if scope == "symbol":
            self._venue.market(name)  # a calendar spread opens when it is first named
        return [
            symbol
            for symbol, each in self._venue.markets.items()
            if covers(scope, name, each.instrument)
        ]
