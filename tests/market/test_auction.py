"""Pre-openings, pre-closings and their auctions."""

import random

import pytest

from gateway.checks.market import PriceRange
from gateway.price import LIMIT
from gateway.rulebook.instruments import Ticks
from gateway.venue.auction import auction_price

ON_OPEN = "40=1|59=2|44="


@pytest.fixture
def exchange(start):
    return start("2027-01-12T09:20")


def test_orders_gather_and_trade_at_one_price(exchange, alfa, brav):
    alfa.rest("44=1503|38=5")
    alfa.rest("44=1502|38=5")
    brav.rest("54=2|44=1498|38=7")
    exchange.move("09:30")
    alfa.expect("32=5|31=1502|60=20270112-14:30:00.000", "32=2|31=1502")


@pytest.mark.parametrize("text", ["40=1", "59=3"])
def test_orders_that_must_trade_at_once_are_refused(alfa, brav, text):
    brav.rest("54=2")
    alfa.refused(text, "TRADING_PHASE: SXFH27 is in the pre-opening phase")


def test_the_last_two_minutes_allow_no_cancel_or_replace(exchange, alfa):
    exchange.move("09:27:59.999")
    alfa.cancel(alfa.rest()).expect("150=4")
    exchange.move("09:28")
    order = alfa.rest()
    alfa.cancel(order).expect("35=9|58=TRADING_PHASE*no-cancel*")
    alfa.replace(order, "38=5").expect("35=9|58=TRADING_PHASE*no-cancel*")
    alfa.replace(order, "38=0").expect("35=9|58=TRADING_PHASE*")
    exchange.move("09:30")
    alfa.cancel(order).expect("150=4")


def test_an_on_open_order_goes_first_and_its_rest_becomes_a_limit(exchange, alfa, brav):
    alfa.rest("11=limit|44=1501")
    alfa.rest(f"11=open|{ON_OPEN}")
    brav.rest("54=2|44=1501|38=4")
    exchange.move("09:30")
    alfa.expect("11=open|32=4|31=1501")
    alfa.status("open").expect("44=1501|151=6")


def test_an_on_open_order_is_cancelled_without_an_auction_price(exchange, alfa):
    alfa.rest(ON_OPEN)
    exchange.move("09:30")
    alfa.expect("150=4|58=NO_AUCTION_PRICE*")


def test_stops_take_no_part_and_fire_on_the_auctions_trade(exchange, alfa, brav):
    alfa.rest("11=stop|40=4|99=1500|44=1505")
    alfa.rest("11=limit|38=1")
    brav.rest("54=2|38=3")
    exchange.move("09:30")
    alfa.expect("11=limit|32=1", "11=stop|32=2")


def test_a_pre_closing_ends_in_an_auction_before_orders_expire(start):
    exchange = start(
        rules="effective = 2027-01-04\nproduct.SXF.hours.regular.pre_closing_minutes = 10"
    )
    alfa, brav = exchange.log_on("ALFA42"), exchange.log_on("BRAV44")
    alfa.refused("40=5|44=", "TRADING_PHASE")
    exchange.move("16:20")
    alfa.order("40=5|44=").expect("150=0|40=5|59=0")
    brav.order("54=2|38=4|40=1|59=7|44=").expect("150=0|40=1|59=7")
    exchange.move("16:30")
    alfa.expect("32=4|31=1500", "150=C|14=4")


@pytest.mark.parametrize(
    ("bids", "offers", "settlement", "price"),
    [
        pytest.param({103: 5, 101: 5}, {100: 4, 101: 6}, 50, 101, id="most volume"),
        pytest.param({104: 10, 100: 5}, {100: 10, 102: 3}, 50, 101, id="least left over"),
        pytest.param({104: 10}, {100: 5}, 50, 104, id="surplus of buyers"),
        pytest.param({104: 5}, {100: 10}, 150, 100, id="surplus of sellers"),
        pytest.param({104: 5}, {100: 5}, 102, 102, id="the settlement"),
        pytest.param({104: 5}, {100: 5}, 150, 104, id="nearest the settlement"),
        pytest.param({LIMIT: 5}, {-LIMIT: 5}, 102, 102, id="no limits at all"),
    ],
)
def test_the_auction_price(bids, offers, settlement, price):
    assert auction_price(bids, offers, Ticks(1), settlement, None).price == price


def by_trying_every_tick(bids, offers, prices, settlement):
    def outcome(price):
        buying = sum(quantity for limit, quantity in bids.items() if limit >= price)
        selling = sum(quantity for limit, quantity in offers.items() if limit <= price)
        return min(buying, selling), buying - selling

    volume = max(outcome(price)[0] for price in prices)
    prices = [price for price in prices if outcome(price)[0] == volume]
    least = min(abs(outcome(price)[1]) for price in prices)
    prices = [price for price in prices if abs(outcome(price)[1]) == least]
    signs = {outcome(price)[1] > 0 for price in prices if least}
    if not volume:
        return None
    return (
        max(prices)
        if signs == {True}
        else min(prices)
        if signs == {False}
        else min(prices, key=lambda price: abs(price - settlement))
    )


def test_the_auction_price_is_the_best_of_every_tick():
    rng, ticks = random.Random(1), Ticks(5, below=20, below_size=1)
    grid = [*range(1, 20), *range(20, 80, 5)]
    for _ in range(3000):
        bids, offers = (
            {price: rng.randint(1, 3) for price in rng.sample(grid, rng.randint(1, 4))}
            for _ in range(2)
        )
        settlement, band = rng.randint(1, 80), rng.choice([None, PriceRange(10, 40, 25)])
        span = [price for price in grid if min(*bids, *offers) <= price <= max(*bids, *offers)]
        prices = sorted({min(max(price, 10), 40) for price in span}) if band else span
        result = auction_price(bids, offers, ticks, settlement, band)
        assert (result and result.price) == by_trying_every_tick(bids, offers, prices, settlement)
