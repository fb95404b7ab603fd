"""Who may log on, and what every header must say. Nothing here changes a session."""

from collections.abc import Mapping

from gateway.fix.access import Peer, refuse_peer
from gateway.fix.endings import Ending, Why
from gateway.fix.message import InvalidMessage, Message, Reason
from gateway.fix.rejects import as_allowed, explain, fault_in
from gateway.fix.session import Session
from gateway.model.refusals import quoted
from gateway.nanoseconds import NS_PER_SECOND

SENDING_TIME_TOLERANCE_NS = 120 * NS_PER_SECOND


def identify(
    first: Message, sessions: Mapping[str, Session], venue: str, peer: Peer
) -> Session | Ending:
    """A stranger gets no answer: it would use up one of the real firm's sequence numbers."""
    if first.fault and first.fault[0] < 0:
        is_tls = first.frame.startswith(b"\x16\x03")
        return Ending(
            Why.NOT_FIX, "but TLS, which is off" if is_tls else Reason(first.fault[0]).name
        )
    if first.msg_type != "A":
        return Ending(Why.NOT_A_LOGON, f"35={quoted(first.msg_type)}")
    session = sessions.get(first.sender_comp_id)
    if session is None or first.target_comp_id != venue:
        comp_ids = f"49={quoted(first.sender_comp_id)} 56={quoted(first.target_comp_id)}"
        return Ending(Why.UNKNOWN_SESSION, comp_ids)
    if first.begin_string != session.dictionary.begin_string:
        return wrong_version(first, session)
    return refuse_peer(peer, session.settings) or session


def restarts_numbers(logon: Message, session: Session) -> bool:
    return (
        logon.reset_seq_num or session.settings.reset_on_logon or session.day != session.shared.day
    )


def refuse_logon(logon: Message, session: Session) -> Ending | None:
    next_in, next_out = (
        (1, 1) if restarts_numbers(logon, session) else (session.next_in, session.next_out)
    )
    fault = (
        fault_in(as_allowed(logon, session))
        or header_fault(logon, session)
        or _body_fault(logon, next_out)
    )
    if fault:
        return Ending(Why.INVALID_LOGON, explain(fault, logon, session.dictionary))
    return too_low(logon, next_in) if logon.msg_seq_num < next_in else None


def _body_fault(logon: Message, next_out: int) -> InvalidMessage | None:
    if logon.encrypt_method != 0:
        return InvalidMessage(Reason.VALUE_IS_INCORRECT, 98, "only 0 is supported")
    if logon.heart_bt_int < 0:
        return InvalidMessage(Reason.VALUE_IS_INCORRECT, 108, "it cannot be negative")
    if logon.reset_seq_num and logon.msg_seq_num != 1:
        return InvalidMessage(Reason.VALUE_IS_INCORRECT, 34, "with 141=Y it must be 1")
    if logon.next_expected is not None and not 1 <= logon.next_expected <= next_out:
        return InvalidMessage(Reason.VALUE_IS_INCORRECT, 789, f"our next number is {next_out}")
    return None


def header_fault(message: Message, session: Session) -> InvalidMessage | None:
    """What ends a session. A field that is missing is left to the dictionary, and does not."""
    shared = session.shared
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
