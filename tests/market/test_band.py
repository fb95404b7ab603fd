"""The trading band (Art. 6393A) and the venue's collar."""

import pytest

PRICES = "symbol,settlement,open_interest\nSXFH27,1234.50,10\nFBOH27,100,\n"


@pytest.fixture
def exchange(start):
    return start("2027-01-12T07:00")


def test_the_limits_are_included_and_rounded_inward(start):
    alfa = start("2027-01-12T07:00", prices=PRICES).log_on("ALFA42")
    for price in ("1172.80", "1296.20"):
        alfa.rest(f"44={price}")
    for price in ("1172.70", "1296.30"):
        alfa.refused(
            f"44={price}",
            f"TRADING_BAND: {price}; the band is 1172.80 to 1296.20, 5% around 1234.50 (Art. 6393A)",
        )


def test_it_holds_from_the_early_pre_opening_to_the_end_of_the_early_session(start):
    exchange = start("2027-01-12T05:29:59")
    alfa = exchange.log_on("ALFA42")
    alfa.refused("44=1575.1", "TRADING_PHASE")
    for time in ("05:30", "06:00", "09:14:59.999"):
        exchange.move(time)
        alfa.refused("44=1575.1", "TRADING_BAND")
    exchange.move("09:15")
    alfa.rest("44=1575.1")


@pytest.mark.parametrize(
    ("symbol", "edge", "beyond"),
    [
        ("SXMH27", 1425, 1424.9),
        ("SXBH27", 472.5, 472.6),
        ("SCFH27", 26250, 26255),
        ("FBOH27", 105, 105.01),
    ],
)
def test_it_covers_index_and_share_futures(alfa, symbol, edge, beyond):
    alfa.rest(f"55={symbol}|44={edge}")
    alfa.refused(f"55={symbol}|44={beyond}", "TRADING_BAND")


def test_it_leaves_other_products_alone(alfa):
    alfa.rest("55=CGBH27|44=130")


def test_a_stops_trigger_and_a_replace_are_checked_as_well(alfa):
    alfa.refused("40=4|99=1575.1|44=1575", "TRADING_BAND: trigger 1575.10")
    alfa.replace(alfa.rest("40=4|99=1575|44=1575"), "44=1575.1").expect("35=9|58=TRADING_BAND*")


def test_a_trade_does_not_move_it(alfa):
    alfa.order("44=1575").order("54=2|44=1575").take()
    alfa.refused("44=1575.1", "TRADING_BAND")


def test_a_trade_in_the_share_lifts_its_futures_band_for_that_session(exchange, alfa):
    for underlying in ("BMO", "TX60"):
        exchange.operator.supervise().report_underlying_trade(underlying, 107 * 10**9)
    exchange.settle()
    exchange.restart()
    alfa.log_on().take()
    alfa.rest("55=FBOH27|44=107")
    alfa.refused("44=1575.1", "TRADING_BAND")
    exchange.move("16:00")
    exchange.settle_at("FBOH27", 100)
    exchange.next_day("2027-01-13T07:00", alfa)
    alfa.take()
    alfa.refused("55=FBOH27|44=107", "TRADING_BAND")


def test_a_trade_in_the_share_before_the_session_lifts_nothing(start):
    exchange = start("2027-01-12T05:00")
    exchange.operator.supervise().report_underlying_trade("BMO", 107 * 10**9)
    exchange.move("07:00")
    exchange.log_on("ALFA42").refused("55=FBOH27|44=107", "TRADING_BAND")


@pytest.fixture
def left_overnight(exchange, alfa, brav):
    def leave(text, until="07:00"):
        exchange.move("10:00")
        alfa.rest(f"59=1|{text}")
        # Left to itself, the order would become the settlement price.
        exchange.move("16:00")
        exchange.settle_at("SXFH27", 1500)
        exchange.next_day(f"2027-01-13T{until}", alfa, brav)

    return leave


@pytest.mark.parametrize(
    ("resting", "incoming", "price"),
    [
        ("44=1600", "54=2|44=1570", 1575),
        ("44=1600", "54=2|40=1", 1575),
        ("54=2|44=1400", "44=1430", 1425),
    ],
)
def test_an_order_resting_beyond_it_trades_at_its_limit(
    left_overnight, brav, resting, incoming, price
):
    left_overnight(resting)
    brav.order(incoming).expect("150=0", f"39=2|31={price}")


def test_an_order_resting_short_of_it_cannot_trade(left_overnight, brav):
    left_overnight("44=1400")
    brav.refused("54=2|40=1", "TRADING_BAND: 1400.00")


def test_the_opening_auction_stays_inside_it(left_overnight, exchange, brav):
    left_overnight("44=1600|38=20", until="05:40")
    brav.rest("54=2|44=1570")
    exchange.move("06:00")
    brav.expect("39=2|31=1575")


@pytest.mark.parametrize(("time", "source"), [("07:00", "Art. 6393A"), ("10:00", "venue setting")])
def test_without_a_previous_settlement_orders_are_refused(start, time, source):
    alfa = start(f"2027-01-12T{time}", prices=PRICES).log_on("ALFA42")
    alfa.refused("55=SXFM27", f"NO_REFERENCE_PRICE: SXFM27 has no previous settlement*({source})")


def test_the_band_is_a_rulebook_switch(start):
    exchange = start(
        "2027-01-12T07:00",
        rules="effective = 2018-01-17\nfamily.index-future.band.enforced = false",
    )
    exchange.log_on("ALFA42").rest("44=1600")


def test_other_sessions_have_a_collar_around_the_last_trade_else_the_settlement(exchange, alfa):
    exchange.move("10:00")
    alfa.refused("44=1650.1", "PRICE_COLLAR: 1650.10; the collar is 1350.00 to 1650.00")
    alfa.refused("44=1349.9", "PRICE_COLLAR")
    alfa.order("44=1650").order("54=2|44=1650").expect("150=0", "150=0", "39=2", "39=2")
    alfa.rest("44=1485")
    alfa.refused("44=1484.9", "PRICE_COLLAR")


def test_the_collar_is_a_setting(start):
    start(venue="collar_percent = 0.5").log_on("ALFA42").refused("44=1507.6", "PRICE_COLLAR")
    start(venue="collar_percent = 0", prices=PRICES).log_on("ALFA42").rest("55=SXFM27|44=9000")
