"""Runs a log's requests through the rules, and says of each what can be said."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import UTC, datetime
from typing import Literal, NamedTuple

from gateway.files.text import ConfigError
from gateway.fix.dictionary import DICTIONARIES, whole_number
from gateway.fix.message import InvalidMessage, Message, Reason
from gateway.fix.rejects import as_allowed, explain, fault_in
from gateway.logs.bench import Bench, Knowledge, Seat
from gateway.logs.paper import NotTaken, PaperVenue, Relisted, Undecidable
from gateway.logs.reader import Entry
from gateway.logs.requests import REQUEST_TYPES, VERSIONS, Logged, Values, with_answers
from gateway.logs.unknowns import Doubt, Need
from gateway.model.events import Refused
from gateway.model.refusals import Code, quoted
from gateway.price import to_price
from gateway.rulebook.days import day_start_ns, market_time_ns

Outcome = Literal["refused", "invalid", "unchecked", "undecided", "passed"]

# OrdStatus (39): filled, done for the day, cancelled and expired.
_ENDED = ("2", "3", "4", "C")
_TRADE_CANCEL, _TRANSACTION_CANCEL = "H", "1"
_ENTRY_TYPE, _ENTRY_PRICE, _SETTLEMENT = 269, 270, "6"


class Verdict(NamedTuple):
    outcome: Outcome
    text: str = ""
    """`CODE: why`, unless it passed or is undecided."""
    doubts: tuple[Doubt, ...] = ()


class Finding(NamedTuple):
    logged: Logged
    verdict: Verdict
    market_time: datetime | None
    refused_in_log: str
    """What the venue in the log said, if it refused."""


class _Resent(Exception):
    """The venue knows the request already, and would answer with its order's status."""


class Judge:
    def __init__(self, knowledge: Knowledge, at_ns: int | None = None) -> None:
        self.messages = self.resends = 0
        self._knowledge = knowledge
        self._rulebook = knowledge.config.rulebook
        self._at_ns = at_ns
        self._bench: Bench | None = None
        self._lead_ns = 0
        """How far the venue's clock was ahead of the firm's, at the last answer."""
        self._settlements: dict[str, tuple[int, int]] = {}

    def findings(self, entries: Iterable[Entry]) -> Iterator[Finding]:
        """One for each request, and for each line that may have been one."""
        for logged in with_answers(entries):
            self.messages += 1
            if logged.is_repeat:
                self.resends += 1
            elif logged.msg_type in REQUEST_TYPES or not logged.msg_type:
                try:
                    yield self._judge(logged)
                except _Resent:
                    self.resends += 1
            elif logged.values and not logged.entry.frame.faults:
                self._learn_from(logged)

    def _judge(self, logged: Logged) -> Finding:
        frame, answer, time = logged.entry.frame, logged.answer or {}, None
        if not frame.is_whole or not logged.msg_type:
            faults = "; ".join(frame.faults) or "it has no MsgType (35)"
            verdict = Verdict("unchecked", f"GARBLED: {faults}")
        elif frame.begin_string not in VERSIONS:
            text = f"{quoted(frame.begin_string)}; the venue speaks {' and '.join(VERSIONS)}"
            verdict = Verdict("invalid", f"WRONG_VERSION: {text}")
        elif logged.request is None:
            verdict = Verdict("invalid", "GARBLED: it cannot be framed")
        elif (fault := logged.request.fault) and fault[0] < 0:
            verdict = Verdict("invalid", f"GARBLED: {Reason(fault[0]).name}")
        else:
            try:
                now_ns = self._market_time_ns(logged)
                bench = self._bench_at(now_ns)
            except (ValueError, ConfigError) as error:
                verdict = Verdict("unchecked", f"NO_MARKET_TIME: {error}")
            else:
                time = self._rulebook.calendar.local(now_ns)
                verdict = self._run(bench, logged, logged.request)
        refusal = answer.get(58, "no reason given") if _is_refusal(answer) else ""
        return Finding(logged, verdict, time, refusal)

    # Time.

    def _market_time_ns(self, logged: Logged) -> int:
        """A sandbox's clock is not the wall clock, and shows only in its answers."""
        if self._at_ns is not None:
            return self._at_ns
        calendar, values = self._rulebook.calendar, logged.values
        own = _moment(values.get(60)) or _moment(values.get(52))
        if answered := _moment((logged.answer or {}).get(60)):
            now_ns = market_time_ns(self._rulebook, answered)
            self._lead_ns = now_ns - calendar.to_ns(own or answered)
            return now_ns
        if own is None:
            raise ValueError("it has no valid TransactTime (60) or SendingTime (52)")
        now_ns = market_time_ns(self._rulebook, own) + self._lead_ns
        return market_time_ns(self._rulebook, calendar.local(now_ns))

    def _bench_at(self, now_ns: int) -> Bench:
        if self._bench is None or not self._bench.move_to(now_ns):
            self._bench = Bench(self._knowledge, now_ns)
        return self._bench

    # Requests.

    def _run(self, bench: Bench, logged: Logged, received: Message) -> Verdict:
        comp_id, fix = received.sender_comp_id, VERSIONS[received.begin_string]
        is_known, venue = comp_id in bench.known, bench.venue
        if not is_known and not isinstance(venue, PaperVenue):
            return Verdict("invalid", f"UNKNOWN_SESSION: {quoted(comp_id)} is no participant's")
        seat = bench.seat(comp_id, fix)
        if seat.settings.fix != fix:
            return Verdict("invalid", f"WRONG_VERSION: {comp_id} speaks FIX {seat.settings.fix}")
        if seat.settings.drop_copy and received.msg_type != "c":
            return Verdict("refused", "DROP_COPY: this session cannot trade")
        message, doubts = as_allowed(received, seat), []
        if message is not received and not is_known:
            doubts.append(Doubt(Reason.UNDEFINED_TAG.name, Need.PARTICIPANTS))
        try:
            if fault := fault_in(message):
                raise fault
            if isinstance(venue, PaperVenue):
                doubts += self._run_on_paper(bench, venue, seat, message, logged.answer)
            else:
                bench.handlers[message.msg_type](seat, message)
        except InvalidMessage as invalid:
            return Verdict("invalid", explain(invalid, message, seat.dictionary))
        if seat.gave_status:
            raise _Resent
        if seat.refusal:
            return Verdict("refused", seat.refusal)
        return Verdict("undecided" if doubts else "passed", "", tuple(dict.fromkeys(doubts)))

    def _run_on_paper(
        self, bench: Bench, venue: PaperVenue, seat: Seat, message: Message, answer: Values | None
    ) -> list[Doubt]:
        ledger, is_refused = venue.ledger, _is_refusal(answer or {})
        venue.sender, venue.knows_firms = seat.settings.firm, seat.comp_id in bench.known
        venue.doubts, venue.is_answered = [], answer is not None and not is_refused
        self._use_settlement(venue, message.symbol)
        ledger.refusing = is_refused
        try:
            while True:
                with suppress(Relisted):
                    bench.handlers[message.msg_type](seat, message)
                    break
        except Undecidable:
            pass
        except NotTaken:
            assert answer is not None
            if answer[35] != "3":
                code = answer.get(58, "").partition(":")[0]
                ledger.restore(Refused(ledger.now_ns, seat.comp_id, message.cl_ord_id, code, ""))
        finally:
            ledger.refusing = False
        # These two look for their instruments by themselves.
        is_unlisted = message.msg_type in "qc" and seat.refusal.startswith(Code.UNKNOWN_INSTRUMENT)
        if is_unlisted and not self._knowledge.listings:
            seat.refusal = ""
            venue.doubts.append(Doubt(Code.UNKNOWN_INSTRUMENT, Need.LISTINGS))
        return venue.doubts

    # What the venue in the log said.

    def _learn_from(self, logged: Logged) -> None:
        values, venue = logged.values, self._bench and self._bench.venue
        with suppress(ValueError, ArithmeticError):
            if logged.msg_type == "W":
                self._keep_settlement(logged)
            elif (
                isinstance(venue, PaperVenue) and logged.msg_type == "8" and values.get(442) != "2"
            ):
                order = venue.find(values.get(56, ""), values.get(11, ""))
                if order is not None and values.get(39) != "8":
                    filled = whole_number(values.get(14, "0")) or 0
                    if values.get(150) == _TRADE_CANCEL or values.get(20) == _TRANSACTION_CANCEL:
                        order.filled = max(filled, 0)
                    venue.note_report(order, filled, values.get(39) in _ENDED)

    def _keep_settlement(self, logged: Logged) -> None:
        entry_type, sent = "", _moment(logged.values.get(52))
        for tag, value in DICTIONARIES["4.4"].schema.split(logged.entry.frame.data):
            entry_type = value if tag == _ENTRY_TYPE else entry_type
            if tag == _ENTRY_PRICE and entry_type == _SETTLEMENT and sent:
                sent_ns = self._rulebook.calendar.to_ns(sent)
                self._settlements[logged.values.get(55, "")] = sent_ns, to_price(value)

    def _use_settlement(self, venue: PaperVenue, symbol: str) -> None:
        """A snapshot's settlement serves the trading day on which it was sent."""
        if symbol in self._settlements:
            sent_ns, price = self._settlements.pop(symbol)
            assert venue.ledger.day is not None
            if sent_ns + self._lead_ns >= day_start_ns(self._rulebook, venue.ledger.day):
                venue.note_settlement(symbol, price)


def _is_refusal(answer: Values) -> bool:
    return answer.get(35) in ("3", "9") or answer.get(150) == "8" or answer.get(531) == "0"


def _moment(timestamp: str | None) -> datetime | None:
    try:
        return datetime.fromisoformat((timestamp or "").replace("-", "T", 1)).replace(tzinfo=UTC)
    except ValueError:
        return None
