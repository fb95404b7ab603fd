"""Halts, and the pre-openings that follow them."""

import pytest

from gateway.model.refusals import ActionRefused, NotFound


def phase(exchange, symbol):
    return exchange.engine.venue.market(symbol).stage.phase


def test_a_halt_takes_only_cancels_and_reopens_through_an_auction(exchange, alfa, brav):
    first, second = alfa.rest(), alfa.rest()
    exchange.supervise("halt", "symbol", "SXFH27")
    brav.refused("54=2", "TRADING_PHASE: SXFH27 is halted")
    alfa.replace(first, "38=5").expect("35=9|58=TRADING_PHASE*")
    alfa.cancel(first).expect("150=4")
    brav.rest("55=SXFM27")

    exchange.supervise("resume", "symbol", "SXFH27")
    brav.rest("54=2|44=1499")
    exchange.move("10:04:59")
    alfa.expect()
    exchange.move("10:05")
    alfa.expect(f"11={second}|39=2|60=20270112-15:05:00.000")


@pytest.mark.parametrize(
    ("scope", "name", "halted"),
    [
        ("symbol", "SXFM27", "SXFM27 SXFH27-SXFM27"),
        ("symbol", "SXFH27-SXFM27", "SXFH27-SXFM27"),
        ("product", "SXF", "SXFH27 SXFM27 SXFH27-SXFM27"),
        ("underlying", "TX60", "SXFH27 SXFM27 SXFH27-SXFM27 SXMH27 BSFH27 BAFH27"),
        ("underlying", "BMO", "FBOH27"),
    ],
)
def test_what_a_halt_covers(exchange, scope, name, halted):
    exchange.supervise("halt", scope, name)
    exchange.restart()
    symbols = "SXFH27 SXFM27 SXFH27-SXFM27 SXMH27 BSFH27 BAFH27 FBOH27 CGBH27"
    assert [each for each in symbols.split() if phase(exchange, each) == "halted"] == halted.split()


def test_total_return_futures_resume_ten_minutes_into_a_fifteen_minute_halt(exchange):
    exchange.supervise("halt", "underlying", "TX60", minutes=15)
    for time, phases in [
        ("10:09:59", "halted halted"),
        ("10:10", "continuous halted"),
        ("10:15", "continuous pre-opening"),
        ("10:20", "continuous continuous"),
    ]:
        exchange.restart()
        exchange.move(time)
        assert [phase(exchange, each) for each in ("BAFH27", "SXFH27")] == phases.split()


def test_an_instrument_stays_halted_while_any_halt_covers_it_and_overnight(exchange, alfa):
    alfa.rest()
    exchange.supervise("halt", "product", "SXF")
    exchange.supervise("halt", "underlying", "TX60")
    exchange.supervise("resume", "underlying", "TX60", 0)
    assert (phase(exchange, "SXFH27"), phase(exchange, "SXMH27")) == ("halted", "continuous")
    exchange.next_day("2027-01-13T10:00", alfa)
    alfa.expect("150=C")
    assert phase(exchange, "SXFH27") == "halted"


def test_a_waiting_committed_order_outlasts_a_halt_in_its_session(exchange, alfa, brav):
    alfa.rest("40=C|38=100|337=BRAV")
    exchange.supervise("halt", "product", "SXF")
    exchange.supervise("resume", "product", "SXF", 0)
    brav.order("40=C|38=100|337=ALFA|54=2").expect("150=0", "39=2")


def test_what_cannot_be_halted_or_resumed(exchange):
    with pytest.raises(NotFound):
        exchange.supervise("halt", "product", "NOPE")
    with pytest.raises(ActionRefused, match="not halted"):
        exchange.supervise("resume", "product", "SXF")


def test_after_a_failure_the_market_reopens_through_a_pre_opening(start):
    exchange = start(venue="restart_pre_opening_seconds = 60")
    alfa = exchange.log_on("ALFA42")
    order = alfa.rest()
    exchange.restart()
    alfa.log_on().take()
    alfa.rest("54=2|38=4")
    alfa.replace(order, "38=3").expect("150=5")
    exchange.move("10:01")
    alfa.expect("32=3", "32=3")


def test_a_timed_halt_lasts_past_the_roll(exchange):
    exchange.supervise("halt", "product", "SXF", minutes=24 * 60)
    exchange.restart("2027-01-13T09:59")
    assert phase(exchange, "SXFH27") == "halted"
    exchange.move("10:05")
    assert phase(exchange, "SXFH27") == "continuous"
