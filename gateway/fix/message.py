"""An inbound message, as the codec fills it in."""

from enum import IntEnum
from typing import Annotated, NamedTuple

from msgspec import Struct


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


class Tag(NamedTuple):
    number: int
    rare: bool = False
    is_name: bool = False
    """Many orders have the same text, and can then share one string."""


class Message(Struct, frozen=True, eq=False, gc=False):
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

    begin_string: Annotated[str, Tag(8)] = ""
    msg_type: Annotated[str, Tag(35)] = ""
    sender_comp_id: Annotated[str, Tag(49)] = ""
    target_comp_id: Annotated[str, Tag(56)] = ""
    msg_seq_num: Annotated[int, Tag(34)] = -1
    sending_time: Annotated[int | None, Tag(52)] = None
    orig_sending_time: Annotated[int | None, Tag(122)] = None

    encrypt_method: Annotated[int, Tag(98)] = 0
    heart_bt_int: Annotated[int, Tag(108)] = 0
    reset_seq_num: Annotated[bool, Tag(141)] = False
    next_expected: Annotated[int | None, Tag(789)] = None
    username: Annotated[str, Tag(553)] = ""
    password: Annotated[str, Tag(554)] = ""
    raw_data: Annotated[str, Tag(96)] = ""
    test_req_id: Annotated[str, Tag(112)] = ""
    begin_seq_no: Annotated[int, Tag(7)] = 0
    end_seq_no: Annotated[int, Tag(16)] = 0
    new_seq_no: Annotated[int, Tag(36)] = 0
    gap_fill: Annotated[bool, Tag(123)] = False
    text: Annotated[str, Tag(58)] = ""

    cl_ord_id: Annotated[str, Tag(11)] = ""
    orig_cl_ord_id: Annotated[str, Tag(41)] = ""
    order_id: Annotated[str, Tag(37)] = ""
    account: Annotated[str, Tag(1, is_name=True)] = ""
    rule_80a: Annotated[str, Tag(47)] = ""
    order_capacity: Annotated[str, Tag(528)] = ""
    symbol: Annotated[str, Tag(55, is_name=True)] = ""
    side: Annotated[str, Tag(54)] = ""
    order_qty: Annotated[int | None, Tag(38)] = None
    ord_type: Annotated[str, Tag(40)] = ""
    price: Annotated[int | None, Tag(44)] = None
    time_in_force: Annotated[str, Tag(59)] = "0"

    poss_dup: Annotated[bool, Tag(43, rare=True)] = False
    poss_resend: Annotated[bool, Tag(97, rare=True)] = False
    insider_marker: Annotated[str, Tag(7001, rare=True)] = ""
    maturity_month_year: Annotated[str, Tag(200, rare=True)] = ""
    maturity_date: Annotated[str, Tag(541, rare=True)] = ""
    stop_px: Annotated[int | None, Tag(99, rare=True)] = None
    expire_date: Annotated[str, Tag(432, rare=True)] = ""
    exec_inst: Annotated[str, Tag(18, rare=True)] = ""
    min_qty: Annotated[int | None, Tag(110, rare=True)] = None
    max_floor: Annotated[int | None, Tag(111, rare=True)] = None
    max_show: Annotated[int | None, Tag(210, rare=True)] = None
    contra_trader: Annotated[str, Tag(337, rare=True)] = ""
    self_trade_key: Annotated[str, Tag(7002, rare=True)] = ""
    self_trade_action: Annotated[str, Tag(7003, rare=True)] = "I"
    cross_id: Annotated[str, Tag(548, rare=True)] = ""

    def __repr__(self) -> str:
        """Not its fields: a Logon holds a password."""
        return f"<Message {self.msg_type!r} {self.msg_seq_num}>"
