"""Messages that break FIX."""

import pytest


@pytest.mark.parametrize(
    ("text", "tag", "reason"),
    [
        ("9999=x", 9999, 0),
        ("55=", 55, 1),
        ("38=", 38, 1),
        ("44=", 44, 1),
        ("40=4", 99, 1),
        ("112=x", 112, 2),
        ("54=Z", 54, 5),
        ("7001=X", 7001, 5),
        ("44=1e3", 44, 6),
        ("38=+1", 38, 6),
        ("60=today", 60, 6),
        ("432=20270230", 432, 6),
        ("140=1,5", 140, 6),
    ],
)
@pytest.mark.parametrize("comp_id", ["ALFA42", "ALFA44"])
def test_an_invalid_order_is_rejected_and_its_number_counts(exchange, comp_id, text, tag, reason):
    firm = exchange.log_on(comp_id)
    firm.order(f"11=A|{text}").expect(f"35=3|45=2|371={tag}|372=D|373={reason}|58=*{tag}*")
    firm.order("11=A").expect("35=8|150=0")


@pytest.mark.parametrize(
    ("tail", "tag", "in_44", "in_42"),
    [
        ("|58=", 58, 4, 4),
        ("|44=1500", 44, 13, 2),
        ("|50=desk", 50, 14, 2),
        ("|78=2|79=A|80=1", 78, 16, 5),
        ("|78=1|80=1|79=A", 80, 15, 2),
    ],
)
def test_each_version_gets_a_reason_that_it_knows(alfa, brav, tail, tag, in_44, in_42):
    brav.send(brav.new() + tail).expect(f"35=3|371={tag}|373={in_44}")
    alfa.send(alfa.new() + tail).expect(f"35=3|371={tag}|373={in_42}")


def test_standard_fields_that_we_do_not_use_are_ignored(alfa, brav):
    alfa.send(
        alfa.new("100=XMOD|77=O|18=1|15=CAD") + "|78=2|79=A|80=4|79=B|80=6|354=3|355=a|b"
    ).expect("150=0")
    brav.send(brav.new("526=x|581=1") + "|453=1|448=X|447=D|452=3|802=1|523=y|803=1").expect(
        "150=0"
    )


def test_routing_tags_come_back_reversed(alfa):
    alfa.send("35=1", "50=desk|57=venue|115=client|116=sub|142=MTL").expect(
        "35=3|57=desk|50=venue|128=client|129=sub|143=MTL"
    )


def test_an_invalid_type_is_rejected_and_an_unsupported_one_gets_a_business_reject(alfa):
    alfa.send("35=?").expect("35=3|45=2|372=[?]|373=11")
    alfa.send("35=R|131=quote|146=1|55=SXFH27").expect("35=j|45=3|372=R|380=3")
    alfa.send("35=8|37=1|17=1|20=0|150=0|39=0|55=S|54=1|151=0|14=0|6=0").expect("35=j|372=8")


def test_a_reject_is_never_rejected(alfa):
    alfa.send("35=3|9999=x").send("35=3|45=1").send("35=j|372=8|380=0").expect()
    alfa.send("35=1|112=x").expect("35=0")


@pytest.mark.parametrize(("header", "tag"), [("49=BRAV42", 49), ("56=OTHER", 56)])
def test_a_wrong_comp_id_gets_a_reject_then_a_logout(alfa, header, tag):
    alfa.send(alfa.new(), header).expect(f"35=3|371={tag}|373=9", "35=5|58=WRONG_COMP_ID*")
    alfa.send("35=5").expect()
    assert alfa.wire.closed
    alfa.log_on().expect("35=A")


@pytest.mark.parametrize("sign", [1, -1])
def test_sending_time_may_be_two_minutes_off_and_no_more(alfa, sign):
    alfa.send(alfa.new(), f"52={alfa.stamp(sign * 120)}").expect("150=0")
    alfa.send(alfa.new(), f"52={alfa.stamp(sign * 120.5)}").expect(
        "35=3|371=52|373=10", "35=5|58=SENDING_TIME*"
    )


def test_a_missing_header_field_is_rejected_and_a_missing_number_ends_the_session(alfa):
    alfa.send("35=0", "52=").expect("35=3|371=52|373=1")
    alfa.send("35=0", "34=").expect("35=5|58=SEQUENCE_MISSING*")


def test_a_garbled_frame_is_dropped_without_counting(alfa):
    garbled = alfa.frame(alfa.new(), "34=2").replace(b"38=10", b"38=99")
    alfa.write(garbled + b"\r\n" + alfa.frame(alfa.new())).expect("35=8|38=10")


def test_an_oversize_message_ends_the_session(alfa):
    alfa.order(f"58={'x' * 70_000}").expect("35=5|58=MESSAGE_TOO_LARGE*65536*")


@pytest.mark.parametrize("encoding", ["latin-1", "utf-8"])
def test_text_is_echoed_untouched_and_explained_in_ascii(exchange, alfa, encoding):
    text = "Montréal".encode(encoding).decode("latin-1")
    alfa.order(f"11={text}|1={text}").expect(f"150=0|11={text}|1={text}")
    exchange.restart()
    alfa.log_on().take()
    (report,) = alfa.order(f"11={text}").expect(
        f"150=8|11={text}|58=DUPLICATE_ORDER: ClOrdID Montr*"
    )
    assert report[58].isascii()


def test_a_firm_cannot_fill_the_log(exchange, alfa):
    for _ in range(200):
        alfa.order("54=Z")
    assert len(alfa.take()) == 200
    assert len(exchange.logged) < 60
