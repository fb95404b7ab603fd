"""Answers to messages that break FIX, or that we do not support."""

from gateway.fix.dictionary import (
    ECHOED_TAGS,
    MAX_ECHOED_BYTES,
    Dictionary,
    fields,
    new_decoder,
)
from gateway.fix.frames import framed
from gateway.fix.message import InvalidMessage, Message, Reason
from gateway.fix.naming import SECRET_TAGS
from gateway.fix.session import Session
from gateway.model.refusals import quoted

_UNKNOWN_TAG = (Reason.UNDEFINED_TAG, Reason.TAG_NOT_DEFINED_FOR_THIS_MESSAGE_TYPE)
_UNSUPPORTED_MESSAGE_TYPE = 3

# The standard's test cases answer an undefined tag with 0.
_SENT_AS = {Reason.UNDEFINED_TAG: Reason.INVALID_TAG_NUMBER}
# FIX 4.2 has no reason above 11, so it gets the nearest one.
_SENT_AS_42 = _SENT_AS | {
    Reason.TAG_APPEARS_MORE_THAN_ONCE: Reason.TAG_NOT_DEFINED_FOR_THIS_MESSAGE_TYPE,
    Reason.TAG_OUT_OF_REQUIRED_ORDER: Reason.TAG_NOT_DEFINED_FOR_THIS_MESSAGE_TYPE,
    Reason.GROUP_FIELDS_OUT_OF_ORDER: Reason.TAG_NOT_DEFINED_FOR_THIS_MESSAGE_TYPE,
    Reason.INCORRECT_NUM_IN_GROUP_COUNT: Reason.VALUE_IS_INCORRECT,
}
_REVERSED_ROUTING = {
    50: "TargetSubID",
    57: "SenderSubID",
    142: "TargetLocationID",
    143: "SenderLocationID",
    115: "DeliverToCompID",
    116: "DeliverToSubID",
    144: "DeliverToLocationID",
    128: "OnBehalfOfCompID",
    129: "OnBehalfOfSubID",
    145: "OnBehalfOfLocationID",
}


def fault_in(message: Message) -> InvalidMessage | None:
    return InvalidMessage(Reason(message.fault[0]), message.fault[1]) if message.fault else None


def require(values: dict[int, str], what: str, *tags: int) -> None:
    """Tags that the dictionary leaves optional, but that `what` cannot do without."""
    for tag in tags:
        if tag not in values:
            raise InvalidMessage(Reason.REQUIRED_TAG_MISSING, tag, f"{what} needs it")


def as_allowed(message: Message, session: Session) -> Message:
    """If the session allows unknown tags, the message without them, validated anew.

    Their values were never checked, so no later code may come across them.
    """
    if not (
        message.fault and message.fault[0] in _UNKNOWN_TAG and session.settings.allow_unknown_tags
    ):
        return message
    dictionary = session.dictionary
    known = dictionary.tags_of(message.msg_type)
    pairs = dictionary.schema.split(message.frame)[2:-1]
    body = "".join(f"{tag}={value}\x01" for tag, value in pairs if tag in known)
    return new_decoder().feed(framed(message.begin_string, body.encode("latin-1")))[0]


def explain(fault: InvalidMessage, message: Message, dictionary: Dictionary) -> str:
    if fault.tag < 0:
        return f"{fault.reason.name}: a field does not start with a number and '='"
    value = None if fault.tag in SECRET_TAGS else dictionary.values(message).get(fault.tag)
    if value and fault.tag in ECHOED_TAGS and len(value) > MAX_ECHOED_BYTES:
        fault.detail = f"it is over {MAX_ECHOED_BYTES} bytes"
    parts = [
        dictionary.describe(fault.tag) + (f" is {quoted(value)}" if value else ""),
        fault.detail,
    ]
    return f"{fault.reason.name}: {'; '.join(filter(None, parts))}"


def holds_secret(message: Message, session: Session) -> bool:
    return not session.dictionary.values(message).keys().isdisjoint(SECRET_TAGS)


def reject(session: Session, message: Message, fault: InvalidMessage) -> str:
    """Returns the Reject's text."""
    text = explain(fault, message, session.dictionary)
    reason = (_SENT_AS_42 if session.is_fix42 else _SENT_AS).get(fault.reason, fault.reason)
    body = fields(
        RefSeqNum=message.msg_seq_num,
        RefTagID=fault.tag if fault.tag >= 0 else None,
        RefMsgType=message.msg_type,
        SessionRejectReason=reason,
        Text=text,
    )
    session.send("3", _routing(session, message), body)
    shared, code = session.shared, fault.reason.name
    shared.refusal_log.note(
        shared.market_ns, session.comp_id, message.cl_ord_id, code, text, message.frame
    )
    return text


def reject_unsupported(session: Session, message: Message) -> None:
    name = session.dictionary.by_name["MsgType"].choices[message.msg_type]
    text = f"UNSUPPORTED_MESSAGE_TYPE: this venue does not take {name} (35={message.msg_type})"
    reject_business(session, message, _UNSUPPORTED_MESSAGE_TYPE, text)


def reject_business(session: Session, message: Message, reason: int, text: str) -> None:
    body = fields(
        RefSeqNum=message.msg_seq_num,
        RefMsgType=message.msg_type,
        BusinessRejectRefID=message.cl_ord_id,
        BusinessRejectReason=reason,
        Text=text,
    )
    session.send("j", _routing(session, message), body)


def _routing(session: Session, message: Message) -> bytes:
    values = session.dictionary.values(message)
    return fields(**{name: values.get(tag) for tag, name in _REVERSED_ROUTING.items()})
