"""Calendar spreads, firms' own strategies, and implied orders."""

import random
from math import gcd

import pytest

from gateway.venue.legs import Leg, leg_prices

SPREAD = "55=SXFH27-SXFM27"
CALL, PUT, HIGH_CALL = "SXO270319C1500", "SXO270319P1500", "SXO270319C1550"
NEAR, FAR, RATES = "55=CRAH27", "55=CRAM27", "55=CRAH27-CRAM27"


def test_any_two_months_trade_as_a_spread_and_each_leg_is_reported(alfa, brav):
    alfa.rest(f"{SPREAD}|44=-2.51")
    brav.order(f"{SPREAD}|54=2|38=4|44=-3").take()
    alfa.expect(
        f"{SPREAD}|442=3|54=1|32=4|31=-2.51|151=6|17=T1B",
        "55=SXFH27|442=2|54=1|32=4|31=1500|6=1500|17=T1B-1|37=1",
        "55=SXFM27|442=2|54=2|32=4|31=1502.51|6=1502.51|17=T1B-2",
    )


def test_legs_are_priced_from_the_near_months_last_trade_and_print_in_no_book(exchange, alfa, brav):
    brav.order("44=1510").order("54=2|44=1510").order("55=SXFM27|40=4|99=1505|44=1520").order(
        "55=SXFM27|54=2|44=1520"
    ).take()
    alfa.order(f"{SPREAD}|44=0").order(f"{SPREAD}|54=2|44=0")
    assert [each[31] for each in alfa.take()[2:5]] == ["0", "1510", "1510"]
    brav.expect()
    assert exchange.engine.ledger.instruments["SXFM27"].volume == 10


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("55=SXFM27-SXFH27", "UNKNOWN_INSTRUMENT*the near one first"),
        ("55=SXFH27-SXFH27", "UNKNOWN_INSTRUMENT"),
        ("55=SXFH27-SXMM27", "UNKNOWN_INSTRUMENT"),
        ("55=SXFH27-SXFH29", "UNKNOWN_INSTRUMENT"),
        (f"{SPREAD}|44=0.005", "PRICE_TICK*0.01"),
        ("55=SCFH27-SCFM27|44=0.5", "PRICE_TICK*1.00"),
        (f"{SPREAD}|44=1|40=C|38=100|337=BRAV", "COMMITTED_NOT_ELIGIBLE: the strategy"),
    ],
)
def test_refusals(alfa, text, reason):
    alfa.refused(text, reason)


def test_in_the_early_session_both_legs_stay_within_their_bands(start):
    alfa = start("2027-01-12T07:00").log_on("ALFA42")
    alfa.refused(f"{SPREAD}|44=150.01", "TRADING_BAND: 150.01; the band is -150.00 to 150.00")
    alfa.order(f"{SPREAD}|44=140").order(f"{SPREAD}|54=2|44=140")
    assert [each[31] for each in alfa.take()[2:5]] == ["140", "1565", "1425"]


def test_a_leg_without_a_price_refuses_the_strategy(start):
    start(prices="symbol,settlement\nSXFH27,1500").log_on("ALFA42").refused(
        f"{SPREAD}|44=1", "NO_REFERENCE_PRICE: SXFM27"
    )


def test_a_firm_defines_a_strategy_in_either_version_and_it_outlasts_a_restart(
    exchange, alfa, brav
):
    butterfly = [("CRAH27", 1), ("CRAM27", -2), ("CRAU27", 1)]
    mine, theirs = alfa.define(*butterfly), brav.define(*reversed(butterfly))
    assert (mine[55], mine[323], theirs[55], theirs[323]) == ("CRAH27+CRAU27-2*CRAM27", "1") * 2
    assert [(leg[600], leg[623], leg[624]) for leg in theirs.group(600)] == [
        ("CRAH27", "1", "1"),
        ("CRAU27", "1", "1"),
        ("CRAM27", "2", "2"),
    ]
    alfa.rest(f"55={mine[55]}|44=0.01|59=1")
    exchange.restart("2027-01-13T10:00")
    brav = exchange.log_on("BRAV44")
    brav.order(f"55={mine[55]}|54=2|38=3|44=0").expect(
        "150=0",
        "442=3|32=3",
        "55=CRAH27|54=2|32=3|31=98",
        "55=CRAU27|54=2|31=98",
        "55=CRAM27|54=1|32=6|38=6|31=97.995",
    )


@pytest.mark.parametrize(
    ("legs", "symbol"),
    [
        ([("SXFM27", 1), ("SXFH27", -1)], "SXFH27-SXFM27"),
        ([(CALL, 2), (PUT, 2)], f"{CALL}+{PUT}"),
        ([(CALL, -1), (PUT, -1)], f"{CALL}+{PUT}"),
    ],
)
def test_a_definition_is_revised_to_the_one_book_that_trades_it(brav, legs, symbol):
    answer = brav.define(*legs)
    assert (answer[323], answer[55]) == ("2", symbol)


@pytest.mark.parametrize(
    ("legs", "cause"),
    [
        ([(CALL, 1)], "two or more different legs"),
        ([(CALL, 1), (CALL, -1)], "two or more different legs"),
        ([(f"CRA{month}", 1) for month in ("H27", "M27", "U27", "Z27", "H28")], "at most 4"),
        ([(CALL, 1), (PUT, 1.5)], "whole number"),
        ([(CALL, 1), (PUT, 100)], "from 1 to 99"),
        ([(CALL, 1), ("NOPE\xe9", 1)], "not a listed"),
        ([("SXFH27", 1), ("BTF27", -1)], "same unit"),
    ],
)
def test_a_bad_definition_says_why(alfa, brav, legs, cause):
    for firm in (alfa, brav):
        answer = firm.define(*legs)
        assert (answer[323], cause in answer[58], answer[58].isascii()) == ("5", True, True)


def test_a_strategy_that_only_buys_has_a_positive_price_and_its_largest_leg_meets_the_limits(alfa):
    alfa.refused(f"55={alfa.define((CALL, 1), (PUT, 1))[55]}|44=0", "PRICE_TICK")
    alfa.refused(
        f"55={alfa.define((CALL, 1), (HIGH_CALL, -2))[55]}|44=0|38=5001", "MAX_QUANTITY: 10002"
    )


def test_a_strategy_expires_with_its_first_leg(start):
    exchange = start("2027-03-18T10:00")
    alfa = exchange.log_on("ALFA42")
    alfa.rest(f"{SPREAD}|44=1|59=1")
    exchange.next_day("2027-03-19T10:00", alfa)
    alfa.expect("150=C")
    alfa.refused(f"{SPREAD}|44=1", "UNKNOWN_INSTRUMENT")


def test_leg_prices_always_add_up_and_stay_positive():
    rng = random.Random(7)
    for _ in range(5000):
        ratios = [
            rng.choice([-1, 1]) * rng.choice([1, 1, 1, 2, 3, 5, 6, 10])
            for _ in range(rng.randint(2, 4))
        ]
        ratios = [each // gcd(*ratios) for each in [abs(ratios[0]), -abs(ratios[1]), *ratios[2:]]]
        price = rng.randint(-3000, 3000) * 5
        prices = leg_prices(
            price, [Leg(ratio, rng.randint(1, 900), 1, 10**18) for ratio in ratios], 5
        )
        assert sum(ratio * each for ratio, each in zip(ratios, prices, strict=True)) == price
        assert all(each > 0 and each % 5 == 0 for each in prices), (ratios, price, prices)


# Implied orders.


def test_two_legs_imply_a_spread(alfa, brav):
    brav.rest(f"{NEAR}|54=2|44=98.05|38=7")
    brav.rest(f"{FAR}|44=98|38=4")
    alfa.order(f"{RATES}|44=0.06").expect(
        "150=0", "442=3|32=4|31=0.05", f"{NEAR}|54=1|31=98.05", f"{FAR}|54=2|31=98"
    )
    brav.expect(f"{NEAR}|32=4|31=98.05|151=3|442=", f"{FAR}|32=4|31=98|39=2")


@pytest.mark.parametrize(
    ("spread", "leg", "taker", "price"),
    [
        ("54=1", f"{FAR}|54=1", f"{NEAR}|54=2", "98.05"),
        ("54=2", f"{FAR}|54=2", f"{NEAR}|54=1", "98.05"),
        ("54=1", f"{NEAR}|54=2", f"{FAR}|54=1", "97.95"),
        ("54=2", f"{NEAR}|54=1", f"{FAR}|54=2", "97.95"),
    ],
)
def test_a_spread_and_a_leg_imply_the_other_leg(alfa, brav, spread, leg, taker, price):
    brav.rest(f"{RATES}|44=0.05|{spread}")
    brav.rest(f"44=98|{leg}")
    alfa.order(f"40=1|{taker}").expect("150=0", f"39=2|31={price}")
    assert [each[39] for each in brav.take()] == ["2"] * 4


def test_legs_fill_together_or_not_at_all(alfa, brav):
    brav.rest(f"{NEAR}|54=2|44=98")
    alfa.order(f"{RATES}|44=1|59=3").expect("150=0", "150=4|14=0")


def test_at_one_price_regular_orders_go_first(alfa, brav, char):
    brav.rest(f"{RATES}|44=0.05")
    brav.rest(f"{FAR}|44=98")
    char.rest(f"{NEAR}|44=98.05|38=3")
    alfa.order(f"{NEAR}|54=2|44=98.05|38=4").expect("150=0", "32=3", "32=1")
    char.expect("39=2")


def test_an_implied_order_implies_nothing_further(alfa):
    alfa.rest("55=CRAM27-CRAU27|44=0.05")
    alfa.rest("55=CRAU27|44=98")
    alfa.rest(f"{RATES}|44=0.05")
    alfa.rest(f"{NEAR}|54=2|44=98.1")


def test_a_leg_prints_on_its_own_tick_and_the_spread_gains(alfa, brav):
    brav.rest("55=CRAZ26-CRAH27|44=0.05")
    brav.rest("55=CRAZ26|54=2|44=98.0025")
    alfa.order(f"{NEAR}|44=97.96").expect("150=0", "31=97.955")
    assert brav.take()[0][31] == "0.0475"


def test_an_implied_trade_fires_stops_in_the_legs(alfa, brav, char):
    char.rest(f"{NEAR}|40=4|99=98.05|44=98.05|38=1")
    brav.rest(f"{NEAR}|54=2|44=98.05|38=11")
    brav.rest(f"{FAR}|44=98")
    alfa.order(f"{RATES}|44=0.05")
    char.expect("39=2")


def test_books_that_open_crossed_with_one_another_trade(start):
    exchange = start("2027-01-12T01:40")
    alfa, brav = exchange.log_on("ALFA42"), exchange.log_on("BRAV44")
    alfa.rest(f"{RATES}|44=0.1")
    brav.rest(f"{NEAR}|54=2|44=98.05")
    brav.rest(f"{FAR}|44=98")
    exchange.move("02:00")
    alfa.expect("442=3|39=2|31=0.05", "442=2", "442=2")


@pytest.mark.parametrize(
    ("rules", "filled"), [("", False), ("product.SXF.strategies.implied = true", True)]
)
def test_implied_pricing_is_a_switch_for_each_product(start, rules, filled):
    alfa = start(rules=f"effective = 2027-01-04\n{rules}").log_on("ALFA42")
    alfa.order("54=2").order("55=SXFM27").order(f"{SPREAD}|44=0")
    assert any(32 in each for each in alfa.take()) == filled


def test_an_implied_spread_cannot_drag_a_leg_far_from_its_price(alfa):
    alfa.refused(f"{RATES}|54=2|44=-9.805", "PRICE_COLLAR*-9.80 to 9.80")
    alfa.rest(f"{SPREAD}|44=-500")


def test_a_price_that_no_positive_legs_add_up_to_is_refused(alfa):
    symbol = alfa.define((CALL, 2), (PUT, 3))[55]
    for price in ("0.01", "0.06"):
        alfa.refused(f"55={symbol}|44={price}", "PRICE_TICK*no leg prices")
    alfa.rest(f"55={symbol}|44=0.05")


def test_legs_add_up_for_an_order_that_rested_before_its_tick_changed(exchange, alfa, brav):
    alfa.rest(f"{SPREAD}|44=-1.23")
    exchange.reload(rules="effective = 2027-01-04\nproduct.SXF.tick.spread = 0.05")
    brav.order(f"{SPREAD}|54=2|44=-2")
    alfa.expect("31=-1.23", "31=1500", "31=1501.23")
