"""One FIX session on a socket that never blocks, so that a slow venue cannot slow the schedule."""

import os
import socket
import ssl
import time

from gateway.fix._codec import frame
from gateway.fix.dictionary import DICTIONARIES, fields, new_decoder
from gateway.fix.message import Message, Reason
from gateway.load.plan import LoadError, Logon, Plan

_READ_BYTES = _WRITE_BYTES = 1 << 16
_NOT_NOW = (BlockingIOError, ssl.SSLWantReadError, ssl.SSLWantWriteError)
_SESSION_MESSAGES = frozenset("A01245")


class Line:
    def __init__(self, plan: Plan, logon: Logon, tls: ssl.SSLContext | None) -> None:
        self.logon = logon
        self.socket = _connect(plan, tls)
        self.dictionary = DICTIONARIES[logon.fix]
        self.begin_string = self.dictionary.begin_string.encode()
        self.comp_ids = fields(SenderCompID=logon.comp_id, TargetCompID=plan.target)
        self.next_out = self._next_in = 1
        self.unsent = bytearray()
        self.owed = 1
        """Session messages that the venue has yet to answer."""
        self.ended = ""
        """Why, once it has."""
        self.logged_on = False
        self.flaws = 0
        """Messages that were invalid or out of sequence."""
        self.first_flaw = ""
        self._decoder = new_decoder()
        body = fields(
            EncryptMethod=0,
            HeartBtInt=0,
            ResetSeqNumFlag=True,
            Username=logon.username,
            Password=os.fsencode(logon.password).decode("latin-1"),
        )
        self.send("A", body)

    def send(self, msg_type: str, *parts: bytes) -> None:
        self.unsent += frame(
            self.begin_string,
            msg_type,
            self.comp_ids,
            self.next_out,
            time.time_ns(),
            b"".join(parts),
        )
        self.next_out += 1

    def ping(self) -> None:
        """The venue answers in order, so whatever has no answer before this one's never will."""
        self.owed += 1
        self.send("1", fields(TestReqID=self.next_out))

    def log_out(self) -> None:
        self.owed += 1
        self.send("5")

    def flush(self) -> None:
        try:
            while self.unsent:
                del self.unsent[: self.socket.send(self.unsent[:_WRITE_BYTES])]
        except _NOT_NOW:
            pass
        except OSError as error:
            self._lose(error)

    def read(self) -> list[Message]:
        """The application's messages, and Rejects."""
        try:
            # More than a TLS record, so none is left half read where epoll cannot see it.
            data = self.socket.recv(_READ_BYTES)
        except _NOT_NOW:
            return []
        except OSError as error:
            self._lose(error)
            return []
        if not data:
            self._lose(None)
        messages = []
        for message in self._decoder.feed(data):
            if message.fault or message.msg_seq_num != self._next_in:
                self._note_flaw(message)
            else:
                self._next_in += 1
            if message.msg_type in _SESSION_MESSAGES:
                self._on_session_message(message)
            elif message.msg_type:
                messages.append(message)
        return messages

    def _note_flaw(self, message: Message) -> None:
        if message.fault:
            reason, tag = message.fault
            flaw = Reason(reason).name + (f" in tag {tag}" if tag > 0 else "")
        else:
            flaw = f"MsgSeqNum {message.msg_seq_num} where {self._next_in} was due"
        self.flaws += 1
        self.first_flaw = self.first_flaw or f"{self.logon.comp_id}: {flaw}"
        self._next_in = max(self._next_in, message.msg_seq_num + 1)
        if not self.logged_on and not message.msg_type:
            self.ended = "the answer is not FIX; is that the FIX port?"

    def _on_session_message(self, message: Message) -> None:
        match message.msg_type:
            case "A":
                self.logged_on, self.owed = True, 0
            case "0" if message.test_req_id:
                self.owed = max(self.owed - 1, 0)
            case "1":
                self.send("0", fields(TestReqID=message.test_req_id))
            case "2":
                self.ended = f"the venue missed message {message.begin_seq_no}, and asked for it"
            case "5":
                what = "the venue logged out" if self.logged_on else "the Logon was refused"
                self.ended = f"{what}: {message.text or 'no reason given'}"

    def _lose(self, error: OSError | None) -> None:
        if self.logged_on:
            cause = f" ({error.strerror})" if error else ""
            self.ended = self.ended or f"the venue closed the connection{cause}"
        else:
            is_tls = isinstance(self.socket, ssl.SSLSocket)
            self.ended = self.ended or (
                "the Logon was refused without a reason; see the venue's log. It may be an unknown "
                "session, a wrong password or FIX version, a session in use, or "
                + ("a missing or wrong --certificate" if is_tls else "a missing --tls")
            )


def _connect(plan: Plan, tls: ssl.SSLContext | None) -> socket.socket:
    address = f"{plan.host}:{plan.port}"
    try:
        line = socket.create_connection((plan.host, plan.port), plan.timeout_seconds)
    except ConnectionRefusedError:
        raise LoadError(
            f"nothing listens on {address}: start `gateway serve`, or add --own-gateway"
        ) from None
    except (OSError, UnicodeError) as error:
        raise LoadError(f"cannot connect to {address}: {error}") from None
    line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    try:
        line = tls.wrap_socket(line, server_hostname=plan.host) if tls else line
    except OSError as error:
        raise LoadError(f"TLS to {address} failed: {error}") from None
    line.setblocking(False)
    return line
