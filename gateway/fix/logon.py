"""Who may log on, and what every header must say. Nothing here changes a session."""

from collections.abc import Mapping

from gateway.fix.endings import Ending, Why
from gateway.fix.message import InvalidMessage, Message, Reason
from gateway.fix.rejects import explain, fault_in
from gateway.fix.session import Session, Shared
from gateway.model.refusals import quoted

NS_PER_SECOND = 1_000_000_000
SENDING_TIME_TOLERANCE_NS = 120 * NS_PER_SECOND


def identify(
    first: Message, sessions: Mapping[str, Session], venue: str, loopback: bool
) -> Session | Ending:
    """A stranger gets no answer: it would use up one of the real firm's sequence numbers."""
    if first.fault and first.fault[0] < 0:
        return Ending(Why.NOT_FIX, f"{Reason(first.fault[0]).name} in {first.frame[:20]!r}")
    if first.msg_type != "A":
        return Ending(Why.NOT_A_LOGON, f"35={quoted(first.msg_type)}")
    session = sessions.get(first.sender_comp_id)
    if session is None or first.target_comp_id != venue:
        comp_ids = f"49={quoted(first.sender_comp_id)} 56={quoted(first.target_comp_id)}"
        return Ending(Why.UNKNOWN_SESSION, comp_ids)
    if not loopback:
        return Ending(Why.NOT_LOOPBACK, session.comp_id)
    if first.begin_string != session.dictionary.begin_string:
        return wrong_version(first, session)
    if session.in_use:
        return Ending(Why.ALREADY_CONNECTED, session.comp_id)
    return session


def restarts_numbers(logon: Message, session: Session, shared: Shared) -> bool:
    return logon.reset_seq_num or session.settings.reset_on_logon or session.day != shared.day


def refuse_logon(logon: Message, session: Session, shared: Shared) -> Ending | None:
    fault = fault_in(logon, session) or header_fault(logon, session, shared) or _body_fault(logon)
    if fault:
        return Ending(Why.INVALID_LOGON, explain(fault, logon, session.dictionary))
    expected = 1 if restarts_numbers(logon, session, shared) else session.next_in
    return too_low(logon, expected) if logon.msg_seq_num < expected else None


def _body_fault(logon: Message) -> InvalidMessage | None:
    if logon.encrypt_method != 0:
        return InvalidMessage(Reason.VALUE_IS_INCORRECT, 98, "only 0 is supported")
    if logon.heart_bt_int < 0:
        return InvalidMessage(Reason.VALUE_IS_INCORRECT, 108, "it cannot be negative")
    if logon.reset_seq_num and logon.msg_seq_num != 1:
        return InvalidMessage(Reason.VALUE_IS_INCORRECT, 34, "with 141=Y it must be 1")
    return None


def header_fault(message: Message, session: Session, shared: Shared) -> InvalidMessage | None:
    """What ends a session. A field that is missing is left to the dictionary, and does not."""
    if message.sender_comp_id != session.comp_id and message.sender_comp_id:
        return InvalidMessage(Reason.COMP_ID_PROBLEM, 49, f"expected {session.comp_id}")
    if message.target_comp_id != shared.comp_id and message.target_comp_id:
        return InvalidMessage(Reason.COMP_ID_PROBLEM, 56, f"expected {shared.comp_id}")
    sent_ns = message.sending_time
    if sent_ns is None:
        return None
    if abs(sent_ns - shared.wall_ns) > SENDING_TIME_TOLERANCE_NS:
        detail = (
            f"that is {abs(sent_ns - shared.wall_ns) // NS_PER_SECOND} s from our clock, in UTC"
        )
        return InvalidMessage(Reason.SENDING_TIME_ACCURACY_PROBLEM, 52, detail)
    if message.poss_dup and (message.orig_sending_time or 0) > sent_ns:
        return InvalidMessage(Reason.SENDING_TIME_ACCURACY_PROBLEM, 122, "it is after SendingTime")
    return None


def wrong_version(message: Message, session: Session) -> Ending:
    spoken = f"{session.comp_id} speaks {session.dictionary.begin_string}"
    return Ending(Why.WRONG_VERSION, f"{spoken} and not {quoted(message.begin_string)}")


def too_low(message: Message, expected: int) -> Ending:
    return Ending(Why.SEQUENCE_TOO_LOW, f"expecting {expected} but received {message.msg_seq_num}")
