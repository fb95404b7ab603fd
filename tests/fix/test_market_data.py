"""Snapshots, updates, trading status and the list of instruments."""

import pytest

from gateway.fix import market_data
from tests.harness import assert_matches


def entries(firm, msg_type):
    (message,) = firm.expect(f"35={msg_type}|262=feed")
    return message.group(269 if msg_type == "W" else 279)


@pytest.fixture(params=["CHAR42", "CHAR44"])
def watcher(request, exchange):
    return exchange.log_on(request.param)


def test_a_snapshot_then_updates(alfa, brav, watcher):
    alfa.order("38=4").order("38=6").order("44=1499").order("54=2|44=1501")
    assert_matches(
        entries(watcher.subscribe(), "W"),
        "269=0|270=1500|271=10|346=2",
        "269=0|270=1499",
        "269=1|270=1501",
    )
    brav.order("54=2|38=12|44=1499")
    assert_matches(
        entries(watcher, "X"),
        "279=0|269=2|55=SXFH27|270=1500|271=4|272=20270112|273=15:00:00.000",
        "279=0|269=2|271=6",
        "279=0|269=2|270=1499|271=2",
        "279=2|269=0|270=1500",
        "279=1|269=0|270=1499|271=8|346=1",
    )


def test_top_of_book(alfa, watcher):
    best = alfa.rest()
    watcher.subscribe(text="264=1").take()
    alfa.rest("44=1499")
    watcher.expect()
    alfa.cancel(best)
    assert_matches(entries(watcher, "X"), "279=2|270=1500", "279=0|270=1499")


def test_hidden_size_stops_and_waiting_committed_orders_never_show(alfa, watcher):
    watcher.subscribe().take()
    alfa.order("40=4|99=1510").order("40=C|38=100|337=BRAV")
    watcher.expect()
    alfa.order("38=500|111=5")
    assert_matches(entries(watcher, "X"), "271=5")


def test_a_committed_trade_shows_and_counts_toward_volume(alfa, brav, char):
    char.subscribe(types="24678B").take()
    alfa.order("40=C|38=100|44=1501|337=BRAV")
    brav.order("40=C|38=100|44=1501|337=ALFA|54=2")
    assert_matches(
        entries(char, "X"),
        "269=2|271=100",
        "269=4|270=1501",
        "269=7|270=1501",
        "269=8|270=1501",
        "279=1|269=B|271=100",
    )


def test_the_indicative_price_of_an_auction(exchange, alfa, watcher):
    exchange.next_day("2027-01-13T09:20", alfa, watcher)
    watcher.subscribe(types="04").take()
    alfa.order("40=1|59=2|38=20")
    watcher.expect()
    alfa.order("54=2|44=1502|111=1")
    assert_matches(entries(watcher, "X"), "279=0|269=4|270=1502|271=|276=I")
    exchange.move("09:30")
    assert_matches(
        entries(watcher, "X"), "279=0|269=0|270=1502|271=10", "279=1|269=4|270=1502|276="
    )


def test_full_refreshes_a_single_snapshot_and_unsubscribing(alfa, watcher):
    watcher.subscribe(text="263=0").expect("35=W|268=0")
    alfa.order()
    watcher.subscribe(text="265=0").expect("35=W|268=1")
    alfa.order("44=1499")
    watcher.expect("35=W|268=2")
    watcher.subscribe(text="263=2").expect()
    alfa.order()
    watcher.expect()


def test_nothing_that_the_snapshot_shows_comes_again(alfa):
    request = "35=V|262=feed|263=1|264=0|265=1|267=2|269=0|269=2|146=1|55=SXFH27"
    alfa.write(b"".join(alfa.frame(each) for each in (alfa.new(), alfa.new("54=2|38=1"), request)))
    assert [each[35] for each in alfa.take()] == ["8", "8", "8", "8", "W"]


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ({"symbol": "NOPE"}, "0"),
        ({"text": "264=-1"}, "5"),
        ({"text": "266=N"}, "7"),
        ({"types": "9"}, "8"),
        ({"text": "263=2"}, ""),
    ],
)
def test_a_request_that_cannot_be_served(watcher, arguments, reason):
    watcher.subscribe(**arguments).expect(f"35=Y|262=feed|281={reason}|58=?*")


def test_a_request_id_is_used_once_and_subscriptions_have_a_bound(watcher, monkeypatch):
    monkeypatch.setattr(market_data, "MAX_SUBSCRIPTIONS", 1)
    watcher.subscribe().subscribe().subscribe(text="262=more").expect(
        "35=W", "35=Y|281=1", "35=Y|281=2"
    )


def test_a_subscription_ends_with_its_connection_and_is_never_resent(alfa, watcher, monkeypatch):
    watcher.subscribe().take()
    watcher.drop()
    monkeypatch.setattr(
        market_data.MarketData, "publish", lambda *_: pytest.fail("nobody subscribes")
    )
    alfa.order()
    watcher.log_on().expect("35=A|34=3")
    watcher.send("35=2|7=1|16=0").expect("35=4|36=4")


def test_trading_status(exchange, watcher):
    watcher.send("35=e|324=S|55=NOPE|263=0").expect("35=f|326=20")
    watcher.send("35=e|324=S|55=SXFH27|263=1").expect(
        "35=f|324=S|326=17|336=regular/continuous|325=N"
    )
    exchange.supervise("halt", "product", "SXF", minutes=1)
    exchange.move("17:00")
    pre_opening = 5 if watcher.comp_id == "CHAR42" else 21
    watcher.expect("326=2|325=Y", f"326={pre_opening}|60=20270112-15:01:00.000", "326=17", "326=18")


def test_the_list_of_instruments(exchange, alfa, brav):
    parts = brav.send("35=x|320=all|559=4").take()
    assert [entry[55] for part in parts for entry in part.group(55)] == list(
        exchange.engine.venue.markets
    )
    assert [part[893] for part in parts] == ["N"] * (len(parts) - 1) + ["Y"]
    (answer,) = brav.send("35=x|320=one|559=0|55=SXO270319P1450").expect("35=y|560=0|393=1")
    assert_matches(
        answer.group(55), "167=OPT|200=202703|541=20270319|201=0|202=1450|231=100|15=CAD"
    )
    brav.send("35=x|320=none|559=0|55=NOPE").send("35=x|320=odd|559=3").expect("560=2", "560=1")
    alfa.send("35=c|320=root|321=3|55=SXF").expect(
        *[f"35=d|323=4|393=4|55=SXF{month}27|167=FUT" for month in "HMUZ"]
    )


def test_the_definition_of_one_instrument(watcher):
    watcher.send("35=c|320=1|321=0|55=SXF|200=202706").expect("35=d|323=1|55=SXFM27|231=200")
    watcher.send("35=c|320=2|321=0|55=NOPE").expect("35=d|323=6")
