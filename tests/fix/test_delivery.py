"""Which reports have reached a firm, tag 789, and numbers that an operator sets."""

import pytest

from gateway.fix.link import TURN_REPORTS
from gateway.model.refusals import ActionRefused


def after_reset(firm):
    firm.take()
    firm.next_out = 1
    return firm.log_on("141=Y").take()[1:]


def test_what_was_written_but_never_left_the_process_is_sent_again(exchange, alfa, brav):
    alfa.rest()
    alfa.wire.write = lambda data: alfa.stop_reading()
    brav.order("54=2")
    exchange.wait(10)
    assert [each[39] for each in after_reset(alfa)] == ["2"]


def test_so_is_what_was_queued_at_a_crash(exchange, alfa, brav):
    alfa.rest()
    alfa.stop_reading()
    brav.order("54=2|38=1").order("54=2|38=2")
    exchange.restart()
    assert [each[32] for each in after_reset(alfa)] == ["1", "2"]


def test_so_is_what_was_journaled_just_before_a_crash(exchange, alfa):
    alfa.rest()
    alfa.wire.write = lambda data: 1 / 0
    with pytest.raises(ZeroDivisionError):
        alfa.order("11=last")
    exchange.restart()
    exchange.restart()
    assert [each[11] for each in after_reset(alfa)] == ["last"]


def test_so_is_what_went_to_a_firm_that_had_fallen_silent(exchange, alfa, brav):
    alfa.rest()
    alfa.send("35=0")
    brav.order("54=2")
    exchange.wait(36)
    exchange.wait(36)
    assert [each[39] for each in after_reset(alfa)] == ["2"]


def test_what_was_delivered_between_two_absences_is_not(alfa, brav):
    alfa.rest()
    for quantity in (1, 2):
        alfa.drop()
        brav.order(f"54=2|38={quantity}")
        alfa.log_on().order("44=1400")
    alfa.drop()
    assert [each[32] for each in after_reset(alfa)] == ["1", "2"]


def test_a_refused_first_logon_of_the_day_is_numbered_in_that_day(exchange, alfa):
    alfa.rest()
    alfa.drop()
    exchange.move("2027-01-13T10:00")
    alfa.next_out = 1
    alfa.log_on("98=1").expect("35=5|34=1")
    alfa.log_on().expect("35=A|34=3", "35=2|7=1")
    alfa.send("35=2|7=2|16=2").expect("150=C|97=Y|43=Y")


def test_an_order_that_crosses_the_new_days_logout_is_answered(exchange, alfa):
    exchange.move("2027-01-13T10:00")
    alfa.order("11=crossed").send("35=5")
    assert [each[11] for each in after_reset(alfa)] == ["crossed"]


def test_yesterdays_ids_guard_against_a_resend_but_can_be_used_again(exchange, alfa):
    alfa.rest("59=1")
    alfa.cancel(alfa.rest("11=1")).take()
    alfa.cancel(alfa.rest("11=2")).take()
    before = alfa.stamp()
    exchange.wait(1)
    exchange.next_day("2027-01-14T10:00", alfa)
    alfa.send(alfa.new("11=1"), f"43=Y|122={before}").expect("58=DUPLICATE_ORDER*")
    alfa.send(alfa.new("11=2"), f"43=Y|122={alfa.stamp()}").expect("150=0")


def test_duplicates_neither_reset_the_numbers_nor_keep_a_gap_open(exchange, alfa):
    alfa.send("35=A|98=0|108=30|141=Y", f"34=1|43=Y|122={alfa.stamp()}").expect()
    alfa.send("35=0", "34=5").expect("35=2|34=2")
    for _ in range(3):
        alfa.send("35=0", f"34=1|43=Y|122={alfa.stamp()}")
        exchange.wait(20)
    assert alfa.take()[-1][58].startswith("GAP_NOT_FILLED")


def test_an_id_that_every_report_would_repeat_has_a_bound(alfa):
    alfa.rest(f"11={'x' * 256}|1={'x' * 256}")
    alfa.order(f"1={'x' * 257}").expect("35=3|371=1|373=5|58=*over 256 bytes")


def test_a_firm_whose_orders_cause_much_work_takes_turns_with_the_others(exchange, brav):
    busy = exchange.log_on("LOAD01")
    busy.rest("54=2|38=5000|111=1")
    exchange.engine.receive(
        busy.link, b"".join(busy.frame(busy.new(f"38={TURN_REPORTS}")) for _ in range(5))
    )
    exchange.engine.receive(brav.link, brav.frame(brav.new("38=1")))
    exchange.settle()
    brav.expect("150=0", f"17=T{TURN_REPORTS + 1}B")
    assert sum(each[150] == "0" for each in busy.take()) == 5


def test_reading_pauses_while_much_input_waits(exchange, alfa):
    exchange.engine.receive(alfa.link, b"".join(alfa.frame("35=0") for _ in range(6000)))
    assert not alfa.wire.reading
    exchange.settle()
    assert alfa.wire.reading


@pytest.mark.parametrize("comp_id", ["ALFA42", "ALFA44"])
def test_tag_789_recovers_both_ways_without_a_resend_request(exchange, brav, comp_id):
    firm = exchange.log_on(comp_id)
    firm.rest()
    firm.drop()
    brav.order("54=2")
    firm.log_on("789=3", "34=4").expect("35=A|34=4|789=3", "35=8|34=3|43=Y", "35=4|34=4|36=5")
    firm.send(firm.new(), f"34=3|43=Y|122={firm.stamp()}").expect("150=0")
    firm.drop()
    firm.log_on("789=7", "34=5").expect("35=5|58=*(789) is 7; our next number is 6")
    firm.log_on("789=7", "34=5").expect("35=A|789=6")


def test_an_operator_raises_the_numbers(exchange, alfa):
    alfa.rest()
    with pytest.raises(ActionRefused, match="connected"):
        exchange.operator.set_numbers("ALFA42", 50, 100)
    alfa.drop()
    exchange.operator.set_numbers("ALFA42", 50, 100)
    exchange.settle()
    exchange.restart()
    alfa.next_out = 50
    alfa.log_on().order().expect("35=A|34=100", "34=101")
    alfa.send("35=2|7=2|16=0").expect("35=8|34=2", "35=4|34=3|36=101", "35=8|34=101")
    alfa.send("35=2|7=10|16=20").expect("35=4|34=10|36=21")


def test_lowering_them_loses_no_report(exchange, alfa, brav):
    alfa.rest(), alfa.rest()
    alfa.drop()
    brav.order("54=2")
    reading = exchange.operator.set_numbers("ALFA42", None, 2)
    assert (reading.next_in, reading.next_out) == (4, 3)
    exchange.settle()
    alfa.log_on().send("35=2|7=1|16=0").expect(
        "35=A|34=3", "35=4|34=1|36=2", "34=2|39=2|97=Y", "35=4|34=3"
    )
