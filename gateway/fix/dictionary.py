"""Reads the dictionaries in specs/ and hands them to the C codec."""

from collections.abc import Callable, Iterator
from decimal import Decimal
from enum import IntEnum
from itertools import dropwhile, islice
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from msgspec import structs

from gateway import shipped
from gateway.fix._codec import MAX_FRAME_BYTES, Decoder, Encoder, Schema
from gateway.fix.message import Message, Tag


class Form(IntEnum):
    """What a value must look like. `Form` in c/schema.h has the same numbers."""

    STRING = 0
    CHAR = 1
    BOOLEAN = 2
    INT = 3
    COUNT = 4
    FLOAT = 5
    PRICE = 6
    QTY = 7
    UTCTIMESTAMP = 8
    LOCALMKTDATE = 9
    UTCTIMEONLY = 10
    MONTHYEAR = 11
    DAYOFMONTH = 12
    MULTIPLEVALUESTRING = 13
    DATA = 14

    # The dictionaries' other type names.
    COUNTRY = CURRENCY = EXCHANGE = STRING
    LENGTH = NUMINGROUP = SEQNUM = COUNT
    AMT = PERCENTAGE = PRICEOFFSET = FLOAT
    UTCDATE = UTCDATEONLY = LOCALMKTDATE


class Field(NamedTuple):
    tag: int
    name: str
    form: Form
    choices: dict[str, str]
    """The allowed values and their names; empty allows any."""


Layout = tuple[tuple[int, bool, int, "Layout"], ...]
Members = dict[int, "Members"]
"""By tag, a message's or a group's, in order. Only the count of a group has members of its own."""

ECHOED_TAGS = frozenset({1, 11, 41, 262, 320, 324, 548, 571, 572, 584, 790, 7002})
"""Ids that are kept, and repeated in any number of reports."""
MAX_ECHOED_BYTES = 256

_HEADER, _BODY, _TRAILER = range(3)
_NO_SLOT = -1


class Dictionary:
    def __init__(self, path: Path) -> None:
        root = ElementTree.parse(path).getroot()
        self.begin_string = f"FIX.{root.attrib['major']}.{root.attrib['minor']}"
        self.by_name = {each.name: each for each in map(_field, root.iterfind("fields/field"))}
        self.by_tag = {each.tag: each for each in self.by_name.values()}
        self._components = {each.attrib["name"]: each for each in root.iterfind("components/*")}
        header = tuple(self._layout(next(root.iter("header")), _HEADER))
        trailer = tuple(self._layout(next(root.iter("trailer")), _TRAILER))
        layouts = {
            each.attrib["msgtype"]: (*header, *self._layout(each, _BODY), *trailer)
            for each in root.iterfind("messages/message")
        }
        self._envelope_members = _members((*header, *trailer))
        self._members_by_type = {name: _members(each) for name, each in layouts.items()}
        self.schema = self._compile((*header, *trailer), layouts)

    def describe(self, tag: int) -> str:
        return f"{self.by_tag[tag].name} ({tag})" if tag in self.by_tag else f"tag {tag}"

    def values(self, message: Message) -> dict[int, str]:
        """Each field's text as it was sent; of a repeated tag, the first."""
        return dict(reversed(self.schema.split(message.frame)))

    def members_of(self, msg_type: str) -> Members:
        """An unknown type has only those of the header and the trailer."""
        return self._members_by_type.get(msg_type, self._envelope_members)

    def tags_of(self, msg_type: str) -> set[int]:
        """All that a message of this type may carry, in its groups too."""
        return set(_tags_in(self.members_of(msg_type)))

    def entries(self, message: Message, count_tag: int) -> list[dict[int, str]]:
        """A repeating group of a valid message. Each entry has its nested groups' fields too."""
        group = self.members_of(message.msg_type)[count_tag]
        first, own, entries = next(iter(group)), set(_tags_in(group)), list[dict[int, str]]()
        pairs = dropwhile(lambda pair: pair[0] != count_tag, self.schema.split(message.frame))
        for tag, value in islice(pairs, 1, None):
            if tag == first:
                entries.append({})
            if tag in own and entries:
                entries[-1].setdefault(tag, value)
            elif tag in self.by_tag:
                break
        return entries

    def _compile(self, envelope: Layout, layouts: dict[str, Layout]) -> Schema:
        slots = structs.fields(Message)
        tags = [getattr(each.type, "__metadata__", [Tag(0)])[0] for each in slots]
        slot_of = {tag.number: index for index, tag in enumerate(tags)}
        return Schema(
            self.begin_string.encode(),
            Message,
            tuple(
                (getattr(Message, each.name), each.default, tag.rare, tag.is_name)
                for each, tag in zip(slots, tags, strict=True)
            ),
            tuple(
                (
                    each.tag,
                    each.form,
                    self._length_tag(each),
                    MAX_ECHOED_BYTES if each.tag in ECHOED_TAGS else MAX_FRAME_BYTES,
                    slot_of.get(each.tag, _NO_SLOT),
                    tuple(choice.encode() for choice in each.choices),
                )
                for each in self.by_name.values()
            ),
            envelope,
            tuple((name.encode(), layout) for name, layout in layouts.items()),
        )

    def _layout(
        self, parent: Element, section: int, needed: bool = True
    ) -> Iterator[tuple[int, bool, int, Layout]]:
        for each in parent:
            name, required = each.attrib["name"], needed and each.attrib["required"] == "Y"
            if each.tag == "component":
                yield from self._layout(self._components[name], section, required)
            else:
                yield self.by_name[name].tag, required, section, tuple(self._layout(each, section))

    def _length_tag(self, field: Field) -> int:
        if field.form != Form.DATA:
            return 0
        return (self.by_name.get(f"{field.name}Len") or self.by_name[f"{field.name}Length"]).tag


def _members(layout: Layout) -> Members:
    return {tag: _members(group) for tag, _, _, group in layout}


def _tags_in(members: Members) -> Iterator[int]:
    for tag, group in members.items():
        yield tag
        yield from _tags_in(group)


def _field(element: Element) -> Field:
    choices = {each.attrib["enum"]: each.attrib["description"] for each in element}
    number, name, form = (element.attrib[key] for key in ("number", "name", "type"))
    return Field(int(number), name, Form[form], choices)


DICTIONARIES = {
    version: Dictionary(shipped.SPECS / f"FIX{version.replace('.', '')}.xml")
    for version in ("4.2", "4.4")
}

ENCODER: Encoder = Encoder(
    {
        name: (field.tag, field.form)
        for dictionary in DICTIONARIES.values()
        for name, field in dictionary.by_name.items()
    }
)
fields: Callable[..., bytes] = ENCODER.fields
"""Encodes fields given by their names in either version."""


def new_decoder() -> Decoder:
    return Decoder(*(dictionary.schema for dictionary in DICTIONARIES.values()))


def whole_number(text: str) -> int | None:
    """Of a valid FIX number. None if it has a fraction, or is too large to be meant."""
    number = Decimal(text)
    return int(number) if number.adjusted() < 18 and number == number.to_integral_value() else None
