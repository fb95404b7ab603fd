"""One connection's life, from its first byte to its last.

    awaiting-logon ──▶ authenticating ──▶ active ──▶ logging-out ──▶ closing ──▶ closed

`logging-out` waits for the answer to our Logout, and `closing` for our last bytes to leave.
Any state can skip ahead; none goes back.
"""

from collections import deque
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol

from gateway.fix import logon
from gateway.fix.access import Gate, Peer
from gateway.fix.dictionary import fields, new_decoder
from gateway.fix.endings import Ending, Why
from gateway.fix.gap import Gap
from gateway.fix.inbound import Handlers, Inbound
from gateway.fix.message import Message
from gateway.fix.outbound import Outbound, Wire
from gateway.fix.session import Session, Shared
from gateway.nanoseconds import NS_PER_SECOND

LOGON_WAIT_NS = 10 * NS_PER_SECOND
PASSWORD_WAIT_NS = 60 * NS_PER_SECOND
LOGOUT_WAIT_NS = 2 * NS_PER_SECOND
GAP_WAIT_NS = 60 * NS_PER_SECOND
STALL_WAIT_NS = 10 * NS_PER_SECOND
MAX_QUEUED_SPANS = 1000
# A turn ends after this much input or output, so that one firm never holds up the others.
TURN_BYTES = 32 * 1024
TURN_REPORTS = 1000
_MOST_TURNS_WAITING = 8
# A firm that sends nothing but mistakes must not fill the log.
_MAX_WARNINGS = 50

State = Literal["awaiting-logon", "authenticating", "active", "logging-out", "closing", "closed"]


class Log(Protocol):
    def info(self, event: str, **details: object) -> object: ...
    def warning(self, event: str, **details: object) -> object: ...


@dataclass(frozen=True, slots=True)
class Desk:
    """What every link is served by."""

    shared: Shared
    sessions: Mapping[str, Session]
    gate: Gate
    trading: Handlers
    drop_copy: Handlers
    give_turn: Callable[["Link"], None]
    """For a link that was woken by something other than its socket."""
    expect: Callable[[str, list[Message]], None]
    """Told of a session's messages before they run."""


class Backlog(NamedTuple):
    """Its field names are labels of a metric, and so are public."""

    input_bytes: int
    held_messages: int
    """Behind a gap."""
    output_messages: int


class Link:
    session: Session
    """Set, like `_inbound`, once the firm is identified."""

    def __init__(self, wire: Wire, peer: Peer, desk: Desk, log: Log) -> None:
        self.state: State = "awaiting-logon"
        self.comp_id = ""
        self.peer = peer
        self._wire = wire
        self._desk = desk
        self._shared = desk.shared
        self._log = log
        self._decoder = new_decoder()
        self._input: deque[bytes] = deque()
        self._messages: Iterator[Message] | None = None
        self._input_ended = self._input_paused = False
        self._outbound: Outbound | None = None
        self._ending: Ending | None = None
        self._heartbeat_ns = self._tested_ns = self._warnings = 0
        self._wrote_ns = desk.shared.steady_ns
        self._deadline_ns = desk.shared.steady_ns + LOGON_WAIT_NS
        self._waiting_since_ns: int | None = None
        self._unheard_from: int | None = None

    @property
    def is_active(self) -> bool:
        return self.state == "active"

    # Input.

    def feed(self, data: bytes) -> None:
        if len(data) <= TURN_BYTES:
            self._input.append(data)
        else:
            self._input.extend(data[at : at + TURN_BYTES] for at in range(0, len(data), TURN_BYTES))
        if len(self._input) > _MOST_TURNS_WAITING and not self._input_paused:
            self._input_paused = True
            self._wire.set_reading(False)

    def end_of_input(self) -> None:
        """The firm will send no more, but may still be reading."""
        self._input_ended = True

    @property
    def has_work(self) -> bool:
        if self.state == "authenticating":
            return False
        is_ending = self._input_ended and self.state not in ("closing", "closed")
        return bool(self._input or self._messages or is_ending)

    @property
    def backlog(self) -> Backlog:
        held = len(self._inbound.gap.held) if self.comp_id else 0
        unsent = self._outbound.messages_waiting if self._outbound else 0
        return Backlog(sum(map(len, self._input)), held, unsent)

    def take_turn(self) -> list[bytes]:
        """Work through some of the input. Returns the application messages that ran."""
        if self.state == "authenticating":
            return []
        if self._messages is None and self._input:
            self._messages = iter(self._decode(self._input.popleft()))
            if self._input_paused and not self._input:
                self._input_paused = False
                self._wire.set_reading(True)
        if self._messages is not None:
            self._messages = self._run(self._messages)
        elif self._input_ended and self.state not in ("closing", "closed"):
            self._close(Ending(Why.CONNECTION_LOST) if self.is_active else None)
        if not self.comp_id:
            return []
        self._shared.changed.add(self.session)
        return self._inbound.take_ran()

    def _decode(self, data: bytes) -> list[Message]:
        if not self.comp_id:
            return self._decoder.feed(data)
        now_ns, slack_ns = self._shared.wall_ns, logon.SENDING_TIME_TOLERANCE_NS
        read = self._decoder.feed(data, self.session.header, now_ns - slack_ns, now_ns + slack_ns)
        if len(read) > 1:
            self._desk.expect(self.comp_id, read)
        return read

    def _run(self, messages: Iterator[Message]) -> Iterator[Message] | None:
        """Returns those that must wait for another turn."""
        stop_at = 0
        while self.state != "authenticating":
            if self.state == "active":
                if not stop_at:
                    self._unheard_from = self.session.next_out
                    stop_at = self.session.next_out + TURN_REPORTS
                    self.session.refill_allowance()
                message = self._inbound.run_routine(messages, stop_at)
            else:
                message = next(messages, None)
            if message is None:
                return None
            if self.state == "active" and self.session.next_out >= stop_at:
                return iter([message, *messages])
            if self.state == "active":
                self._inbound.on_message(message)
            elif self.state == "awaiting-logon":
                self._on_first_message(message)
            elif self.state == "logging-out":
                # The next Logon restarts the numbers, so an order could not be asked for again.
                is_last_chance = self.session.day != self._shared.day
                is_seated = self._desk.sessions.get(self.comp_id) is self.session
                self._inbound.on_message_after_logout(message, is_last_chance and is_seated)
        return messages

    # Logon.

    def _on_first_message(self, message: Message) -> None:
        session = logon.identify(message, self._desk.sessions, self._shared.comp_id, self.peer)
        if isinstance(session, Ending):
            self._close(session)
        elif session.settings.password_hash:
            self.state = "authenticating"
            self._deadline_ns = self._shared.steady_ns + PASSWORD_WAIT_NS
            self._desk.gate.check(
                session.settings,
                self.peer,
                message,
                is_wanted=lambda: self.state == "authenticating",
                done=lambda is_right: self._on_password_checked(session, message, is_right),
            )
        else:
            self._claim(session, message)

    def _on_password_checked(self, session: Session, message: Message, is_right: bool) -> None:
        if self.state != "authenticating":
            return
        if is_right and self._desk.sessions.get(session.comp_id) is session:
            self._claim(session, message)
        else:
            self._close(Ending(Why.WRONG_PASSWORD, session.comp_id))
        self._desk.give_turn(self)

    def _claim(self, session: Session, message: Message) -> None:
        if session.in_use:
            self._close(Ending(Why.ALREADY_CONNECTED, session.comp_id))
            return
        self.session, self.comp_id, session.in_use = session, session.comp_id, True
        desk = self._desk
        handlers = desk.drop_copy if session.settings.drop_copy else desk.trading
        self._inbound = Inbound(session, handlers, self)
        self.log_on(message)

    def log_on(self, message: Message) -> None:
        session, refusal = self.session, logon.refuse_logon(message, self.session)
        # A new day's numbers restart even for a refusal, so that the next Logon follows it.
        restarts = (
            session.day != self._shared.day if refusal else logon.restarts_numbers(message, session)
        )
        carried = []
        if restarts:
            if self._outbound is not None:
                self._outbound.abandon()
            carried, self._outbound = session.restart(), None
            self._inbound.gap = Gap()
        if self._outbound is None:
            self._outbound = Outbound(session)
        if refusal:
            self._hang_up(refusal)
        else:
            self._accept(message)
        session.send_carried(carried)

    def _accept(self, message: Message) -> None:
        session, expected = self.session, message.next_expected
        self.state, self._heartbeat_ns = "active", message.heart_bt_int * NS_PER_SECOND
        self._unheard_from = session.next_out
        in_turn = message.msg_seq_num == session.next_in
        body = fields(
            EncryptMethod=0,
            HeartBtInt=message.heart_bt_int,
            ResetSeqNumFlag=message.reset_seq_num or None,
            NextExpectedMsgSeqNum=None if expected is None else session.next_in + in_turn,
        )
        session.send("A", body)
        if expected is not None and expected < session.next_out - 1:
            self.resend(expected, session.next_out - 1)
        self._inbound.count_logon(message)
        self._log.info(
            "logged on", session=self.comp_id, next_in=session.next_in, next_out=session.next_out
        )

    # Output.

    def resend(self, first: int, last: int) -> None:
        assert self._outbound is not None
        if self._outbound.spans_waiting > MAX_QUEUED_SPANS:
            self._abort(Ending(Why.TOO_MANY_RESENDS))
        else:
            self._outbound.resend(first, last)

    def flush(self) -> bool:
        """Write what the journal has taken, which must be safe there. True if more could follow."""
        outbound, wire = self._outbound, self._wire
        if outbound is not None:
            progressed = outbound.flush(wire)
            is_behind, now_ns = outbound.spans_waiting, self._shared.steady_ns
            if progressed:
                self._wrote_ns, self._deadline_ns = now_ns, now_ns + LOGOUT_WAIT_NS
            if progressed or self._waiting_since_ns is None:
                self._waiting_since_ns = now_ns if is_behind else None
            if is_behind:
                return wire.ready
        if self.state == "closing":
            self._release(None)
            wire.close()
        return False

    # Timers and endings.

    def tick(self) -> None:
        now_ns = self._shared.steady_ns
        if self.state == "active":
            self._keep_alive(now_ns)
        elif now_ns < self._deadline_ns:
            return
        elif self.state in ("awaiting-logon", "authenticating"):
            self._close(Ending(Why.LOGON_TIMEOUT))
        elif self.state == "logging-out":
            self._close(None)
        elif self.state == "closing":
            self._abort(None)

    def _keep_alive(self, now_ns: int) -> None:
        interval_ns, heard_ns, gap = self._heartbeat_ns, self._inbound.heard_ns, self._inbound.gap
        # The standard allows a fifth of the interval for transmission.
        patience_ns = interval_ns + interval_ns // 5
        if self._waiting_since_ns is not None and now_ns - self._waiting_since_ns >= STALL_WAIT_NS:
            self._abort(Ending(Why.SLOW_READER))
        elif gap.held and now_ns - gap.progress_ns >= GAP_WAIT_NS:
            self.log_out(Ending(Why.GAP_NOT_FILLED, f"{self.session.next_in} is still missing"))
        elif not interval_ns:
            return
        elif self._tested_ns > heard_ns and now_ns - self._tested_ns >= patience_ns:
            self._hang_up(Ending(Why.SILENCE))
        elif self._tested_ns <= heard_ns and now_ns - heard_ns >= patience_ns:
            self._tested_ns = now_ns
            self.session.send("1", fields(TestReqID=f"TEST{self.session.next_out}"))
        elif now_ns - self._wrote_ns >= interval_ns and self._waiting_since_ns is None:
            self.session.send("0")

    def log_out(self, ending: Ending) -> None:
        if self.state == "active":
            self._send_logout(ending)
            self._enter("logging-out")

    def answer_logout(self) -> None:
        if self.state == "active":
            self.session.send("5")
        self._close(Ending(Why.LOGOUT) if self.state == "active" else None)

    def connection_lost(self) -> None:
        self._release(Ending(Why.CONNECTION_LOST) if self.state == "active" else None)

    def cut(self) -> None:
        """Without a word, because a Logout needs a number and the journal takes no more."""
        self._wire.abort()

    def _send_logout(self, ending: Ending) -> None:
        self._ending = ending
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
        if self.state in ("active", "logging-out"):
            self._shared.disconnected.append(self.session)
        self.state = state
        self._deadline_ns = self._shared.steady_ns + LOGOUT_WAIT_NS
        if self._outbound is not None:
            self._outbound.seal()

    def _abort(self, ending: Ending | None) -> None:
        self._release(ending)
        self._wire.abort()

    def _release(self, ending: Ending | None) -> None:
        self._note(ending)
        self._enter("closed")
        self._input.clear()
        if self._outbound is not None:
            # What was written to a firm that had fallen silent may have gone nowhere.
            fell_silent = self._ending is not None and self._ending.why == Why.SILENCE
            self._outbound.abandon(self._unheard_from if fell_silent else None)
            self._outbound = None
            self.session.in_use = False

    def _note(self, ending: Ending | None) -> None:
        if ending:
            write = self._log.info if ending.why == Why.LOGOUT else self._log.warning
            write("disconnected", session=self.comp_id, reason=ending.text)

    def warn(self, event: str, cause: str) -> None:
        self._warnings += 1
        if self._warnings <= _MAX_WARNINGS:
            self._log.warning(event, session=self.comp_id, cause=cause)
