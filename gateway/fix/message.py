"""An inbound message, as the codec fills it in."""

from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any


class Reason(IntEnum):
    """SessionRejectReason (373). The negative ones are ours, for garbled bytes."""

    TOO_LARGE = -5
    MSG_TYPE_IS_NOT_THIRD = -4
    WRONG_CHECKSUM = -3
    WRONG_BODY_LENGTH = -2
    NOT_FIX = -1
    INVALID_TAG_NUMBER = 0
    REQUIRED_TAG_MISSING = 1
    TAG_NOT_DEFINED_FOR_THIS_MESSAGE_TYPE = 2
    UNDEFINED_TAG = 3
    TAG_SPECIFIED_WITHOUT_A_VALUE = 4
    VALUE_IS_INCORRECT = 5
    INCORRECT_DATA_FORMAT = 6
    COMP_ID_PROBLEM = 9
    SENDING_TIME_ACCURACY_PROBLEM = 10
    INVALID_MSG_TYPE = 11
    TAG_APPEARS_MORE_THAN_ONCE = 13
    TAG_OUT_OF_REQUIRED_ORDER = 14
    GROUP_FIELDS_OUT_OF_ORDER = 15
    INCORRECT_NUM_IN_GROUP_COUNT = 16


class InvalidMessage(Exception):
    """The peer's mistake, answered with a Reject."""

    def __init__(self, reason: Reason, tag: int, detail: str = "") -> None:
        super().__init__(reason, tag, detail)
        self.reason = reason
        self.tag = tag
        self.detail = detail


def _tag(number: int, unset: object = None) -> Any:
    return field(default=unset, metadata={"tag": number})


def _rare(number: int, unset: object = None) -> Any:
    return field(default=unset, metadata={"tag": number, "rare": True})


# No repr: a Logon holds a password.
@dataclass(slots=True, eq=False, repr=False)
class Message:
    """One slot for each field that the gateway acts on; to use another, add it here.

    Prices are scaled integers and timestamps are nanoseconds. Text is Latin-1, byte for byte.
    """

    frame: bytes = b""
    fault: tuple[int, int] | None = None
    """The first thing wrong with it: a Reason and a tag."""
    inexact: dict[int, str] | None = None
    """By tag, the text of numbers too fine or too large for their slot, which holds 0."""
    plain: bool = True
    """It has no inexact number, and none of the rare fields at the end of this class."""
    routine: bool = False
    """It is valid, has the header that the session expects, and is no possible duplicate."""

    begin_string: str = _tag(8, "")
    msg_type: str = _tag(35, "")
    sender_comp_id: str = _tag(49, "")
    target_comp_id: str = _tag(56, "")
    msg_seq_num: int = _tag(34, -1)
    sending_time: int | None = _tag(52)
    orig_sending_time: int | None = _tag(122)

    encrypt_method: int = _tag(98, 0)
    heart_bt_int: int = _tag(108, 0)
    reset_seq_num: bool = _tag(141, False)
    next_expected: int | None = _tag(789)
    username: str = _tag(553, "")
    password: str = _tag(554, "")
    raw_data: str = _tag(96, "")
    test_req_id: str = _tag(112, "")
    begin_seq_no: int = _tag(7, 0)
    end_seq_no: int = _tag(16, 0)
    new_seq_no: int = _tag(36, 0)
    gap_fill: bool = _tag(123, False)
    text: str = _tag(58, "")

    cl_ord_id: str = _tag(11, "")
    orig_cl_ord_id: str = _tag(41, "")
    order_id: str = _tag(37, "")
    account: str = _tag(1, "")
    rule_80a: str = _tag(47, "")
    order_capacity: str = _tag(528, "")
    symbol: str = _tag(55, "")
    side: str = _tag(54, "")
    order_qty: int | None = _tag(38)
    ord_type: str = _tag(40, "")
    price: int | None = _tag(44)
    time_in_force: str = _tag(59, "0")

    poss_dup: bool = _rare(43, False)
    poss_resend: bool = _rare(97, False)
    insider_marker: str = _rare(7001, "")
    maturity_month_year: str = _rare(200, "")
    maturity_date: str = _rare(541, "")
    stop_px: int | None = _rare(99)
    expire_date: str = _rare(432, "")
    exec_inst: str = _rare(18, "")
    min_qty: int | None = _rare(110)
    max_floor: int | None = _rare(111)
    max_show: int | None = _rare(210)
    contra_trader: str = _rare(337, "")
    self_trade_key: str = _rare(7002, "")
    self_trade_action: str = _rare(7003, "I")
    cross_id: str = _rare(548, "")
