"""Sessions, durations and the next trading day, on the market clock."""

import pytest


@pytest.mark.parametrize(
    ("text", "first", "last", "end"),
    [
        ("", "05:30", "16:29:59.999", "16:30"),
        ("55=BSFH27|44=0", "09:00", "15:29:59.999", "15:30"),
        ("55=BAFH27|44=40", "09:00", "15:44:59.999", "15:45"),
        ("55=CGBH27|44=120", "01:30", "16:29:59.999", "16:30"),
        ("55=FBOH27|44=100", "05:30", "16:29:59.999", "16:30"),
        ("55=SXO270319C1500|44=40", "09:00", "15:59:59.999", "16:00"),
    ],
)
def test_a_day_order_lasts_from_the_first_pre_opening_to_the_last_close(
    start, text, first, last, end
):
    exchange = start("2027-01-12T01:00")
    alfa = exchange.log_on("ALFA42")
    alfa.refused(text, "TRADING_PHASE: * is closed")
    exchange.move(first)
    alfa.rest(text)
    exchange.move(last)
    alfa.expect()
    exchange.move(end)
    alfa.expect("150=C|39=C|151=0")
    alfa.refused(text, "TRADING_PHASE")


def test_what_falls_due_in_a_jump_carries_its_own_time(exchange, alfa):
    alfa.rest()
    alfa.rest("55=BSFH27|44=0")
    exchange.move("23:00")
    alfa.expect("55=BSFH27|60=20270112-20:30:00.000", "55=SXFH27|60=20270112-21:30:00.000")


def test_cancels_are_accepted_while_closed_and_replaces_are_not(exchange, alfa):
    order = alfa.rest("59=1")
    exchange.move("20:00")
    alfa.replace(order, "59=1|38=5").expect("35=9|58=TRADING_PHASE*")
    alfa.cancel(order).expect("150=4")


@pytest.mark.parametrize("time", ["2027-01-16T10:00", "2027-02-15T10:00", "2027-03-26T10:00"])
def test_weekends_and_holidays_are_closed(start, time):
    start(time).log_on("ALFA42").refused("55=SXFM27", "TRADING_PHASE")


def test_a_dated_order_lasts_to_the_last_close_on_or_before_its_date(exchange, alfa):
    alfa.rest("11=wednesday|59=6|432=20270113")
    alfa.rest("11=sunday|59=6|432=20270117")
    exchange.next_day("2027-01-13T16:29", alfa)
    alfa.expect()
    exchange.next_day("2027-01-15T16:30", alfa)
    alfa.expect(
        "11=wednesday|150=C|432=20270113|60=20270113-21:30:00.000",
        "11=sunday|150=C|60=20270115-21:30:00.000",
    )


def test_till_cancelled_orders_keep_their_place_and_their_cl_ord_id(exchange, alfa, brav):
    alfa.rest("11=first|59=1")
    alfa.rest("11=second|59=1")
    alfa.cancel(alfa.rest("11=done")).take()
    exchange.next_day("2027-01-19T10:00", alfa, brav)
    alfa.refused("11=first", "DUPLICATE_ORDER")
    alfa.rest("11=done")
    brav.order("54=2|38=11")
    alfa.expect("11=first|39=2", "11=second|39=1")


def test_a_month_stops_on_its_last_day_and_the_next_is_listed(start):
    exchange = start("2027-03-19T12:59:59")
    alfa = exchange.log_on("ALFA42")
    alfa.refused("", "UNKNOWN_INSTRUMENT")
    alfa.rest("55=CGBH27|44=120|59=1")
    alfa.refused("55=CGBH28|44=120", "UNKNOWN_INSTRUMENT")
    exchange.move("13:00")
    alfa.expect("150=C|60=20270319-17:00:00.000")
    alfa.refused("55=CGBH27|44=120", "TRADING_PHASE")
    exchange.next_day("2027-03-22T10:00", alfa)
    alfa.rest("55=CGBH28|44=120")


def test_a_new_edition_cancels_the_orders_of_products_that_it_drops(start):
    exchange = start("2025-09-30T10:00")
    alfa = exchange.log_on("ALFA42")
    alfa.rest("55=BAXZ25|44=98|59=1")
    exchange.next_day("2025-10-01T10:00", alfa)
    alfa.expect("150=4|58=DELISTED*")
    alfa.rest("55=CRAZ25|44=98")


def test_the_next_days_band_comes_from_the_latest_earlier_row_of_a_history(start):
    history = "Date,Symbol,Settlement Price,Open Interest\n2027-01-11,SXFH27,1000,5\n2027-01-12,SXFH27,2000,5\n"
    exchange = start("2027-01-12T07:00", prices=history)
    alfa = exchange.log_on("ALFA42")
    alfa.refused("", "TRADING_BAND*around 1000.00")
    exchange.next_day("2027-01-13T07:00", alfa)
    alfa.refused("", "TRADING_BAND*around 2000.00")


def test_a_jump_of_years(start):
    exchange = start("2012-02-01T10:00")
    alfa = exchange.log_on("ALFA42")
    alfa.rest("55=SXFH12|59=1")
    exchange.next_day("2027-01-12T10:00", alfa)
    alfa.expect("150=C|60=20120315-20:15:00.000")
    alfa.rest()


def test_a_session_that_starts_the_evening_before_starts_the_trading_day(start):
    rules = "effective = 2027-01-04\nproduct.CGB.hours.regular = { open = 20:00:00, opens_day_before = true }"
    exchange = start("2027-01-17T19:29", rules=rules)
    alfa = exchange.log_on("ALFA42")
    alfa.refused("55=CGBH27|44=120", "TRADING_PHASE")
    exchange.next_day("2027-01-17T20:00", alfa)
    alfa.order("55=CGBH27|44=120|59=3").expect("150=0", "150=4")
    assert str(exchange.operator.read_clock().trading_day) == "2027-01-18"


def test_an_early_close(start):
    exchange = start(
        rules="effective = 2027-01-04\ndefaults.hours.early_closes = [{ day = 2027-01-12, close = 13:00:00 }]"
    )
    alfa = exchange.log_on("ALFA42")
    alfa.rest("55=FBOH27|44=100")
    exchange.move("16:10")
    alfa.expect("150=C|60=20270112-18:00:00.000")
    alfa.refused("55=FBOH27|44=100", "TRADING_PHASE")
