"""The names of a message's fields and values, for a terminal or a page."""

from typing import NamedTuple

from gateway.fix.dictionary import DICTIONARIES, Dictionary, Form
from gateway.fix.frames import split_fields

MASK = "********"
# SecureData, RawData, Password, NewPassword, and FIX 5's encrypted passwords.
SECRET_TAGS = frozenset({91, 96, 554, 925, 1402, 1404})


class NamedField(NamedTuple):
    tag: int
    name: str
    """Empty if no dictionary has the tag."""
    value: str
    """A password is masked. Any other is the sender's own text: escape it for where it is shown."""
    meaning: str
    """The name of a coded value, or empty."""
    depth: int
    """How many repeating groups it is in."""
    opens_entry: bool


def name_fields(frame: bytes) -> list[NamedField]:
    """Of a message with SOH between its fields, valid or not, in the words of its FIX version."""
    fields = [(tag, _text(value)) for tag, value in split_fields(frame)]
    first = dict(reversed(fields))
    own, other = DICTIONARIES["4.4"], DICTIONARIES["4.2"]
    if first.get(8, own.begin_string) <= other.begin_string:
        own, other = other, own
    named, within = [], [own.members_of(first.get(35, ""))]
    for tag, value in fields:
        known = own.by_tag.get(tag) or other.by_tag.get(tag)
        # A tag that nothing defines may be anywhere, and so ends no group.
        while known and len(within) > 1 and tag not in within[-1]:
            within.pop()
        depth = len(within) - 1
        opens_entry = depth > 0 and tag == next(iter(within[-1]))
        if tag in SECRET_TAGS:
            value = MASK
        name, meaning = (known.name if known else ""), _meaning(tag, value, own, other)
        named.append(NamedField(tag, name, value, meaning, depth, opens_entry))
        if group := within[-1].get(tag):
            within.append(group)
    return named


def _text(value: bytes) -> str:
    try:
        return value.decode()
    except UnicodeDecodeError:
        return value.decode("latin-1")


def _meaning(tag: int, value: str, *dictionaries: Dictionary) -> str:
    for dictionary in dictionaries:
        if (field := dictionary.by_tag.get(tag)) and field.choices:
            codes = value.split(" ") if field.form == Form.MULTIPLEVALUESTRING else [value]
            if all(each in field.choices for each in codes):
                return ", ".join(field.choices[each] for each in codes)
    return ""
