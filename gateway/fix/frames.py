"""From a message as a log shows it to the bytes that were sent, and what is wrong with them."""

import re
from collections.abc import Iterable
from contextlib import suppress
from itertools import permutations
from typing import NamedTuple

from gateway.fix.dictionary import DICTIONARIES, Form

SOH = b"\x01"
NOT_A_TAG = -1

_DATA_TAGS = frozenset(
    each.tag
    for dictionary in DICTIONARIES.values()
    for each in dictionary.by_tag.values()
    if each.form == Form.DATA
)
_TAG = re.compile(rb"(\d{1,9})=")
_PARTS = re.compile(
    rb"(?:8=([^\x01]*)\x01)?(?:9=([^\x01]*)\x01)?(.*?\x01)??(?:10=([^\x01]*)\x01)?", re.DOTALL
)
_USUAL_PARTS = re.compile(rb"8=([^\x01]*)\x019=([^\x01]*)\x01(.*\x01)10=([^\x01]*)\x01", re.DOTALL)
_STRAY = re.compile(rb"\x01(?!\d{1,9}=|\Z)")


class Frame(NamedTuple):
    data: bytes
    """With SOH between its fields."""
    begin_string: str
    body: bytes
    """From after BodyLength up to CheckSum."""
    faults: tuple[str, ...]
    is_whole: bool
    """False if its start or its end is lost, so that what it asked for is not known."""


def as_sent(text: bytes, delimiter: bytes) -> Frame:
    data = text.replace(delimiter, SOH)
    if not data.endswith(SOH):
        data += SOH
    frame = _measured(data)
    if frame.faults and delimiter != SOH:
        # A value may hold the very sign that the log writes for SOH.
        literal = _measured(_STRAY.sub(lambda _: delimiter, data))
        if not literal.faults:
            return literal
        in_data = (
            (tag, value.replace(SOH, delimiter)) for tag, value in split_fields(literal.data)
        )
        if not (literal := _measured(_joined(in_data))).faults:
            return literal
    if frame.faults and not data.isascii() and (encoding := _right_encoding(data)):
        # The log may have been saved in another encoding, or the engine may have miscounted.
        return frame._replace(faults=(*frame.faults, f"it is sound if it was sent as {encoding}"))
    return frame


def _right_encoding(data: bytes) -> str:
    for saved, sent in permutations(("UTF-8", "Latin-1")):
        with suppress(UnicodeError):
            if not _measured(data.decode(saved).encode(sent)).faults:
                return sent
    return ""


def _measured(data: bytes) -> Frame:
    parts = _USUAL_PARTS.fullmatch(data) or _PARTS.fullmatch(data)
    assert parts, "every part is optional"
    version, length, body, checksum = parts[1], parts[2], parts[3] or b"", parts[4]
    if version is None:
        return Frame(data, "", body, ("it has no BeginString (8)",), is_whole=False)
    faults, is_right_length = [], False
    if length is not None:
        is_right_length = length.lstrip(b"0") == b"%d" % len(body)
        if not is_right_length:
            faults.append(f"BodyLength (9) is {_shown(length)}, but the body is {len(body)} bytes")
    elif checksum is not None:
        faults.append("it has no BodyLength (9)")
    # Some logs, and people, leave out both: that is no fault of the message.
    if checksum is not None:
        if checksum != (right := b"%03d" % (sum(data[: parts.start(4) - 3]) % 256)):
            faults.append(f"CheckSum (10) is {_shown(checksum)}, but should be {_shown(right)}")
    elif length is not None:
        faults.append("it has no CheckSum (10)" if is_right_length else "it is cut short")
    is_whole = checksum is not None or length is None or is_right_length
    return Frame(data, version.decode("latin-1"), body, tuple(faults), is_whole)


def _shown(number: bytes) -> str:
    return number.decode() if number.isdigit() and len(number) < 20 else "not a number"


def framed(begin_string: str, body: bytes) -> bytes:
    """With the right BodyLength and CheckSum."""
    head = b"8=%s\x019=%d\x01%s" % (begin_string.encode("latin-1"), len(body), body)
    return b"%s10=%03d\x01" % (head, sum(head) % 256)


def split_fields(data: bytes) -> list[tuple[int, bytes]]:
    """However damaged. A data field is measured, and what has no tag joins the value before it."""
    fields: list[tuple[int, bytes]] = []
    at = 0
    while at < len(data):
        found = _TAG.match(data, at)
        tag, start = (int(found[1]), found.end()) if found else (NOT_A_TAG, at)
        if (end := data.find(SOH, start)) < 0:
            end = len(data)
        if tag in _DATA_TAGS and fields and (length := fields[-1][1][:9]).isdigit():
            measured = start + int(length)
            end = measured if data[measured : measured + 1] == SOH else end
        while data[end + 1 : end + 2] and not _TAG.match(data, end + 1):
            if (end := data.find(SOH, end + 1)) < 0:
                end = len(data)
        fields.append((tag, data[start:end]))
        at = end + 1
    return fields


def _joined(fields: Iterable[tuple[int, bytes]]) -> bytes:
    return b"".join(b"%d=%s\x01" % each for each in fields)
