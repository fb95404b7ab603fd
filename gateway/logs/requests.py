"""A log's messages in their order, each request with the answer that it got."""

import re
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from gateway.fix.dictionary import DICTIONARIES, new_decoder
from gateway.fix.frames import framed
from gateway.fix.message import Message
from gateway.logs.reader import Entry

REQUEST_TYPES = frozenset("DFGsqc")
VERSIONS = {each.begin_string: version for version, each in DICTIONARIES.items()}

# How far on an answer is looked for, and how far back the original of a resend.
_MESSAGES_AHEAD = 20_000
_REQUESTS_BACK = 500_000
_MSG_TYPE = re.compile(rb"(?:^|\x01)35=([^\x01]*)")
# ExecType (150): new, cancelled, replaced and rejected.
_ANSWERING = frozenset("0458")

Values = dict[int, str]
_Key = tuple[str, int, str]


@dataclass(slots=True)
class Logged:
    entry: Entry
    msg_type: str
    values: Values
    """Of a repeated tag, the first. Empty unless it is a request or tells something of use."""
    request: Message | None = None
    is_repeat: bool = False
    answer: Values | None = None


def with_answers(entries: Iterable[Entry]) -> Iterator[Logged]:
    ahead: deque[Logged] = deque()
    waiting: dict[_Key, deque[Logged]] = {}
    recent, older = set[int](), set[int]()

    def release() -> Logged:
        logged = ahead.popleft()
        for key in _keys(logged):
            waiting[key].popleft()
            if not waiting[key]:
                del waiting[key]
        return logged

    for logged in map(_read, entries):
        if logged.request:
            mark = hash(tuple(map(logged.values.get, (49, 34, 35, 11))))
            logged.is_repeat = logged.request.poss_dup and (mark in recent or mark in older)
            recent.add(mark)
            if len(recent) > _REQUESTS_BACK:
                recent, older = set(), recent
        elif key := _answered(logged):
            unanswered = (each for each in waiting.get(key, ()) if not each.answer)
            if first := next(unanswered, None):
                first.answer = logged.values
        ahead.append(logged)
        for key in _keys(logged):
            waiting.setdefault(key, deque()).append(logged)
        while ahead and (len(ahead) > _MESSAGES_AHEAD or ahead[0].answer or not _keys(ahead[0])):
            yield release()
    while ahead:
        yield release()


def _read(entry: Entry) -> Logged:
    frame = entry.frame
    found = _MSG_TYPE.search(frame.body)
    logged = Logged(entry, found[1].decode("latin-1") if found else "", {})
    is_request = logged.msg_type in REQUEST_TYPES
    if frame.is_whole and (is_request or logged.msg_type in ("3", "8", "9", "r", "W")):
        schema = DICTIONARIES[VERSIONS.get(frame.begin_string, "4.4")].schema
        logged.values = dict(reversed(schema.split(frame.data)))
        if is_request and frame.begin_string in VERSIONS:
            decoded = new_decoder().feed(framed(frame.begin_string, frame.body))
            logged.request = decoded[0] if decoded else None
    return logged


def _keys(logged: Logged) -> list[_Key]:
    """An answer names a request by its ClOrdID, and a Reject by its number."""
    if logged.request is None or logged.is_repeat or logged.msg_type == "c":
        return []
    values = logged.values
    return [(values.get(49, ""), tag, values[tag]) for tag in (11, 34) if tag in values]


def _answered(logged: Logged) -> _Key | None:
    values, msg_type = logged.values, logged.msg_type
    if msg_type == "3":
        return values.get(56, ""), 34, values.get(45, "")
    is_unsolicited = values.get(150) == "4" and 41 not in values
    is_execution = values.get(150) in _ANSWERING and values.get(20) != "3" and not is_unsolicited
    if msg_type in ("9", "r") or (msg_type == "8" and is_execution):
        return values.get(56, ""), 11, values.get(11, "")
    return None
