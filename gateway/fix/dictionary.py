"""Reads the dictionaries in specs/ and hands them to the C codec."""

import dataclasses
from collections.abc import Iterator
from decimal import Decimal
from enum import IntEnum
from itertools import dropwhile, islice
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from gateway import shipped
from gateway.fix._codec import MAX_FRAME_BYTES, Decoder, Encoder, Schema
from gateway.fix.message import Message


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

ECHOED_TAGS = frozenset({1, 11, 41, 262, 320, 324, 548, 584, 790, 7002})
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
        self._layouts = {
            each.attrib["msgtype"]: tuple(self._members(each, _BODY))
            for each in root.iterfind("messages/message")
        }
        self.schema = self._compile(root)

    def describe(self, tag: int) -> str:
        return f"{self.by_tag[tag].name} ({tag})" if tag in self.by_tag else f"tag {tag}"

    def values(self, message: Message) -> dict[int, str]:
        """Each field's text as it was sent; of a repeated tag, the first."""
        return dict(reversed(self.schema.split(message.frame)))

    def tags_of(self, msg_type: str) -> set[int]:
        """All that a message of this type may carry, in its groups too."""
        return set(_tags_in((*self._envelope, *self._layouts.get(msg_type, ()))))

    def entries(self, message: Message, count_tag: int) -> list[dict[int, str]]:
        """A repeating group of a valid message. Each entry has its nested groups' fields too."""
        layout = next(each for each in self._layouts[message.msg_type] if each[0] == count_tag)[3]
        own, entries = set(_tags_in(layout)), list[dict[int, str]]()
        pairs = dropwhile(lambda pair: pair[0] != count_tag, self.schema.split(message.frame))
        for tag, value in islice(pairs, 1, None):
            if tag == layout[0][0]:
                entries.append({})
            if tag in own and entries:
                entries[-1].setdefault(tag, value)
            elif tag in self.by_tag:
                break
        return entries

    def _compile(self, root: Element) -> Schema:
        slots = dataclasses.fields(Message)
        slot_of = {each.metadata.get("tag"): index for index, each in enumerate(slots)}
        header = tuple(self._members(next(root.iter("header")), _HEADER))
        trailer = tuple(self._members(next(root.iter("trailer")), _TRAILER))
        self._envelope = (*header, *trailer)
        return Schema(
            self.begin_string.encode(),
            Message,
            tuple(
                (getattr(Message, each.name), each.default, "rare" in each.metadata)
                for each in slots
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
            self._envelope,
            tuple(
                (name.encode(), (*header, *body, *trailer)) for name, body in self._layouts.items()
            ),
        )

    def _members(
        self, parent: Element, section: int, needed: bool = True
    ) -> Iterator[tuple[int, bool, int, Layout]]:
        for each in parent:
            name, required = each.attrib["name"], needed and each.attrib["required"] == "Y"
            if each.tag == "component":
                yield from self._members(self._components[name], section, required)
            else:
                yield self.by_name[name].tag, required, section, tuple(self._members(each, section))

    def _length_tag(self, field: Field) -> int:
        if field.form != Form.DATA:
            return 0
        return (self.by_name.get(f"{field.name}Len") or self.by_name[f"{field.name}Length"]).tag


def _tags_in(layout: Layout) -> Iterator[int]:
    for tag, _, _, group in layout:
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

ENCODER = Encoder(
    {
        name: (field.tag, field.form)
        for dictionary in DICTIONARIES.values()
        for name, field in dictionary.by_name.items()
    }
)
fields = ENCODER.fields
"""Encodes fields given by their names in either version."""


def new_decoder() -> Decoder:
    return Decoder(*(dictionary.schema for dictionary in DICTIONARIES.values()))


def whole_number(text: str) -> int | None:
    """Of a valid FIX number. None if it has a fraction, or is too large to be meant."""
    number = Decimal(text)
    return int(number) if number.adjusted() < 18 and number == number.to_integral_value() else None
