"""The C codec, with simplefix and the standard library as its oracles."""

import random
from datetime import UTC, datetime, timedelta
from decimal import Decimal

import pytest
import simplefix
from hypothesis import given
from hypothesis import strategies as st

from gateway import price
from gateway.fix import _codec
from gateway.fix.dictionary import DICTIONARIES, fields, new_decoder
from gateway.fix.message import Reason
from tests.harness import framed

HEADER = "49=A|56=B|34=2|52=20270112-15:00:00|"
ORDER = f"35=D|{HEADER}11=X|21=1|55=S|54=1|60=20270112-15:00:00|40=2|"
GOOD = framed(f"35=1|{HEADER}112=ok|")

texts = st.binary(min_size=1, max_size=40).filter(lambda data: b"\x01" not in data)
prices = st.integers(-price.LIMIT + 1, price.LIMIT - 1)
moments = st.datetimes(datetime(1970, 1, 1), datetime(2200, 1, 1), timezones=st.just(UTC))  # noqa: DTZ001


def decode(body, version="FIX.4.2"):
    (message,) = new_decoder().feed(framed(body, version))
    return message


def to_ns(moment):
    return (moment - datetime(1970, 1, 1, tzinfo=UTC)) // timedelta(microseconds=1) * 1000


def plain(scaled):
    return f"{Decimal(scaled).scaleb(-9).normalize():f}"


@st.composite
def orders(draw):
    message = simplefix.FixMessage()
    for tag, value in (
        (8, draw(st.sampled_from(["FIX.4.2", "FIX.4.4"]))),
        (35, "D"),
        (49, draw(texts)),
        (56, "B"),
        (34, draw(st.integers(1, 10**17))),
    ):
        message.append_pair(tag, value)
    moment, scaled = draw(moments), draw(prices)
    message.append_utc_timestamp(52, moment, precision=6)
    for tag, value in (
        (11, draw(texts)),
        (21, 1),
        (55, "S"),
        (54, 1),
        (60, "20270112-15:00:00"),
        (38, draw(st.integers(0, 10**17))),
        (40, 2),
        (44, plain(scaled)),
    ):
        message.append_pair(tag, value)
    data = st.binary(min_size=1, max_size=60) | st.just(b"\x0110=000\x01" + GOOD)
    message.append_data(354, 355, draw(data))
    return message, to_ns(moment), scaled


@given(st.lists(orders(), min_size=1, max_size=4), st.data())
def test_it_reads_what_simplefix_writes_however_the_bytes_are_cut(sent, data):
    stream = b"".join(message.encode() for message, _, _ in sent)
    cuts = sorted(data.draw(st.lists(st.integers(0, len(stream)), max_size=12)))
    decoder = new_decoder()
    read = [
        each
        for start, end in zip([0, *cuts], [*cuts, None], strict=True)
        for each in decoder.feed(stream[start:end])
    ]

    assert [each.frame for each in read] == [message.encode() for message, _, _ in sent]
    for ours, (theirs, time_ns, scaled) in zip(read, sent, strict=True):
        assert ours.fault is None
        assert (ours.sending_time, ours.price, ours.order_qty) == (
            time_ns,
            scaled,
            int(theirs.get(38)),
        )
        assert (ours.cl_ord_id.encode("latin-1"), ours.msg_seq_num) == (
            theirs.get(11),
            int(theirs.get(34)),
        )
        split = [
            (tag, value.encode("latin-1"))
            for tag, value in DICTIONARIES["4.4"].schema.split(ours.frame)
            if tag not in (9, 10)
        ]
        assert split == [(int(tag), value) for tag, value in theirs.pairs]


@given(
    texts,
    prices,
    st.integers(-(2**63), 2**63 - 1),
    moments,
    st.integers(1, 2**62),
    st.integers(0, 5000),
)
def test_it_writes_what_simplefix_writes(text, scaled, quantity, moment, number, length):
    theirs = simplefix.FixMessage()
    for tag, value in ((8, "FIX.4.4"), (35, "AE"), (49, "A"), (34, number)):
        theirs.append_pair(tag, value)
    theirs.append_utc_timestamp(52, moment)
    for tag, value in (
        (11, text),
        (44, plain(scaled)),
        (38, quantity),
        (43, "Y"),
        (58, "x" * length or None),
    ):
        theirs.append_pair(tag, value)

    body = fields(
        ClOrdID=text.decode("latin-1"),
        Price=scaled,
        Account=None,
        OrderQty=quantity,
        PossDupFlag=True,
        Text="x" * length,
    )
    assert (
        _codec.frame(b"FIX.4.4", "AE", fields(SenderCompID="A"), number, to_ns(moment), body)
        == theirs.encode()
    )


def test_one_byte_at_a_time():
    frame = framed(f"35=5|{HEADER}354=9|355=|10=000|x|")
    decoder = new_decoder()
    read = [each for byte in frame * 2 for each in decoder.feed(bytes([byte]))]
    assert [(each.frame, each.fault) for each in read] == [(frame, None)] * 2


@pytest.mark.parametrize(
    ("text", "scaled"),
    [
        ("100.0", 100 * 10**9),
        ("0023.50", 23_500_000_000),
        ("23.", 23 * 10**9),
        (".5", 500_000_000),
        ("-.5", -500_000_000),
        ("0", 0),
        ("1.5" + "0" * 40, 1_500_000_000),
        ("0" * 40 + "1", 10**9),
    ],
)
def test_numbers_that_fix_allows(text, scaled):
    message = decode(f"{ORDER}44={text}|")
    assert (message.fault, message.price, message.inexact) == (None, scaled, None)
    assert price.to_price(text) == scaled


@pytest.mark.parametrize(
    "text", ["1e3", "1,5", "+1", "NaN", "inf", ".", "-", "1.2.3", " 1", "1 ", "--1", "\xb2"]
)
def test_numbers_that_it_does_not(text):
    assert decode(f"{ORDER}44={text}|").fault == (Reason.INCORRECT_DATA_FORMAT, 44)


@pytest.mark.parametrize(
    ("tag", "text"), [(44, "1500.0000000001"), (44, "1000000000"), (38, "1.5"), (38, "9" * 19)]
)
def test_a_number_that_does_not_fit_is_kept_as_text_and_never_rounded(tag, text):
    message = decode(f"{ORDER}{tag}={text}|")
    assert (message.fault, message.inexact) == (None, {tag: text})


@pytest.mark.parametrize("digits", range(10))
def test_zero_to_nine_digits_of_a_second(digits):
    fraction = "123456789"[:digits]
    message = decode(f"35=0|49=A|56=B|34=2|52=19700101-00:00:01{'.' * bool(digits)}{fraction}|")
    assert (message.fault, message.sending_time) == (None, int("1" + fraction.ljust(9, "0")))


@pytest.mark.parametrize(
    "text",
    [
        "20270229-10:00:00",
        "20271301-10:00:00",
        "20270112-24:00:00",
        "20270112-10:00",
        "20270112 10:00:00",
        "20270112-10:00:00.",
        "20270112-10:00:00.1234567890",
        "20270112-10:00:00Z",
    ],
)
def test_impossible_times(text):
    assert decode(f"35=0|49=A|56=B|34=2|52={text}|").fault == (Reason.INCORRECT_DATA_FORMAT, 52)


@pytest.mark.parametrize(
    ("rest", "fault"),
    [
        ("453=2|448=A|452=17|802=1|523=x|803=1|448=B|452=1|38=1|", None),
        ("453=0|38=1|", None),
        ("18=1 G|22=1|167=FUT|200=202703w1|", None),
        ("453=2|448=A|452=17|38=1|", (Reason.INCORRECT_NUM_IN_GROUP_COUNT, 453)),
        ("453=1|448=A|448=B|", (Reason.INCORRECT_NUM_IN_GROUP_COUNT, 453)),
        ("453=1|452=17|448=A|", (Reason.GROUP_FIELDS_OUT_OF_ORDER, 452)),
        ("453=1|448=A|452=x|", (Reason.INCORRECT_DATA_FORMAT, 452)),
        ("448=A|", (Reason.TAG_NOT_DEFINED_FOR_THIS_MESSAGE_TYPE, 448)),
        ("18=1 ?|", (Reason.VALUE_IS_INCORRECT, 18)),
        ("167=NOPE|", (Reason.VALUE_IS_INCORRECT, 167)),
        ("355=x|", (Reason.VALUE_IS_INCORRECT, 354)),
        ("354=2|355=xyz|", (Reason.VALUE_IS_INCORRECT, 354)),
        ("354=500|355=xyz|", (Reason.VALUE_IS_INCORRECT, 354)),
        ("9999=x|", (Reason.UNDEFINED_TAG, 9999)),
        ("9999=x|44=x|", (Reason.INCORRECT_DATA_FORMAT, 44)),
        ("0=x|", (Reason.INVALID_TAG_NUMBER, 0)),
        ("x=1|", (Reason.INVALID_TAG_NUMBER, -1)),
        ("|", (Reason.INVALID_TAG_NUMBER, -1)),
    ],
)
def test_groups_choices_and_data(rest, fault):
    assert decode(ORDER + rest, "FIX.4.4").fault == fault


@pytest.mark.parametrize(
    ("garbled", "reason"),
    [
        (b"GET / HTTP/1.1\r\n", Reason.NOT_FIX),
        (GOOD[:-4] + b"999\x01", Reason.WRONG_CHECKSUM),
        (GOOD[:-4] + b"1\x01", Reason.WRONG_CHECKSUM),
        (GOOD.replace(b"\x019=", b"\x019=9"), Reason.WRONG_BODY_LENGTH),
        (GOOD.replace(b"\x019=", b"\x019=9999999"), Reason.WRONG_BODY_LENGTH),
        (GOOD.replace(b"\x019=", b"\x019=-"), Reason.WRONG_BODY_LENGTH),
        (GOOD.replace(b"112=ok", b"112=longer"), Reason.WRONG_BODY_LENGTH),
        (GOOD[:30], Reason.WRONG_BODY_LENGTH),
        (framed(f"{HEADER}35=0|"), Reason.MSG_TYPE_IS_NOT_THIRD),
    ],
)
def test_the_good_frame_after_a_garbled_one_survives(garbled, reason):
    bad, good = new_decoder().feed(garbled + GOOD)
    assert (bad.fault[0], bad.frame, good.frame, good.fault) == (reason, garbled, GOOD, None)


def test_the_size_limit_is_exact():
    def sized(size):
        return framed(f"35=5|{HEADER}58={'x' * (size - len(framed(f'35=5|{HEADER}58=|')) - 3)}|")

    limit = _codec.MAX_FRAME_BYTES
    assert len(sized(limit)) == limit
    assert [each.fault for each in new_decoder().feed(sized(limit))] == [None]
    assert [each.fault for each in new_decoder().feed(sized(limit + 1))] == [(Reason.TOO_LARGE, -1)]


@pytest.mark.parametrize("seed", range(5))
def test_mangled_input_loses_no_byte_and_never_the_frames_after_it(seed):
    rng = random.Random(seed)
    body = f"{ORDER}453=1|448=A|452=17|802=1|523=x|44=1.5|38=2|200=202703|205=3|432=20270101|18=1 G|354=3|355=a|b|"
    for _ in range(2000):
        chars = list(body)
        for _ in range(rng.randint(1, 4)):
            at = rng.randrange(len(chars))
            chars[at : at + rng.randint(0, 3)] = rng.choice(
                [
                    "",
                    "|",
                    "=",
                    "9" * 20,
                    "-",
                    chr(rng.randrange(256)),
                    body[rng.randrange(len(body)) :][:9],
                ]
            )
        frame = framed("".join(chars), rng.choice(["FIX.4.2", "FIX.4.4", "FIXT.1.1"]))
        stream = frame[: rng.choice([None, None, rng.randrange(len(frame))])] + GOOD * 12
        decoder, cut = new_decoder(), rng.randrange(len(stream))
        read = decoder.feed(stream[:cut]) + decoder.feed(stream[cut:])
        assert b"".join(each.frame for each in read) == stream
        assert (read[-1].frame, read[-1].fault) == (GOOD, None)


@pytest.mark.parametrize(
    ("values", "error"),
    [
        ({"Text": "a\x01b"}, ValueError),
        ({"Text": "€"}, ValueError),
        ({"Nonsense": 1}, TypeError),
        ({"Price": 1.5}, TypeError),
        ({"Price": 2**63}, OverflowError),
        ({"TransactTime": -1}, ValueError),
    ],
)
def test_it_writes_nothing_that_would_break_a_frame(values, error):
    with pytest.raises(error):
        fields(**values)


def test_c_and_python_scale_prices_alike():
    assert _codec.PRICE_DECIMALS == price.DECIMALS
