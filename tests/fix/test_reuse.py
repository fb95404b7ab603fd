"""The codec uses messages, judged values and written fields again. No message may show a trace of another."""

from collections import Counter
from random import Random

from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import asdict

from gateway.fix.dictionary import new_decoder
from tests.harness import framed

HEADER = "49=A|56=B|34=1|52=20270112-15:00:00|"
ORDER = "11=a|21=1|55=SXFH27|54=1|60=20270112-15:00:00|40=2|"
# Sound and faulty values.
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


# Each field's usual value, and then others: valid, faulty, too long to remember, or another tag.
VARYING = [
    ["49=A", "49=Z"],
    ["56=B", "56=BB"],
    ["34=1", "34=22", "34=x"],
    ["43=N", "43=Y", "97=N"],
    ["52=20270112-15:00:00", "52=20270112-15:00:00.001", "52=20270112-15:00:02", "52=2027"],
    ["11=a", "11=ab", "11=", "011=a", f"11={'a' * 28}", f"11={'a' * 29}", f"11={'a' * 99}"],
    ["453=2", "453=02", "453=1", "453=3"],
    ["448=X", "448=Y"],
    ["452=17", "452=999", "448=Z"],
    ["448=W", "1=one"],
    ["55=SXFH27", "55=SXFH28", "55=é"],
    ["54=1", "54=2", "54=?", "55=again"],
    ["60=20270112-15:00:00", "21=1"],
    ["38=5", "38=5.5", "38=50"],
    ["40=2", "40=4"],
    ["44=1", "44=1.5", "44=0.0000000001", "99=1", "44=-1"],
    ["354=1", "354=2", "1=other"],
    ["355=x", "355=xy", "58=text"],
]
NOW_NS = 1_799_766_000 * 10**9


def test_a_message_that_follows_a_precedent_is_read_as_the_parser_would():
    rng, decoder, outcomes = Random(1), new_decoder(), Counter()
    for _ in range(6000):
        fields = [rng.choice(each) if rng.random() < 0.1 else each[0] for each in VARYING]
        frame = framed(f"35=D|{'|'.join(fields[: rng.choice([-2, -2, None])])}|", "FIX.4.4")
        expected = (b"FIX.4.4", b"A", b"B"), NOW_NS - rng.choice([0, 0, -1]), NOW_NS + 10**9
        (alone,), (in_turn,) = (each.feed(frame, *expected) for each in (new_decoder(), decoder))
        assert asdict(in_turn) == asdict(alone)
        outcomes[bool(alone.fault), alone.routine] += 1
    assert min(outcomes[False, True], outcomes[False, False], outcomes[True, False]) > 500


def test_a_precedent_spares_the_work_on_a_value_that_repeats():
    frame = framed(f"35=1|{HEADER}112=the same|")
    _, second, third = new_decoder().feed(frame * 3)
    assert second.test_req_id is third.test_req_id


def test_more_names_and_prices_than_are_remembered_stay_apart():
    decoder, numbers = new_decoder(), [*range(20_000), *range(20_000)]
    order = f"35=D|{HEADER}{ORDER}1=account %d|44=%d|"
    read = decoder.feed(b"".join(framed(order % (each, each)) for each in numbers))
    assert [(each.account, each.price) for each in read] == [
        (f"account {each}", each * 10**9) for each in numbers
    ]


def test_a_report_shows_no_trace_of_the_one_before(alfa):
    for account in ("a" * 29, "b" * 30, "b" * 30, "c" * 60, "c" * 60, "", "d", "d"):
        (report,) = alfa.order(f"1={account}").take()
        assert report.get(1, "") == account
