import pytest

from tests.harness import framed

ONE_SESSION = '[[firm]]\ncode = "ALFA"\n[[firm.session]]\ncomp_id = "ALFA42"\nfix = "4.2"\n'


def test_a_logon_is_answered_in_kind(exchange):
    exchange.trader("ALFA44").log_on("108=17").expect(
        "8=FIX.4.4|35=A|49=BOURSE|56=ALFA44|34=1|98=0|108=17|141="
    )


@pytest.mark.parametrize(
    ("body", "header", "reason"),
    [
        ("35=0", "", "NOT_A_LOGON"),
        ("35=A|98=0|108=30", "49=NOBODY", "UNKNOWN_SESSION"),
        ("35=A|98=0|108=30", "56=ELSEWHERE", "UNKNOWN_SESSION"),
        ("35=A|98=0|108=30", "49=ALFA44", "WRONG_VERSION"),
    ],
)
def test_a_stranger_is_disconnected_without_a_word(exchange, body, header, reason):
    stranger = exchange.trader("ALFA42").connect()
    stranger.send(body, header).expect()
    assert stranger.wire.closed
    assert exchange.has_logged(reason)
    exchange.trader("ALFA42").log_on().expect("35=A|34=1")


def test_garbled_bytes_before_a_logon_disconnect(exchange):
    alfa = exchange.trader("ALFA42").connect()
    alfa.write(b"hello" + alfa.frame("35=A|98=0|108=30")).expect()
    assert alfa.wire.closed


def test_a_session_without_a_password_is_served_on_loopback_only(exchange):
    alfa = exchange.trader("ALFA42").connect("192.0.2.1")
    alfa.send("35=A|98=0|108=30").expect()
    assert alfa.wire.closed
    assert exchange.has_logged("NOT_LOOPBACK")


def test_a_connection_that_never_logs_on_is_closed(exchange):
    idle = exchange.trader("ALFA42").connect()
    exchange.wait(9.9)
    assert not idle.wire.closed
    exchange.wait(0.1)
    assert idle.wire.closed


@pytest.mark.parametrize(
    ("text", "header", "cause"),
    [
        ("108=", "", "REQUIRED_TAG_MISSING: HeartBtInt"),
        ("108=-1", "", "HeartBtInt (108) is -1"),
        ("98=1", "", "EncryptMethod (98) is 1"),
        ("", "52=20200101-00:00:00", "SENDING_TIME_ACCURACY"),
        ("", "34=2", "with 141=Y it must be 1"),
        ("9999=x", "", "UNDEFINED_TAG"),
    ],
)
def test_an_invalid_logon_says_why_and_resets_nothing(exchange, alfa, text, header, cause):
    alfa.rest()
    alfa.drop()
    other = exchange.trader("ALFA42")
    other.log_on(f"141=Y|{text}", header).expect(f"35=5|34=3|58=INVALID_LOGON*{cause}*")
    assert other.wire.closed
    alfa.log_on().expect("35=A|34=4")
    alfa.send("35=2|7=2|16=2").expect("35=8|34=2|43=Y")


def test_a_second_connection_never_disturbs_the_first(exchange, alfa):
    second = exchange.trader("ALFA42")
    second.log_on("141=Y").expect()
    assert second.wire.closed
    second.drop()
    alfa.order().expect("35=8|34=2|150=0")


def test_a_logon_numbered_too_low(exchange, alfa):
    alfa.drop()
    alfa.log_on(header="34=1").expect("35=5|58=SEQUENCE_TOO_LOW*expecting 2 but received 1")
    assert alfa.wire.closed


def test_a_logon_numbered_too_high_is_answered_first_and_a_held_order_runs_once(exchange):
    alfa = exchange.trader("ALFA42")
    alfa.next_out = 5
    alfa.log_on().expect("35=A|34=1", "35=2|34=2|7=1|16=0")
    order = alfa.new()
    alfa.send(order).expect()
    alfa.send("35=4|123=Y|36=6", "34=1|43=Y").expect("35=8|150=0")
    alfa.send(order, f"34=6|43=Y|122={alfa.stamp()}").expect()
    alfa.send("35=1|112=x").expect("35=0|112=x")


def test_a_reset_at_logon(alfa):
    alfa.rest()
    alfa.drop()
    alfa.next_out = 1
    alfa.log_on("141=Y").expect("35=A|34=1|141=Y")
    alfa.order().expect("35=8|34=2")


def test_a_reset_in_mid_session(alfa):
    first = alfa.rest()
    alfa.next_out = 1
    alfa.send("35=A|98=0|108=30|141=Y").expect("35=A|34=1|141=Y")
    alfa.cancel(first).expect("35=8|34=2|150=4")
    alfa.send("35=2|7=1|16=0").expect("35=4|34=1|36=2", "35=8|34=2|150=4|43=Y")


def test_a_reset_loses_no_report_from_the_same_read(alfa):
    order = alfa.frame(alfa.new())
    alfa.next_out = 1
    alfa.write(order + alfa.frame("35=A|98=0|108=30|141=Y")).expect(
        "35=A|34=1", "35=8|34=2|97=Y|150=0"
    )


def test_a_second_logon_without_a_reset_is_rejected(alfa):
    alfa.send("35=A|98=0|108=30").expect("35=3|45=2|372=A|58=*already logged on*")
    alfa.rest()


def test_reset_on_logon_needs_no_flag(start):
    exchange = start(participants=ONE_SESSION + "reset_on_logon = true")
    alfa = exchange.log_on("ALFA42")
    alfa.rest()
    alfa.drop()
    exchange.trader("ALFA42").log_on().expect("35=A|34=1")


def test_a_session_can_allow_unknown_tags_but_no_other_fault(start):
    alfa = start(participants=ONE_SESSION + "allow_unknown_tags = true").trader("ALFA42")
    alfa.connect().write(
        alfa.frame("35=A|98=0|108=30|9999=x") + alfa.frame(alfa.new("5001=x|112=y"))
    ).expect("35=A", "35=8|150=0")
    alfa.order("5001=x|54=Z").expect("35=3|371=54")


def test_a_logout_is_answered_and_counted(alfa):
    alfa.send("35=5").expect("35=5|34=2")
    assert alfa.wire.closed
    alfa.log_on().expect("35=A|34=3")


def test_another_version_in_mid_session_ends_it(alfa):
    alfa.write(framed(f"35=0|49=ALFA42|56=BOURSE|34=2|52={alfa.stamp()}|", "FIX.4.1")).expect(
        "35=5|58=WRONG_VERSION*"
    )


def test_numbers_reset_with_the_trading_day_and_undelivered_reports_follow(exchange, alfa, brav):
    alfa.rest("59=1|11=kept")
    alfa.drop()
    brav.order("54=2|38=4").take()
    exchange.restart("2027-01-13T10:00")
    exchange.trader("ALFA42").log_on().expect("35=A|34=1", "35=8|34=2|97=Y|11=kept|32=4")
    exchange.restart()
    again = exchange.trader("ALFA42")
    again.log_on("141=Y").expect("35=A|34=1")


def test_a_report_that_was_resent_is_not_sent_a_third_time(exchange, alfa, brav):
    alfa.rest()
    alfa.drop()
    brav.order("54=2").take()
    alfa.log_on().expect("35=A|34=4")
    alfa.send("35=2|7=3|16=3").expect("35=8|43=Y|39=2")
    exchange.next_day("2027-01-13T10:00", alfa)
    alfa.expect()


def test_an_order_of_yesterday_that_is_resent_never_trades_again(exchange, alfa):
    alfa.rest("11=once")
    exchange.next_day("2027-01-13T10:00", alfa)
    alfa.expect("150=C")
    alfa.send(alfa.new("11=once"), "97=Y").expect("150=8|58=DUPLICATE_ORDER*")
