"""Gaps on either side, duplicates and resends."""

import pytest

from gateway.fix import gap


def again(firm, number):
    return f"34={number}|43=Y|122={firm.stamp()}"


def test_a_gap_is_asked_for_once_and_later_messages_wait_their_turn(alfa):
    lost = alfa.new("11=lost")
    alfa.next_out += 1
    alfa.order("11=second").expect("35=2|7=2|16=0")
    alfa.order("11=third").expect()
    alfa.send(lost, again(alfa, 2)).expect("11=lost", "11=second", "11=third")


def test_a_second_gap_behind_the_first_is_asked_for_in_its_turn(alfa):
    alfa.send("35=1|112=a", "34=3").expect("35=2|7=2")
    alfa.send("35=1|112=b", "34=5").expect()
    alfa.send("35=4|123=Y|36=3", again(alfa, 2)).expect("112=a", "35=2|7=4")
    alfa.send("35=4|123=Y|36=5", again(alfa, 4)).expect("112=b")


def test_a_held_order_that_a_gap_fill_jumps_over_still_runs(alfa):
    alfa.send(alfa.new(), "34=4").expect("35=2")
    alfa.send("35=4|123=Y|36=5", again(alfa, 2)).expect("35=8|150=0")
    alfa.send("35=1|112=x", "34=5").expect("35=0")


def test_when_both_sides_have_a_gap_the_resend_is_served_at_once_and_only_once(alfa):
    alfa.rest()
    alfa.send("35=2|7=2|16=0", "34=5").expect("35=8|34=2|43=Y", "35=2|34=3|7=3")
    alfa.send("35=4|123=Y|36=5", again(alfa, 3)).expect()
    alfa.send("35=1|112=x", "34=6").expect("35=0")


def test_a_logout_numbered_too_high_is_answered(alfa):
    alfa.send("35=5", "34=9").expect("35=5")
    assert alfa.wire.closed


def test_held_input_and_the_open_request_end_with_the_connection(alfa):
    alfa.send(alfa.new(), "34=3").expect("35=2")
    alfa.drop()
    alfa.log_on(header="34=4").expect("35=A", "35=2|7=2")
    alfa.send("35=4|123=Y|36=5", again(alfa, 2)).expect()


def test_what_is_held_has_a_bound(alfa, monkeypatch):
    monkeypatch.setattr(gap, "MAX_HELD_MESSAGES", 5)
    alfa.write(b"".join(alfa.frame("35=0", f"34={number}") for number in range(10, 15))).expect(
        "35=2"
    )
    alfa.send("35=0", "34=15").expect("35=5|58=TOO_MANY_HELD*")


def test_a_gap_that_never_fills_ends_the_session(exchange):
    alfa = exchange.log_on("ALFA42", "108=0")
    alfa.send("35=0", "34=5").expect("35=2")
    exchange.wait(59)
    alfa.send("35=0", "34=6").expect()
    exchange.wait(1)
    alfa.expect("35=5|58=GAP_NOT_FILLED*2 is still missing")


def test_a_number_too_low_ends_the_session(alfa):
    alfa.send("35=0", "34=1").expect("35=5|58=*MsgSeqNum too low, expecting 2 but received 1")


def test_a_duplicate_is_ignored_after_its_original_time_is_checked(alfa):
    order = alfa.new()
    alfa.send(order).expect("150=0")
    alfa.send(order, again(alfa, 2)).expect()
    alfa.send(order, "34=2|43=Y").expect("35=3|45=2|371=122|373=1")
    alfa.send(order, f"34=2|43=Y|122={alfa.stamp(+5)}").expect("35=3|371=122|373=10", "35=5")


def test_an_order_resent_under_a_new_number_gets_its_status_and_never_trades_twice(alfa, brav):
    brav.rest("54=2|38=20")
    order = alfa.new()
    alfa.send(order).expect("150=0", "150=2")
    alfa.send(order, "97=Y").expect("20=3|39=2|14=10")
    alfa.send(alfa.new("38=1"), "97=Y").expect("150=0", "150=2")
    brav.expect("151=10", "151=9")


def test_reset_mode_ignores_its_own_number_and_never_lowers(alfa):
    alfa.send("35=4|36=20", "34=0").expect()
    alfa.send("35=4|36=20|123=N", "34=999").expect()
    alfa.send("35=4|36=19", "34=20").expect("35=3|371=36|373=5")
    alfa.send("35=1|112=x", "34=20").expect("35=0")


def test_a_gap_fill_never_lowers(alfa):
    alfa.send("35=4|123=Y|36=2").expect("35=3|45=2|371=36|373=5")
    alfa.send("35=4|123=Y|36=9", again(alfa, 1)).expect()
    alfa.send("35=1|112=x").expect("35=0")


def test_a_resend_repeats_bodies_and_turns_each_run_of_session_messages_into_one_gap_fill(
    exchange, alfa
):
    (first,) = alfa.order().take()
    alfa.send("35=1|112=a").send("35=1|112=b").order("54=Z").order().send("35=1|112=c").take()
    exchange.wait(5)
    resent = alfa.send("35=2|7=1|16=0").expect(
        "35=4|34=1|43=Y|123=Y|36=2",
        f"35=8|34=2|43=Y|122={first[52]}|52={alfa.stamp()}",
        "35=4|34=3|43=Y|123=Y|36=6",
        "35=8|34=6|43=Y",
        "35=4|34=7|43=Y|123=Y|36=8",
    )
    changing = (9, 10, 43, 52, 122)
    assert [each for each in resent[1].items() if each[0] not in changing] == [
        each for each in first.items() if each[0] not in changing
    ]
    alfa.order().expect("34=8|43=")


@pytest.mark.parametrize(
    ("asked", "answer"),
    [
        ("7=3|16=3", ["34=3"]),
        ("7=3|16=999999", ["34=3", "34=4"]),
        ("7=5|16=0", []),
        ("7=0|16=0", ["35=3|371=7"]),
        ("7=3|16=2", ["35=3|371=16"]),
    ],
)
def test_resend_ranges(alfa, asked, answer):
    alfa.order().order().order().take()
    alfa.send(f"35=2|{asked}").expect(*answer)


def test_live_reports_wait_behind_a_resend_that_waits_for_the_socket(alfa, brav):
    alfa.rest()
    alfa.stop_reading()
    alfa.send("35=2|7=2|16=0")
    brav.order("54=2|38=1").order("54=2|38=2")
    alfa.expect()
    alfa.resume_reading()
    alfa.expect("34=2|43=Y", "34=3|43=|32=1", "34=4|43=|32=2")


def test_a_long_resend_comes_in_turns(exchange):
    alfa = exchange.log_on("LOAD01")
    alfa.write(b"".join(alfa.frame(alfa.new("38=1")) for _ in range(2500))).take()
    exchange.engine.receive(alfa.link, alfa.frame("35=2|7=2|16=0"))
    assert exchange.engine.commit()
    assert 0 < len(alfa.inbox) < 2500
    exchange.settle()
    assert [int(each[34]) for each in alfa.take()] == list(range(2, 2502))


def test_a_flood_of_resend_requests_is_cut_off(exchange, alfa):
    alfa.stop_reading()
    alfa.write(b"".join(alfa.frame("35=2|7=1|16=0") for _ in range(1100)))
    assert alfa.wire.closed
    assert exchange.has_logged("TOO_MANY_RESENDS")


def test_an_offline_firms_reports_are_numbered_and_kept(alfa, brav):
    alfa.rest()
    alfa.drop()
    brav.order("54=2")
    alfa.log_on().expect("35=A|34=4")
    alfa.send("35=2|7=3|16=0").expect("35=8|34=3|43=Y|39=2", "35=4|34=4|36=5")
