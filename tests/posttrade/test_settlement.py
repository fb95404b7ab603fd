"""The register: what waits, the supervisor's prices, and how a price becomes the next day's band."""

from datetime import date

import pytest

from gateway.model.refusals import ActionRefused, InvalidValue, NotFound
from gateway.price import to_price
from tests.posttrade.script import entry, play, settled

NEXT_MORNING = "2027-01-13T07:00"


@pytest.mark.parametrize("snapshot", [False, True])
def test_from_trades_to_settlement_to_the_next_mornings_band_with_restarts(start, snapshot):
    exchange = start(segment_bytes=1 if snapshot else 10**9)

    def crash():
        exchange.wait(1)
        if snapshot:
            exchange.snapshot()
        exchange.restart()

    play(exchange, "15:59:10 trade SXFH27 10 1520; 15:59:50 trade SXFH27 30 1524")
    crash()
    exchange.move("16:00")
    # (10 x 1520 + 30 x 1524) / 40; 5% of that is 76.15.
    assert settled(exchange, "SXFH27") == ("1523", "average")
    assert entry(exchange, "SXFH27").trades == ((1, to_price(1520), 10), (2, to_price(1524), 30))
    crash()
    exchange.move(NEXT_MORNING)
    crash()
    brav = exchange.log_on("BRAV44")
    brav.refused(
        "44=1599.2", "TRADING_BAND: 1599.20; the band is 1446.90 to 1599.10, 5% around 1523.00"
    )
    brav.refused("55=SXMH27|44=1446.8", "TRADING_BAND*around 1523.00")
    brav.rest("44=1599.1")


def test_a_committed_trade_counts_and_its_quotes_are_recorded(exchange, alfa, brav):
    exchange.move("15:59")
    alfa.order("40=C|38=100|44=1510|337=BRAV"), brav.order("40=C|54=2|38=100|44=1510|337=ALFA")
    alfa.order("44=1511|38=12")
    exchange.move("16:00")
    found = entry(exchange, "SXFH27")
    assert found.trades == ((1, to_price(1510), 100),)
    assert [(each.buy, each.price, each.quantity) for each in found.quotes] == [
        (True, to_price(1511), 12)
    ]
    assert (found.price, found.detail) == (
        to_price(1511),
        "100 contracts in the last 1 min; then a better bid",
    )


def test_implied_trades_count_once_and_implied_quotes_never(exchange):
    play(
        exchange,
        "14:58 offer CRAZ26 50 98.1; 14:58 bid CRAH27 50 98; 14:58 bid CRAZ26-CRAH27 50 0.1",
    )
    play(
        exchange, "14:59 bid CRAH27 9 98; 14:59 bid CRAZ26-CRAH27 9 0.3", exchange.log_on("BRAV44")
    )
    exchange.move("15:00")
    assert settled(exchange, "CRAZ26") == ("98.1", "average")
    assert entry(exchange, "CRAH27").trades == ((3, to_price(98), 50),)


def test_a_stop_is_shown_only_from_when_it_fires(exchange):
    play(exchange, "10:00 bid SXFH27 10 1509 40=4|99=1505; 15:59:45 trade SXFH27 10 1505")
    exchange.move("16:00")
    assert settled(exchange, "SXFH27") == ("1505", "average")


def test_the_closing_auction_is_in_the_window(start):
    exchange = start(
        rules="effective = 2027-01-04\nproduct.BT.hours.regular.pre_closing_minutes = 10"
    )
    play(exchange, "15:51 trade BTF27 1 91000")
    exchange.move("16:00")
    assert settled(exchange, "BTF27") == ("91000", "average")


def test_a_straddles_legs_sum_to_its_bid(start):
    exchange = start("2007-01-16T10:00")
    call, put = "OBX070316C98", "OBX070316P98"
    play(
        exchange,
        f"10:00 define {call} {put}; 15:59 trade {call} 1 0.4; 15:59 trade {put} 1 0.555; 15:59 bid {call}+{put} 1 0.98",
    )
    exchange.move("16:00")
    assert [settled(exchange, each) for each in (call, put)] == [
        ("0.415", "straddle"),
        ("0.565", "straddle"),
    ]


def test_a_model_price_waits_for_each_input_in_turn(exchange):
    option = "OCR270319P98.25"
    exchange.move("15:00")
    assert entry(exchange, option).detail == "missing the settlement of CRAH27"
    exchange.settle_at("CRAH27", 98), exchange.settle_at("CRAZ26", 98)
    assert entry(exchange, option).detail == "missing the volatility of OCRH27 on 2027-01-12"
    exchange.give("volatility OCRH27 0.01")
    # Nearly no time value: 0.25, discounted at 2% for 66 days.
    assert settled(exchange, option) == ("0.25", "black")
    assert settled(exchange, "OCR270319C98.25") == ("0.005", "black")


def test_what_waits_has_no_band_until_the_supervisor_gives_a_price(exchange, alfa):
    exchange.move("16:00")
    assert settled(exchange, "FBOF27") == (None, "supervisor")
    assert entry(exchange, "FBOF27").detail == "missing trades or quotes that a step can use"
    assert entry(exchange, "FBOH27").detail == "missing the settlement of FBOF27"
    exchange.next_day(NEXT_MORNING, alfa)
    alfa.refused("55=FBOH27|44=100", "NO_REFERENCE_PRICE")
    # The collar is the venue's own, and makes do with the last price that it knows.
    alfa.refused("55=CGBH27|44=140", "PRICE_COLLAR*around 120.00")
    exchange.restart()
    exchange.settle_at("FBOF27", 110, "BMO closed at 109.80")
    assert entry(exchange, "FBOF27").detail == "BMO closed at 109.80"
    assert settled(exchange, "FBOH27") == ("110", "gap-to-front")
    alfa.log_on().take()
    alfa.refused("55=FBOH27|44=100", "TRADING_BAND*around 110.00")


def test_a_supervisors_price_stays_and_others_follow_it(exchange):
    play(exchange, "15:59 trade SXFH27 10 1510")
    exchange.move("16:00")
    exchange.settle_at("SXFH27", 1505)
    exchange.give("close TX60 1400")
    assert [settled(exchange, each) for each in ("SXFH27", "SXMH27", "SXFZ27")] == [
        ("1505", "supervisor"),
        ("1505", "standard"),
        ("1505", "gap-to-month-before"),
    ]


@pytest.mark.parametrize(
    ("arguments", "error", "cause"),
    [
        (("SXFH27", to_price("1500.05"), "why"), InvalidValue, "tick is 0.10"),
        (("SXFH27", 0, "why"), InvalidValue, "no price"),
        (("SXFH27", to_price(1500), " "), InvalidValue, "criteria"),
        (("SXFH99", to_price(1500), "why"), NotFound, "not a listed"),
        (("SXFH27", to_price(1500), "why", date(2027, 1, 12)), ActionRefused, "yet to come"),
    ],
)
def test_a_supervisors_price_is_checked(exchange, arguments, error, cause):
    with pytest.raises(error, match=cause):
        exchange.post_trade("settlements.set_settlement", *arguments)
    assert not exchange.engine.ledger.register.prices


def test_a_contract_with_no_history_can_be_given_its_first_price(start):
    exchange = start(prices="symbol,settlement\nCGB,120\n")
    exchange.settle_at("SXFH27", 1400)
    exchange.log_on("ALFA42").refused("44=1600", "PRICE_COLLAR*around 1400.00")


@pytest.mark.parametrize(
    ("prices", "reference"),
    [
        ("symbol,settlement\nSXF,1500\nCGB,121\n", "1510"),
        ("symbol,settlement\nSXF,1490\n", "1490"),
        ("Date,Symbol,Settlement Price\n2027-01-11,SXFH27,1480\n", "1510"),
        ("Date,Symbol,Settlement Price\n2027-01-12,SXFH27,1480\n", "1480"),
        ("Date,Symbol,Settlement Price\n2027-01-12,SXFH27,0\n", "1510"),
    ],
)
def test_the_file_wins_only_with_a_word_as_recent_as_the_venues(exchange, prices, reference):
    play(exchange, "15:59 trade SXFH27 10 1510")
    exchange.move("17:00")
    exchange.restart(NEXT_MORNING, prices=prices)
    exchange.log_on("BRAV44").refused("44=1700", f"TRADING_BAND*around {reference}.00")


def test_a_venue_that_starts_after_the_close_settles_nothing_that_day(start):
    exchange = start("2027-01-12T17:00")
    exchange.move(NEXT_MORNING)
    exchange.log_on("ALFA42").rest("55=FBOH27|44=100")
    assert not exchange.engine.ledger.register.prices


def test_the_price_goes_out_on_market_data(exchange, brav):
    brav.subscribe(types="6").expect("35=W|269=6|270=1500|272=")
    play(exchange, "15:59 trade SXFH27 10 1510")
    exchange.move("16:00")
    brav.expect("35=X|279=1|269=6|270=1510|272=20270112")


def test_old_trades_are_forgotten_and_the_statistics_stay(exchange):
    times = [f"{hour}:{minute:02}" for hour in (10, 11, 12) for minute in range(0, 60, 10)]
    prices = [1500, 1509, 1491, *[1500] * 15]
    firm = None
    for time, price in zip(times, prices, strict=True):
        firm = play(exchange, f"{time} trade SXFH27 1 {price};" * 5, firm)
    state = exchange.engine.ledger.instruments["SXFH27"]
    # 45 minutes for a review; and of the rest, the open, high, low and each minute's last.
    assert (len(state.tape.recent), len(state.tape.older())) == (25, 3 + 13)
    exchange.post_trade("reviews.decide_review", 90, cancel_because="a test")
    assert (state.open_price, state.high, state.low, state.volume) == (
        *map(to_price, (1500, 1509, 1491)),
        89,
    )


def test_an_edit_that_moves_the_settlement_time_into_the_past_settles_at_once(exchange, alfa, brav):
    alfa.order("44=1539|38=50"), brav.order("54=2|44=1541|38=50")
    exchange.move("15:40")
    earlier = '[family.index-future.settlement]\nsource = "assumed"\nat = 15:30:00\n'
    exchange.reload(rules=f"effective = 2027-01-12\n{earlier}")
    assert settled(exchange, "SXFH27") == ("1540", "middle")


def test_a_price_can_be_given_on_the_first_day_of_the_first_edition(start):
    assert start("2006-01-03T10:00").settle_at("SXFH06", "700").price == to_price(700)


def test_a_total_return_futures_own_price_is_above_zero(exchange):
    with pytest.raises(InvalidValue, match="is no price of AXFH27"):
        exchange.settle_at("AXFH27", "-5")


def test_a_rate_that_overflows_the_model_gives_no_price(exchange):
    exchange.give("volatility OCR 1")
    exchange.move("15:00")
    for symbol, price in (("CRAH27", "98"), ("CRAM27", "98"), ("CRAZ26", "163000")):
        exchange.settle_at(symbol, price)
    entries = exchange.engine.ledger.register.on(exchange.engine.ledger.day).values()
    assert any("that the model can take" in each.detail for each in entries)
