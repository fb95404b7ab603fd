"""One connection's conversation: the FIX session protocol, from Logon to Logout.

    awaiting-logon ──▶ active ──▶ logging-out ──▶ closing ──▶ closed

`logging-out` waits for the answer to our Logout, and `closing` for our last bytes to leave.
Any state can skip ahead; none goes back.
"""

from collections.abc import Callable, Iterator, Mapping
from typing import Literal, Protocol

from gateway.fix import logon
from gateway.fix._codec import MAX_FRAME_BYTES
from gateway.fix.dictionary import fields, new_decoder
from gateway.fix.endings import Ending, Why
from gateway.fix.gap import Gap
from gateway.fix.logon import NS_PER_SECOND
from gateway.fix.message import InvalidMessage, Message, Reason
from gateway.fix.outbound import Outbound, Wire
from gateway.fix.rejects import fault_in, reject, reject_unsupported
from gateway.fix.session import SESSION_MSG_TYPES, Session, Shared
from gateway.model.refusals import quoted

LOGON_WAIT_NS = 10 * NS_PER_SECOND
LOGOUT_WAIT_NS = 2 * NS_PER_SECOND
GAP_WAIT_NS = 60 * NS_PER_SECOND
STALL_WAIT_NS = 10 * NS_PER_SECOND
MAX_QUEUED_SPANS = 1000
# A firm that sends nothing but mistakes must not fill the log.
_MAX_WARNINGS = 50

State = Literal["awaiting-logon", "active", "logging-out", "closing", "closed"]
Handlers = Mapping[str, Callable[[Session, Message], None]]
"""By MsgType. A handler raises InvalidMessage to have its message rejected."""


class Log(Protocol):
    def info(self, event: str, **details: object) -> object: ...
    def warning(self, event: str, **details: object) -> object: ...


class Link:
    session: Session
    """Set once the first message names one."""

    def __init__(
        self,
        wire: Wire,
        loopback: bool,
        sessions: Mapping[str, Session],
        shared: Shared,
        application: Handlers,
        log: Log,
    ) -> None:
        self.state: State = "awaiting-logon"
        self.comp_id = ""
        self._wire = wire
        self._loopback = loopback
        self._sessions = sessions
        self._shared = shared
        self._log = log
        self._application = application
        self._ran: list[bytes] = []
        self._handlers: Handlers = {
            "0": self._on_heartbeat,
            "1": self._on_test_request,
            "2": self._on_resend_request,
            "3": self._on_reject,
            "4": self._on_sequence_reset,
            "5": self._on_logout,
            "A": self._on_second_logon,
            "j": self._on_reject,
        }
        self._decoder = new_decoder()
        self._outbound: Outbound | None = None
        self._gap = Gap()
        self._heartbeat_ns = 0
        self._heard_ns = self._wrote_ns = shared.steady_ns
        self._tested_ns = 0
        self._waiting_since_ns: int | None = None
        self._deadline_ns = shared.steady_ns + LOGON_WAIT_NS
        self._warnings = 0

    # What the server calls.

    def receive(self, data: bytes) -> list[bytes]:
        """Returns the application messages that ran, for the journal."""
        self._ran = []
        messages = iter(self._decoder.feed(data))
        while (message := self._run_routine(messages)) is not None:
            if self.state == "active":
                self._on_message(message)
            elif self.state == "awaiting-logon":
                self._on_first_message(message)
            elif self.state == "logging-out":
                self._on_message_after_logout(message)
        if self._outbound is not None:
            self._shared.changed.add(self.session)
        return self._ran

    def tick(self) -> None:
        now_ns = self._shared.steady_ns
        if self.state == "active":
            self._keep_alive(now_ns)
        elif now_ns < self._deadline_ns:
            return
        elif self.state == "awaiting-logon":
            self._close(Ending(Why.LOGON_TIMEOUT))
        elif self.state == "logging-out":
            self._close(None)
        elif self.state == "closing":
            self._abort(None)

    def flush(self) -> bool:
        """Write what is due; the journal must hold it all. True if more could follow at once."""
        outbound, wire = self._outbound, self._wire
        if outbound is not None:
            was_waiting = self._waiting_since_ns is not None
            if wrote := outbound.flush(wire):
                self._wrote_ns = self._shared.steady_ns
            if wrote or not was_waiting:
                self._waiting_since_ns = self._shared.steady_ns if outbound else None
        if outbound:
            return wire.ready
        if self.state == "closing":
            self._release(None)
            wire.close()
        return False

    def log_out(self, ending: Ending) -> None:
        if self.state == "active":
            self._send_logout(ending)
            self._enter("logging-out")

    def connection_lost(self) -> None:
        self._release(Ending(Why.CONNECTION_LOST) if self.state == "active" else None)

    def end_of_input(self) -> None:
        """The firm will send no more, but may still be reading."""
        if self.state != "closed":
            self._close(Ending(Why.CONNECTION_LOST) if self.state == "active" else None)

    # Logon.

    def _on_first_message(self, message: Message) -> None:
        session = logon.identify(message, self._sessions, self._shared.comp_id, self._loopback)
        if isinstance(session, Ending):
            self._close(session)
            return
        self.session, self.comp_id = session, session.comp_id
        session.in_use = True
        self._outbound = Outbound(session)
        self._log_on(message)

    def _log_on(self, message: Message) -> None:
        session = self.session
        if refusal := logon.refuse_logon(message, session, self._shared):
            self._hang_up(refusal)
            return
        carried = []
        if logon.restarts_numbers(message, session, self._shared):
            self._pending.abandon()
            carried = session.restart()
            self._outbound, self._gap = Outbound(session), Gap()
        self.state = "active"
        self._heartbeat_ns = message.heart_bt_int * NS_PER_SECOND
        self._heard_ns = self._shared.steady_ns
        reset = message.reset_seq_num or None
        session.send(
            "A", fields(EncryptMethod=0, HeartBtInt=message.heart_bt_int, ResetSeqNumFlag=reset)
        )
        self._log.info(
            "logged on", session=self.comp_id, next_in=session.next_in, next_out=session.next_out
        )
        if message.msg_seq_num == session.next_in:
            session.next_in += 1
        else:
            self._hold(message.msg_seq_num, None)
        for msg_type, _, rest in carried:
            mark = fields(PossResend=True)
            session.send(msg_type, mark, rest.removeprefix(mark))

    # Sequence numbers.

    def _run_routine(self, messages: Iterator[Message]) -> Message | None:
        """Run sound application messages that are in sequence, which is nearly all of them.

        Returns the first that is anything else, for the full protocol to deal with.
        """
        if self.state != "active" or self._gap.held:
            return next(messages, None)
        session, shared, handlers, ran = self.session, self._shared, self._application, self._ran
        begin_string = session.dictionary.begin_string
        earliest_ns = shared.wall_ns - logon.SENDING_TIME_TOLERANCE_NS
        latest_ns = shared.wall_ns + logon.SENDING_TIME_TOLERANCE_NS
        for message in messages:
            if not (
                message.fault is None
                and message.msg_seq_num == session.next_in
                and message.msg_type in handlers
                and message.sender_comp_id == session.comp_id
                and message.target_comp_id == shared.comp_id
                and message.begin_string == begin_string
                and earliest_ns <= (message.sending_time or 0) <= latest_ns
                and not message.poss_dup
            ):
                return message
            self._heard_ns = shared.steady_ns
            session.next_in += 1
            ran.append(message.frame)
            try:
                handlers[message.msg_type](session, message)
            except InvalidMessage as invalid:
                self._reject(message, invalid)
        return None

    def _on_message(self, message: Message) -> None:
        session, number = self.session, message.msg_seq_num
        if message.fault and message.fault[0] < 0:
            self._on_garbled(Reason(message.fault[0]))
            return
        self._heard_ns = self._shared.steady_ns
        if message.begin_string != session.dictionary.begin_string:
            self.log_out(logon.wrong_version(message, session))
        elif number < 0:
            self.log_out(Ending(Why.SEQUENCE_MISSING))
        elif fault := logon.header_fault(message, session, self._shared):
            self._reject(message, fault)
            session.next_in += number == session.next_in
            wrong_id = fault.reason == Reason.COMP_ID_PROBLEM
            self.log_out(Ending(Why.WRONG_COMP_ID if wrong_id else Why.SENDING_TIME))
        elif message.reset_seq_num:
            self._log_on(message)
        elif message.msg_type == "4" and not message.gap_fill:
            self._serve(message)
        elif number == session.next_in:
            session.next_in = number + 1
            self._serve(message)
        elif number > session.next_in:
            self._on_too_high(message)
        elif message.poss_dup:
            if fault := _orig_sending_time_missing(message):
                self._reject(message, fault)
        else:
            self.log_out(logon.too_low(message, session.next_in))
        if self._gap.held:
            self._release_held(progressed=number < session.next_in)

    def _serve(self, message: Message) -> None:
        try:
            if message.fault or message.poss_dup:
                fault = fault_in(message, self.session) or _orig_sending_time_missing(message)
                if fault:
                    raise fault
            if handler := self._application.get(message.msg_type):
                self._ran.append(message.frame)
            else:
                handler = self._handlers.get(message.msg_type, reject_unsupported)
            handler(self.session, message)
        except InvalidMessage as invalid:
            self._reject(message, invalid)

    def _on_too_high(self, message: Message) -> None:
        # These two are served at once, or two sides that both have a gap would wait forever.
        served = message.msg_type in ("2", "5")
        if served and message.msg_seq_num not in self._gap.held:
            self._serve(message)
        if self.state == "active":
            self._hold(message.msg_seq_num, None if served else message)

    def _hold(self, number: int, message: Message | None) -> None:
        self._gap.hold(number, message)
        if self._gap.overflows:
            self.log_out(Ending(Why.TOO_MANY_HELD))
        else:
            self._ask_for_gap()

    def _ask_for_gap(self) -> None:
        gap, session = self._gap, self.session
        if session.next_in >= gap.asked_before:
            gap.asked_before, gap.progress_ns = gap.lowest, self._shared.steady_ns
            session.send("2", fields(BeginSeqNo=session.next_in, EndSeqNo=0))

    def _release_held(self, progressed: bool) -> None:
        gap, session = self._gap, self.session
        if progressed:
            gap.progress_ns = self._shared.steady_ns
        while self.state == "active" and gap.held and gap.lowest <= session.next_in:
            in_turn = gap.lowest == session.next_in
            message = gap.take_lowest()
            session.next_in += in_turn
            # An order that a gap fill jumped over did arrive, so it still runs.
            if message and (in_turn or message.msg_type not in SESSION_MSG_TYPES):
                self._serve(message)
        if self.state == "active" and gap.held:
            self._ask_for_gap()

    def _on_garbled(self, reason: Reason) -> None:
        if reason == Reason.TOO_LARGE:
            self.log_out(Ending(Why.MESSAGE_TOO_LARGE, f"{MAX_FRAME_BYTES} bytes"))
        else:
            self._warn("garbled bytes dropped", reason.name)

    # One handler for each session message.

    def _on_heartbeat(self, session: Session, message: Message) -> None:
        """Its arrival was all that mattered."""

    def _on_test_request(self, session: Session, message: Message) -> None:
        session.send("0", fields(TestReqID=message.test_req_id))

    def _on_resend_request(self, session: Session, message: Message) -> None:
        first, last = message.begin_seq_no, message.end_seq_no
        if first < 1:
            raise InvalidMessage(Reason.VALUE_IS_INCORRECT, 7, "numbers start at 1")
        if last and last < first:
            raise InvalidMessage(Reason.VALUE_IS_INCORRECT, 16, "it is below BeginSeqNo")
        if len(self._pending) > MAX_QUEUED_SPANS:
            self._abort(Ending(Why.TOO_MANY_RESENDS))
        elif first < session.next_out:
            self._pending.resend(first, min(last or session.next_out, session.next_out - 1))
        else:
            self._warn("resend asked for numbers not yet used", f"from {first}")

    def _on_reject(self, session: Session, message: Message) -> None:
        self._warn("the firm rejected a message", quoted(message.text))

    def _on_sequence_reset(self, session: Session, message: Message) -> None:
        """A gap fill's own number was counted already; a reset's never is."""
        if message.new_seq_no < session.next_in:
            detail = f"the number cannot be lowered from {session.next_in}"
            raise InvalidMessage(Reason.VALUE_IS_INCORRECT, 36, detail)
        session.next_in = message.new_seq_no

    def _on_second_logon(self, session: Session, message: Message) -> None:
        raise InvalidMessage(
            Reason.VALUE_IS_INCORRECT, 35, "already logged on; to reset, send 141=Y"
        )

    def _on_logout(self, session: Session, message: Message) -> None:
        session.send("5")
        self._close(Ending(Why.LOGOUT))

    def _on_message_after_logout(self, message: Message) -> None:
        """An order is left uncounted, so that the firm sends it again after its next Logon."""
        session = self.session
        if message.msg_type not in SESSION_MSG_TYPES or message.sender_comp_id != self.comp_id:
            return
        session.next_in += message.msg_seq_num == session.next_in
        if message.msg_type == "2":
            self._serve(message)
        elif message.msg_type == "5":
            self._close(None)

    # Timers and endings.

    def _keep_alive(self, now_ns: int) -> None:
        interval_ns = self._heartbeat_ns
        # The standard allows a fifth of the interval for transmission.
        patience_ns = interval_ns + interval_ns // 5
        if self._waiting_since_ns is not None and now_ns - self._waiting_since_ns >= STALL_WAIT_NS:
            self._abort(Ending(Why.SLOW_READER))
        elif self._gap.held and now_ns - self._gap.progress_ns >= GAP_WAIT_NS:
            self.log_out(Ending(Why.GAP_NOT_FILLED, f"{self.session.next_in} is still missing"))
        elif not interval_ns:
            return
        elif self._tested_ns > self._heard_ns and now_ns - self._tested_ns >= patience_ns:
            self._hang_up(Ending(Why.SILENCE))
        elif self._tested_ns <= self._heard_ns and now_ns - self._heard_ns >= patience_ns:
            self._tested_ns = now_ns
            self.session.send("1", fields(TestReqID=f"TEST{self.session.next_out}"))
        elif now_ns - self._wrote_ns >= interval_ns and not self._pending:
            self.session.send("0")

    def _reject(self, message: Message, fault: InvalidMessage) -> None:
        # Two engines must not reject each other's Rejects forever.
        if message.msg_type != "3":
            self._warn("rejected", reject(self.session, message, fault))

    def _send_logout(self, ending: Ending) -> None:
        self._log.warning("logging out", session=self.comp_id, reason=ending.text)
        self.session.send("5", fields(Text=ending.text))

    def _hang_up(self, ending: Ending) -> None:
        """Say why, and wait for no answer."""
        self._send_logout(ending)
        self._close(None)

    def _close(self, ending: Ending | None) -> None:
        self._note(ending)
        self._enter("closing")

    def _enter(self, state: State) -> None:
        self.state = state
        self._deadline_ns = self._shared.steady_ns + LOGOUT_WAIT_NS
        if self._outbound is not None:
            self._outbound.seal()

    def _abort(self, ending: Ending | None) -> None:
        self._release(ending)
        self._wire.abort()

    def _release(self, ending: Ending | None) -> None:
        self._note(ending)
        self.state = "closed"
        if self._outbound is not None:
            self._outbound.abandon()
            self._outbound = None
            self.session.in_use = False
            self._shared.changed.add(self.session)

    def _note(self, ending: Ending | None) -> None:
        if ending:
            write = self._log.info if ending.why == Why.LOGOUT else self._log.warning
            write("disconnected", session=self.comp_id, reason=ending.text)

    def _warn(self, event: str, cause: str) -> None:
        self._warnings += 1
        if self._warnings <= _MAX_WARNINGS:
            self._log.warning(event, session=self.comp_id, cause=cause)

    @property
    def _pending(self) -> Outbound:
        assert self._outbound is not None, "only a link that holds a session has output"
        return self._outbound


def _orig_sending_time_missing(message: Message) -> InvalidMessage | None:
    # Many engines leave it off a gap fill, which repeats no earlier message.
    if message.poss_dup and message.orig_sending_time is None and message.msg_type != "4":
        return InvalidMessage(Reason.REQUIRED_TAG_MISSING, 122, "PossDupFlag needs it")
    return None
