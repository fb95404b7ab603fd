"""Matches each answer to its request, and times it from when the request was due."""

import re
from collections import Counter, defaultdict
from time import monotonic_ns

from gateway.fix.message import Message
from gateway.load.histogram import Histogram
from gateway.load.line import Line
from gateway.load.mix import Kind

_EXEC_TYPE = b"\x01150="
_REF_SEQ_NUM = 45
_DONE = {ord("0"): "accepted", ord("5"): "replaced", ord("4"): "cancelled"}
_FILLS = frozenset(b"12F")
_REFUSED, _EXPIRED = b"8C"
_CODE = re.compile(r"[A-Z][A-Z_]{1,39}(?=:)")
_LONGEST_TEXT = 300


class Tally:
    """Of one step."""

    def __init__(self, prefix: str, start_ns: int, interval_ns: int) -> None:
        self.waiting = defaultdict[Line, dict[str, tuple[Kind, int]]](dict)
        """By ClOrdID, which is the prefix and the MsgSeqNum: its kind, and when it was due."""
        self.answered = self.fills = self.ended_by_venue = self.extra = 0
        self.first_extra = ""
        self.outcomes = Counter[tuple[Kind, str]]()
        self.texts: dict[tuple[Kind, str], str] = {}
        """The first Text of each refusal."""
        self.latencies = defaultdict[int, Histogram](Histogram)
        """By the interval in which the request was due."""
        self.arrivals = Counter[int]()
        """Answers, by the interval in which they came."""
        self.last_answer_ns = self._start_ns = start_ns
        self._interval_ns = interval_ns
        self._prefix = prefix

    def take(self, line: Line, messages: list[Message]) -> None:
        now_ns, waiting, outcomes = monotonic_ns(), self.waiting[line], self.outcomes
        # The requests of a burst were due together, so they are timed together.
        burst_ns = count = 0
        for message in messages:
            cl_ord_id, outcome = message.cl_ord_id, None
            if message.msg_type == "8":
                frame = message.frame
                exec_type = frame[frame.find(_EXEC_TYPE) + len(_EXEC_TYPE)]
                if exec_type in _FILLS:
                    self.fills += 1
                    continue
                outcome = _DONE.get(exec_type)
                if exec_type == _EXPIRED or (outcome == "cancelled" and not message.orig_cl_ord_id):
                    self.ended_by_venue += 1
                    continue
                if outcome is None and exec_type != _REFUSED:
                    outcome = f"ExecType {chr(exec_type)}"
            elif message.msg_type in ("3", "j"):
                cl_ord_id = self._prefix + line.dictionary.values(message).get(_REF_SEQ_NUM, "")
                outcome = "Reject" if message.msg_type == "3" else "BusinessMessageReject"
            elif message.msg_type != "9":
                continue

            if (request := waiting.pop(cl_ord_id, None)) is None:
                self.extra += 1
                self.first_extra = self.first_extra or f"{line.logon.comp_id} {cl_ord_id}"
                continue
            kind, due_ns = request
            if outcome is None:
                outcome = code[0] if (code := _CODE.match(message.text)) else "refused"
            outcomes[kind, outcome] += 1
            if message.text:
                self.texts.setdefault((kind, outcome), message.text[:_LONGEST_TEXT])
            if due_ns != burst_ns:
                self._time(burst_ns, now_ns, count)
                burst_ns, count = due_ns, 0
            count += 1
        self._time(burst_ns, now_ns, count)

    def _time(self, due_ns: int, now_ns: int, count: int) -> None:
        if count:
            interval = (due_ns - self._start_ns) // self._interval_ns
            self.latencies[interval].add(now_ns - due_ns, count)
            self.arrivals[(now_ns - self._start_ns) // self._interval_ns] += count
            self.answered += count
            self.last_answer_ns = now_ns
