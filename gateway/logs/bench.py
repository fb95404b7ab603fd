"""A venue with no sockets and no journal, that takes requests by the gateway's own handlers."""

import re
from dataclasses import dataclass, replace

from gateway.fix.mass import MassRequests
from gateway.fix.order_entry import OrderEntry
from gateway.fix.reports import Reports
from gateway.fix.securities import Securities
from gateway.fix.session import Session, Shared
from gateway.logs.paper import PaperVenue
from gateway.model.firms import AccountLimits, Firm, SessionSettings
from gateway.model.settlements import SettlementHistory
from gateway.posttrade.desk import PostTrade
from gateway.rulebook.days import day_start_ns
from gateway.server.configuring import setup_of
from gateway.settings.config import Config
from gateway.venue.ledger import Ledger
from gateway.venue.venue import Venue

# What marks each kind of answer as a refusal.
_REFUSALS = {"8": b"\x01150=8\x01", "9": b"", "r": b"\x01531=0\x01", "d": b"\x01323=5\x01"}
_TEXT = re.compile(rb"\x0158=([^\x01]*)")


@dataclass(frozen=True, slots=True)
class Knowledge:
    """Which parts of the configuration were given, and are not just the sandbox's inventions."""

    config: Config
    participants: bool
    prices: bool
    listings: bool
    whole_market: bool


class Seat(Session):
    """A session that keeps the reason of a refusal, and sends nothing."""

    refusal = ""
    gave_status = False

    def send(self, msg_type: str, /, *parts: bytes) -> None:
        body = b"".join((b"\x01", *parts))
        if msg_type in _REFUSALS and _REFUSALS[msg_type] in body and (text := _TEXT.search(body)):
            self.refusal = text[1].decode("latin-1")
        elif msg_type == "8":
            self.gave_status = True

    def report_alone(self, *_: object) -> None:
        """Nothing listens to the ledger, so no other report is ever written."""
        self.gave_status = True


class Bench:
    def __init__(self, knowledge: Knowledge, now_ns: int) -> None:
        config = knowledge.config
        self.known = config.sessions if knowledge.participants else {}
        self._firms = dict(config.firms) if knowledge.participants else {}
        prices = config.settlements.by_symbol if knowledge.prices else {}
        setup = replace(
            setup_of(config),
            firms=self._firms,
            settlements=SettlementHistory({name: dict(rows) for name, rows in prices.items()}),
            listings=config.listings if knowledge.listings else [],
        )
        self.venue = (
            Venue(setup, Ledger())
            if knowledge.whole_market
            else PaperVenue(setup, knowledge.listings)
        )
        # It fixes the settlements that a later day's limits follow from.
        post_trade = PostTrade(self.venue) if knowledge.whole_market else None
        self.venue.start(now_ns)
        if post_trade and config.inputs:
            post_trade.give_inputs(config.inputs, by_file=True)
        self._aligned_ns = now_ns
        self._shared = Shared(config.venue.comp_id, lambda _, number: (number, []))
        self._seats: dict[str, Seat] = {}
        reports = Reports(self.venue.ledger, self._seats)
        self.handlers = {
            **OrderEntry(self.venue, reports).handlers,
            **MassRequests(self.venue, reports).handlers,
            **Securities(self.venue).handlers,
        }

    def move_to(self, now_ns: int) -> bool:
        """Back too, since logs get joined out of order. False if that is an earlier day."""
        ledger, schedule = self.venue.ledger, self.venue.schedule
        ledger.new_events.clear()
        self._shared.changed.clear()
        if now_ns >= schedule.due_ns:
            schedule.advance(now_ns)
            self._aligned_ns = now_ns
        elif now_ns < self._aligned_ns:
            assert ledger.day is not None
            if now_ns < day_start_ns(self.venue.setup.rulebook, ledger.day):
                return False
            ledger.now_ns = self._aligned_ns = now_ns
            schedule.step()
        ledger.now_ns = now_ns
        return True

    def seat(self, comp_id: str, fix: str) -> Seat:
        """A CompID that is not known stands for a firm of its own."""
        seat = self._seats.get(comp_id)
        if seat is None or (seat.settings.fix != fix and comp_id not in self.known):
            settings = self.known.get(comp_id) or self._stranger(comp_id, fix)
            # When each message arrived is not known, so neither is the rate.
            seat = Seat(replace(settings, messages_per_second=0), self._shared)
            self._seats[comp_id] = seat
        seat.refusal, seat.gave_status = "", False
        return seat

    def _stranger(self, comp_id: str, fix: str) -> SessionSettings:
        code = f"the firm of {comp_id}"
        firm = Firm(code, True, False, AccountLimits(0, 0, 0, {}), {}, {}, max_open_orders=1)
        self._firms[code] = self.venue.firms[code] = firm
        return SessionSettings(
            comp_id=comp_id,
            firm=code,
            fix="4.2" if fix == "4.2" else "4.4",
            reset_on_logon=False,
            allow_unknown_tags=True,
            drop_copy=False,
            cancel_on_disconnect=False,
            messages_per_second=0,
            username="",
            password_hash="",
            addresses=(),
            certificate_name="",
        )
