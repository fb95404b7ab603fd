"""FIX's names, and comparing a message with what it should say."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from decimal import Decimal
from functools import cache
from typing import cast
from xml.etree import ElementTree

from gateway import shipped
from gateway.client import wire
from gateway.client.wire import Fields, Pairs

ENVELOPE = (8, 9, 10, 49, 52, 56)
ID_TAGS = (11, 41, 548, 571, 572)
"""The ids that a firm chooses, which the venue remembers for the day."""

_DECIMAL = re.compile(r"-?([0-9]+\.?[0-9]*|\.[0-9]+)")
_FIELD = re.compile(rb"(?:^|(?<=\x01))([0-9]{1,9})=([^\x01]*)")


@cache
def _dictionaries() -> list[ElementTree.Element]:
    return [ElementTree.parse(shipped.SPECS / f"FIX{each}.xml").getroot() for each in (42, 44)]


@cache
def field_names() -> dict[int, str]:
    fields = (each for root in _dictionaries() for each in root.iterfind("fields/field"))
    return {int(each.attrib["number"]): each.attrib["name"] for each in fields}


@cache
def message_names() -> dict[str, str]:
    messages = (each for root in _dictionaries() for each in root.iterfind("messages/message"))
    return {each.attrib["msgtype"]: each.attrib["name"] for each in messages}


@cache
def header_tags() -> frozenset[int]:
    names = {each.get("name") for root in _dictionaries() for each in root.iterfind("header/field")}
    return frozenset(tag for tag, name in field_names().items() if name in names)


def named(tag: int) -> str:
    return f"{field_names()[tag]} ({tag})" if tag in field_names() else f"tag {tag}"


def kind_of(message: Fields) -> str:
    msg_type = message.get(35, "")
    return message_names().get(msg_type, f"35={msg_type}")


def written(pairs: Iterable[tuple[int, str]]) -> str:
    return "|".join(f"{tag}={value}" for tag, value in pairs if tag not in ENVELOPE)


def as_bytes(text: str) -> bytes:
    """A byte that is no UTF-8 travels in text as Python's surrogate for it."""
    return text.encode(errors="surrogateescape")


def framed(pairs: Pairs) -> bytes:
    # simplefix takes bytes as they are.
    return wire.encode(cast(Pairs, [(tag, as_bytes(value)) for tag, value in pairs]))


def fields_of(frame: bytes) -> Fields:
    """Even of a frame that simplefix refuses: the system under test may send anything."""
    try:
        return wire.decode(frame)
    except Exception:
        found = _FIELD.findall(frame)
        return Fields([(int(tag), value.decode(errors="replace")) for tag, value in found])


def with_wrong_checksum(frame: bytes) -> bytes:
    return frame[:-4] + b"%03d\x01" % ((int(frame[-4:-1]) + 1) % 256)


def number(text: str | None) -> int:
    """0 for what is no whole number."""
    return int(text) if text and re.fullmatch(r"[0-9]{1,18}", text) else 0


def fits(value: str, pattern: str) -> bool:
    """`*` stands for any text, and numbers are compared by value."""
    if _DECIMAL.fullmatch(value) and _DECIMAL.fullmatch(pattern):
        return Decimal(value) == Decimal(pattern)
    first, *others = pattern.split("*")
    if not others:
        return value == pattern
    rest = value.removeprefix(first)
    for part in others[:-1]:
        if part not in rest:
            return False
        rest = rest[rest.index(part) + len(part) :]
    return value.startswith(first) and rest.endswith(others[-1])


def beside(message: Fields, wanted: Pairs) -> Iterator[tuple[int, str, str | None]]:
    """Each wanted field with the message's. A tag's second mention is its second occurrence."""
    mentions = Counter[int]()
    for tag, pattern in wanted:
        values = [value for each, value in message.pairs if each == tag][mentions[tag] :]
        mentions[tag] += 1
        yield tag, pattern, values[0] if values else None


def difference(tag: int, pattern: str, value: str | None) -> str:
    """Empty if there is none. An empty pattern asks that the field be absent."""
    if value is None:
        wanted = "" if pattern == "*" else f" and should be {pattern}"
        return f"{named(tag)} is missing{wanted}" if pattern else ""
    if not pattern:
        return f"{named(tag)} is {value} and should be absent"
    found, wanted = (f'"{each}"' if " " in each else each for each in (value, pattern))
    return "" if fits(value, pattern) else f"{named(tag)} is {found} and should be {wanted}"


def differences(message: Fields, wanted: Pairs) -> str:
    return "; ".join(filter(None, (difference(*each) for each in beside(message, wanted))))


def matches(message: Fields, pattern: str) -> bool:
    return not differences(message, wire.parse_fields(pattern))
