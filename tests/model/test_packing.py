"""The packer writes the bytes that msgspec would."""

from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec import msgpack

from gateway.journal.records import Received, Record, encode_record
from gateway.model.checkpoints import Checkpoint
from gateway.model.events import Accepted, Cancelled, Expired, Replaced, Traded
from gateway.model.orders import Flaws, Terms

EDGES = [2**bits + by for bits in (0, 4, 5, 7, 8, 16, 30, 32, 60, 63) for by in (-1, 0, 1)]
LENGTHS = [*range(34), 255, 256, 65_535, 65_536]


def test_numbers_and_lengths_at_each_edge():
    numbers = [*EDGES, *(-each for each in EDGES if each <= 2**63), 2**64 - 1]
    letters = "".join(map(chr, range(33, 127))) * 700
    sized = [
        kind[:length]
        for kind in (letters, "é" + letters, letters.encode(), list(letters), tuple(letters))
        for length in LENGTHS
    ]
    for value in (*numbers, *sized, numbers, sized):
        assert encode_record(value) == msgpack.encode(value)


def structs(values):
    kinds = (Terms, Accepted, Replaced, Cancelled, Traded, Expired, Checkpoint, Received, Record)
    return st.one_of(st.builds(kind, *[values] * len(kind.__struct_fields__)) for kind in kinds)


plain = st.one_of(
    st.sampled_from([None, True, False, date(2027, 1, 12), Flaws(price="1e9"), {"a": 1}]),
    st.integers(-(2**63), 2**64 - 1),
    st.text(max_size=40),
    st.binary(max_size=40),
)


@given(st.lists(structs(plain | structs(st.sampled_from([0, "", "text"]))), max_size=3))
def test_structs_within_structs(values):
    assert encode_record(values) == msgpack.encode(values)


@pytest.mark.parametrize(("value", "error"), [(2**64, OverflowError), (object(), TypeError)])
def test_what_cannot_be_packed_raises_and_spoils_nothing(value, error):
    with pytest.raises(error):
        encode_record(["x" * 1000, Cancelled(1, value, "")])
    assert encode_record(Cancelled(1, 2, "a")) == b"\x95\x07\x01\x02\xa1a\xa0"
