"""Answers to messages that break FIX, or that we do not support."""

import re

from gateway.fix.dictionary import ECHOED_TAGS, MAX_ECHOED_BYTES, Dictionary, fields
from gateway.fix.message import InvalidMessage, Message, Reason
from gateway.fix.session import Session
from gateway.model.refusals import quoted

_UNKNOWN_TAG = (Reason.UNDEFINED_TAG, Reason.TAG_NOT_DEFINED_FOR_THIS_MESSAGE_TYPE)
_UNSUPPORTED_MESSAGE_TYPE = 3
# Password, RawData, NewPassword.
_SECRET_TAGS = (554, 96, 925)
_SECRET_VALUE = re.compile(rb"(\x01(?:554|96|925)=)[^\x01]*")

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


def fault_in(message: Message, session: Session) -> InvalidMessage | None:
    """What the dictionary finds wrong, unless the session allows it."""
    if message.fault is None:
        return None
    reason, tag = message.fault
    if session.settings.allow_unknown_tags and reason in _UNKNOWN_TAG:
        return None
    return InvalidMessage(Reason(reason), tag)


def explain(fault: InvalidMessage, message: Message, dictionary: Dictionary) -> str:
    if fault.tag < 0:
        return f"{fault.reason.name}: a field does not start with a number and '='"
    value = None if fault.tag in _SECRET_TAGS else dictionary.values(message).get(fault.tag)
    if value and fault.tag in ECHOED_TAGS and len(value) > MAX_ECHOED_BYTES:
        fault.detail = f"it is over {MAX_ECHOED_BYTES} bytes"
    parts = [
        dictionary.describe(fault.tag) + (f" is {quoted(value)}" if value else ""),
        fault.detail,
    ]
    return f"{fault.reason.name}: {'; '.join(filter(None, parts))}"


def without_secrets(frame: bytes) -> bytes:
    return _SECRET_VALUE.sub(rb"\1*", frame)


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
