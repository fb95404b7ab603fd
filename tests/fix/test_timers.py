"""Heartbeats, silence, our own Logout and slow readers."""

import pytest

from gateway.fix.endings import Why


@pytest.mark.parametrize("interval", [1, 30, 3600])
def test_silence_brings_a_heartbeat_then_a_test_request_then_the_end(exchange, interval):
    alfa = exchange.log_on("ALFA42", f"108={interval}")
    for share, answer in (
        (0.99, []),
        (0.01, ["35=0"]),
        (0.2, ["35=1|112=?*"]),
        (1.19, ["35=0"]),
        (0.02, ["35=5|58=SILENCE*"]),
    ):
        exchange.wait(share * interval)
        alfa.expect(*answer)
    assert alfa.wire.closed


def test_any_valid_message_is_a_sign_of_life(exchange, alfa):
    exchange.wait(36)
    alfa.expect("35=1")
    alfa.rest()
    exchange.wait(35)
    alfa.expect("35=0")


def test_zero_turns_heartbeats_off(exchange):
    alfa = exchange.log_on("ALFA42", "108=0")
    exchange.wait(10_000)
    alfa.expect()
    alfa.rest()


def test_setting_the_wall_clock_trips_no_timer(exchange, alfa):
    exchange.wall_ns += 3600 * 10**9
    exchange.wait(1)
    alfa.expect()


def test_our_logout_waits_for_its_answer_and_counts_it(exchange, alfa):
    exchange.engine.log_everyone_out(Why.SHUTDOWN)
    exchange.wait(1)
    alfa.expect("35=5|58=SHUTDOWN*")
    alfa.send("35=2|7=1|16=1").expect("35=4")
    assert not alfa.wire.closed
    alfa.send("35=5").expect()
    assert alfa.wire.closed
    alfa.log_on().expect("35=A")


def test_an_order_that_crosses_our_logout_is_asked_for_next_time(exchange, alfa):
    exchange.engine.log_everyone_out(Why.SHUTDOWN)
    alfa.order().expect("35=5")
    exchange.wait(2)
    assert alfa.wire.closed
    alfa.log_on().expect("35=A", "35=2|7=2")


def test_a_slow_reader_is_cut_off_delays_nobody_and_loses_nothing(exchange, alfa, brav):
    alfa.rest()
    exchange.wait(20)
    alfa.stop_reading()
    brav.order("54=2").expect("150=0", "39=2")
    exchange.wait(9.9)
    assert not alfa.wire.closed
    exchange.wait(0.2)
    assert alfa.wire.closed
    assert exchange.has_logged("SLOW_READER")
    alfa.next_out = 1
    alfa.log_on("141=Y").expect("35=A", "35=8|97=Y|39=2")
