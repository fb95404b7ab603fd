"""The codec uses messages and judged values again. No message may show a trace of another."""

from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import asdict

from gateway.fix.dictionary import new_decoder
from tests.harness import framed

HEADER = "49=A|56=B|34=1|52=20270112-15:00:00|"
ORDER = "11=a|21=1|55=SXFH27|54=1|60=20270112-15:00:00|40=2|"
# Sound and faulty values. 44 and 108, and 47 and 111, are remembered in the same places.
FIELDS = (
    "38=5 38=5.5 38=x 38= 44=1 44=0.0000000001 108=1 47=C 47=? 111=1 111=C 1=one 1=other "
    f"58={'long' * 9} 58={'long' * 9}er 354=1 354=2 355=x 9999=1 59=3 59=33"
).split()

frames = st.builds(
    lambda msg_type, more, version: framed(
        f"35={msg_type}|{HEADER}{ORDER * (msg_type == 'D')}{''.join(f'{e}|' for e in more)}",
        version,
    ),
    st.sampled_from("DDD0"),
    st.lists(st.sampled_from(FIELDS), max_size=4),
    st.sampled_from(["FIX.4.2", "FIX.4.2", "FIX.4.4"]),
) | st.just(framed("35=0|")[:-2] + b"x\x01")


@given(st.lists(frames, max_size=12))
def test_a_message_is_the_same_whatever_came_before_it(frames):
    # While they are held, each is a new object, from a decoder that has seen nothing.
    alone = [new_decoder().feed(each) for each in [framed("35=0|"), *frames]][1:]
    decoder = new_decoder()
    in_turn = [[asdict(message) for message in decoder.feed(each)] for each in frames]
    assert in_turn == [[asdict(message) for message in each] for each in alone]


def test_a_message_that_is_held_is_left_alone():
    decoder, numbers = new_decoder(), range(600)
    data = b"".join(framed(f"35=1|{HEADER}112={number}|") for number in numbers)
    held = decoder.feed(data)
    decoder.feed(framed(f"35=0|{HEADER}") * 600)
    assert [each.test_req_id for each in held] == [str(number) for number in numbers]


def test_a_message_does_not_print_its_password():
    (logon,) = new_decoder().feed(framed(f"35=A|{HEADER}98=0|108=30|554=secret|", "FIX.4.4"))
    assert (logon.password, repr(logon)) == ("secret", "<Message 'A' 1>")
