"""Every reason for which a connection ends. It is logged, and opens the text of our Logout."""

from enum import Enum
from typing import NamedTuple


class Why(Enum):
    NOT_FIX = "the first bytes were not a FIX message"
    NOT_A_LOGON = "the first message was not a Logon"
    LOGON_TIMEOUT = "no Logon came in time"
    UNKNOWN_SESSION = "no session has these CompIDs"
    NOT_LOOPBACK = "a session without a password is served on loopback only"
    ADDRESS_NOT_ALLOWED = "the session may not connect from this address"
    WRONG_CERTIFICATE = "the session needs its own client certificate"
    WRONG_PASSWORD = "the username or the password is wrong"
    ALREADY_CONNECTED = "another connection holds the session"
    INVALID_LOGON = "the Logon is not valid"
    WRONG_VERSION = "BeginString is not the session's"
    WRONG_COMP_ID = "a CompID is not the session's"
    SENDING_TIME = "SendingTime is too far from our clock, or before OrigSendingTime"
    SEQUENCE_MISSING = "MsgSeqNum is missing or is no number"
    SEQUENCE_TOO_LOW = "MsgSeqNum too low"
    MESSAGE_TOO_LARGE = "a message is over the size limit"
    GAP_NOT_FILLED = "our ResendRequest was not served in time"
    TOO_MANY_HELD = "too much arrived while a gap was open"
    TOO_MANY_RESENDS = "too many ResendRequests are waiting"
    SILENCE = "our TestRequest was not answered"
    SLOW_READER = "the firm stopped reading"
    NEW_TRADING_DAY = "log on again, with both sequence numbers at 1"
    SESSION_REMOVED = "the operator removed the session"
    SHUTDOWN = "the gateway is stopping"
    LOGOUT = "the firm logged out"
    CONNECTION_LOST = "the firm closed the connection, or it broke"


class Ending(NamedTuple):
    why: Why
    detail: str = ""

    @property
    def text(self) -> str:
        return f"{self.why.name}: {self.why.value}{', ' if self.detail else ''}{self.detail}"
