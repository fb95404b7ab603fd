"""A logged-on firm's messages: put in sequence, then each handed to its handler."""

from collections.abc import Callable, Iterator, Mapping
from typing import Protocol

from gateway.fix import logon
from gateway.fix._codec import MAX_FRAME_BYTES, run_routine
from gateway.fix.dictionary import fields
from gateway.fix.endings import Ending, Why
from gateway.fix.gap import Gap
from gateway.fix.message import InvalidMessage, Message, Reason
from gateway.fix.rejects import as_allowed, fault_in, holds_secret, reject, reject_unsupported
from gateway.fix.session import SESSION_MSG_TYPES, Session
from gateway.model.refusals import quoted

Handlers = Mapping[str, Callable[[Session, Message], None]]
"""By MsgType. A handler raises InvalidMessage to have its message rejected."""


class Conversation(Protocol):
    """What a message can make its link do."""

    @property
    def is_active(self) -> bool: ...
    def log_on(self, message: Message) -> None: ...
    def log_out(self, ending: Ending) -> None: ...
    def answer_logout(self) -> None: ...
    def resend(self, first: int, last: int) -> None: ...
    def warn(self, event: str, cause: str) -> None: ...


class Inbound:
    def __init__(self, session: Session, application: Handlers, link: Conversation) -> None:
        self.gap = Gap()
        self.heard_ns = session.shared.steady_ns
        self._ran = session.shared.ran
        self._session = session
        self._shared = session.shared
        self._application = application
        self._link = link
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

    def run_routine(self, messages: Iterator[Message], stop_at: int) -> Message | None:
        """Run sound application messages that are in sequence, which is nearly all of them.

        Returns the first that is anything else, or that comes when `stop_at` has been numbered.
        """
        if self.gap.held:
            return next(messages, None)
        session, first = self._session, self._session.next_in
        message = run_routine(
            session, messages, self._application, self._reject, self._ran, stop_at
        )
        if session.next_in > first:
            self.heard_ns = self._shared.steady_ns
        return message

    def take_ran(self) -> list[bytes]:
        """At the end of a turn: its application messages, for the journal."""
        ran = self._ran.copy()
        self._ran.clear()
        return ran

    def on_message(self, message: Message) -> None:
        session, link, number = self._session, self._link, message.msg_seq_num
        if message.fault and message.fault[0] < 0:
            self._on_garbled(Reason(message.fault[0]))
            return
        self.heard_ns, expected = self._shared.steady_ns, session.next_in
        if message.begin_string != session.dictionary.begin_string:
            link.log_out(logon.wrong_version(message, session))
        elif number < 0:
            link.log_out(Ending(Why.SEQUENCE_MISSING))
        elif fault := logon.header_fault(message, session):
            self._reject(message, fault)
            session.next_in += number == expected
            wrong_id = fault.reason == Reason.COMP_ID_PROBLEM
            link.log_out(Ending(Why.WRONG_COMP_ID if wrong_id else Why.SENDING_TIME))
        elif message.reset_seq_num and not message.poss_dup:
            link.log_on(message)
        elif message.msg_type == "4" and not message.gap_fill:
            self._serve(message)
        elif number == expected:
            session.next_in = number + 1
            self._serve(message)
        elif number > expected:
            self._on_too_high(message)
        elif not message.poss_dup:
            link.log_out(logon.too_low(message, expected))
        elif fault := _orig_sending_time_missing(message):
            self._reject(message, fault)
        if self.gap.held and session.next_in > expected:
            self._release_held()

    def on_message_after_logout(self, message: Message, run_orders: bool) -> None:
        """Unless `run_orders`, an order is left uncounted, to be resent after the next Logon."""
        session, is_session_message = self._session, message.msg_type in SESSION_MSG_TYPES
        if message.sender_comp_id != session.comp_id or not (is_session_message or run_orders):
            return
        in_turn = message.msg_seq_num == session.next_in
        session.next_in += in_turn
        if message.msg_type == "5":
            self._link.answer_logout()
        elif message.msg_type == "2" or (
            in_turn and not is_session_message and not logon.header_fault(message, session)
        ):
            self._serve(message)

    def count_logon(self, message: Message) -> None:
        if message.msg_seq_num == self._session.next_in:
            self._session.next_in += 1
        elif message.next_expected is None:
            self._hold(message.msg_seq_num, None)
        else:
            self.gap.hold(message.msg_seq_num, None)
            self.gap.promised, self.gap.progress_ns = True, self._shared.steady_ns

    def _serve(self, received: Message) -> None:
        message = as_allowed(received, self._session)
        try:
            if fault := fault_in(message) or _orig_sending_time_missing(message):
                raise fault
            if handler := self._application.get(message.msg_type):
                is_safe = message is received or not holds_secret(received, self._session)
                self._ran.append(received.frame if is_safe else message.frame)
            else:
                handler = self._handlers.get(message.msg_type, reject_unsupported)
            handler(self._session, message)
        except InvalidMessage as invalid:
            self._reject(message, invalid)

    def _reject(self, message: Message, fault: InvalidMessage) -> None:
        # Two engines must not reject each other's Rejects forever.
        if message.msg_type != "3":
            self._link.warn("rejected", reject(self._session, message, fault))

    def _on_garbled(self, reason: Reason) -> None:
        if reason == Reason.TOO_LARGE:
            self._link.log_out(Ending(Why.MESSAGE_TOO_LARGE, f"{MAX_FRAME_BYTES} bytes"))
        else:
            self._link.warn("garbled bytes dropped", reason.name)

    # Gaps.

    def _on_too_high(self, message: Message) -> None:
        # These two are served at once, or two sides that both have a gap would wait forever.
        served = message.msg_type in ("2", "5")
        if served and message.msg_seq_num not in self.gap.held:
            self._serve(message)
        if self._link.is_active:
            self._hold(message.msg_seq_num, None if served else message)

    def _hold(self, number: int, message: Message | None) -> None:
        self.gap.hold(number, message)
        self.gap.promised = False
        if self.gap.overflows:
            self._link.log_out(Ending(Why.TOO_MANY_HELD))
        else:
            self._ask_for_gap()

    def _ask_for_gap(self) -> None:
        gap, session = self.gap, self._session
        if session.next_in >= gap.asked_before and not gap.promised:
            gap.asked_before, gap.progress_ns = gap.lowest, self._shared.steady_ns
            session.send("2", fields(BeginSeqNo=session.next_in, EndSeqNo=0))

    def _release_held(self) -> None:
        gap, session = self.gap, self._session
        gap.progress_ns = self._shared.steady_ns
        while self._link.is_active and gap.held and gap.lowest <= session.next_in:
            in_turn = gap.lowest == session.next_in
            message = gap.take_lowest()
            session.next_in += in_turn
            # An order that a gap fill jumped over did arrive, so it still runs.
            if message and (in_turn or message.msg_type not in SESSION_MSG_TYPES):
                self._serve(message)
        if self._link.is_active and gap.held:
            self._ask_for_gap()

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
        if first < session.next_out:
            self._link.resend(first, min(last or session.next_out, session.next_out - 1))
        else:
            self._link.warn("resend asked for numbers not yet used", f"from {first}")

    def _on_reject(self, session: Session, message: Message) -> None:
        self._link.warn("the firm rejected a message", quoted(message.text))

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
        self._link.answer_logout()


def _orig_sending_time_missing(message: Message) -> InvalidMessage | None:
    # Many engines leave it off a gap fill, which repeats no earlier message.
    if message.poss_dup and message.orig_sending_time is None and message.msg_type != "4":
        return InvalidMessage(Reason.REQUIRED_TAG_MISSING, 122, "PossDupFlag needs it")
    return None
