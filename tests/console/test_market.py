"""What the console reads of the market and the firms."""

import pytest

from tests.console.api import Api, columns


def listed(api, symbol):
    return next(each for each in api.get("instruments") if each["symbol"] == symbol)


def test_an_instrument_has_its_band_early_and_the_collar_later(start):
    exchange = start("2027-01-12T07:00")
    api = Api(exchange)
    assert listed(api, "SXFH27")["limits"] == {"kind": "band", "low": "1425.00", "high": "1575.00"}
    exchange.move("10:00")
    assert listed(api, "SXFH27")["limits"] == {
        "kind": "collar",
        "low": "1350.00",
        "high": "1650.00",
    }
    assert listed(api, "SXO270319C1500")["limits"] is None


def test_the_book_has_its_levels_and_statistics(api, alfa, brav):
    for text in ("44=1499|38=5", "44=1499|38=50|111=7", "44=1498", "54=2|44=1502"):
        alfa.rest(text)
    brav.order("44=1502|38=4")
    book = api.get("instruments/SXFH27")
    assert columns(book["bids"], "price", "quantity", "orders") == [
        ("1499.00", 12, 2),
        ("1498.00", 10, 1),
    ]
    assert columns(book["offers"], "price", "quantity") == [("1502.00", 6)]
    assert columns([book], "last", "change", "volume", "open_orders") == [("1502.00", "2.00", 4, 4)]
    assert len(api.get("instruments/SXFH27?depth=1")["bids"]) == 1
    assert columns(api.get("instruments/SXFH27/orders?limit=2"), "side", "leaves") == [
        ("sell", 6),
        ("buy", 10),
    ]


def test_a_pre_opening_shows_the_auctions_price(api, alfa, brav):
    api.post("halts", product="SXF")
    api.post("resumptions", product="SXF")
    alfa.take(), brav.take()
    alfa.rest("44=1503")
    brav.rest("54=2|44=1503")
    assert columns([api.get("instruments/SXFH27")], "phase", "auction_price") == [
        ("pre-opening", "1503.00")
    ]


def test_reading_a_spread_does_not_open_it(api, exchange):
    assert api.call("GET", "/api/instruments/SXFH27-SXFM27").status == 404
    assert exchange.engine.ledger.strategies == {}


def test_many_trades_are_sampled_from_the_first_to_the_last(api, exchange):
    assert api.get("instruments/SXFH27/prices") == []
    firm = exchange.log_on("LOAD01")
    firm.rest("38=1000")
    firm.write(b"".join(firm.frame(firm.new("54=2|38=1")) for _ in range(700)))
    numbers = [each["trade"] for each in api.get("instruments/SXFH27/prices")]
    assert numbers == [*range(1, 700, 4), 700]
    exchange.move("12:00")
    firm.order("54=2|38=1")
    assert [each["trade"] for each in api.get("instruments/SXFH27/prices")] == [1, 700, 701]


def test_the_latest_trades_of_all_instruments_are_in_order(api, alfa, brav):
    for text in ("55=SXFH27", "55=CGBH27|44=120", "55=SXFH27"):
        alfa.order(text)
        brav.order(f"{text}|54=2")
    assert columns(api.get("trades?limit=2"), "trade", "symbol") == [(3, "SXFH27"), (2, "CGBH27")]


def test_a_flagged_trade_is_listed_with_its_stops_or_without(api, alfa, brav):
    brav.order("54=2|44=1560|38=20").order("54=2|44=1561")
    alfa.order("40=4|99=1550|44=1560").order("44=1560")
    assert api.get("reviews?flagged=1")[0]["stop_trades"] == [2]
    assert columns(api.get("reviews?flagged=1&stops=false"), "trade", "stop_trades") == [(1, [])]


def test_the_last_basis_trades_are_listed_with_what_they_wait_for(api, alfa, brav):
    alfa.rest("55=BSFH27|44=1")
    for _ in range(3):
        brav.order("55=BSFH27|44=1|54=2|38=1")
    assert columns(api.get("basis-trades?limit=2"), "trade", "waits_for") == [
        (number, "the calculation at 16:00") for number in (2, 3)
    ]


def test_a_committed_order_is_listed_while_it_waits(api, alfa, brav):
    alfa.rest("40=C|38=100|337=BRAV")
    assert columns(api.get("committed-orders"), "firm", "counterparty", "quantity") == [
        ("ALFA", "BRAV", 100)
    ]
    brav.order("40=C|38=100|337=ALFA|54=2")
    assert api.get("committed-orders") == []


def test_the_overview_counts_what_awaits_a_decision(api, alfa, brav):
    def awaiting():
        return {kind: count for kind, count in api.get("overview")["awaiting"].items() if count}

    assert awaiting() == {}
    alfa.order("44=1560")
    brav.order("44=1560|54=2")
    assert awaiting() == {"flagged_trade": 1}
    api.post("reviews", trade=1)
    alfa.send("35=AE|571=R1|828=1|55=SXFH27|32=100|31=1500|552=1|54=1|47=C|337=BRAV")
    assert awaiting() == {"review": 1}
    brav.send("35=AE|571=R1|828=1|55=SXFH27|32=100|31=1500|552=1|54=2|47=C|337=ALFA")
    assert awaiting() == {"review": 1, "off_book": 1}


def test_a_firm_has_its_limits_and_how_near_it_is_to_them(start):
    participants = """
        [[firm]]
        code = "ALFA"
        limits.max_quantity = 500
        position_limits = { SXF = 200 }
        session = [{ comp_id = "ALFA42", fix = "4.2" }, { comp_id = "ALFA44", fix = "4.4" }]
        [[firm]]
        code = "BRAV"
        session = [{ comp_id = "BRAV44", fix = "4.4" }]
    """
    exchange = start(participants=participants)
    api = Api(exchange)
    exchange.log_on("ALFA42").order("38=100").order("55=SXMH27|38=2|44=1490")
    exchange.log_on("BRAV44").order("54=2|38=40")
    api.post("firms/BRAV/block", reason="runaway")
    alfa, brav = api.get("firms")
    assert columns([alfa], "sessions", "connected", "open_orders", "blocked") == [(2, 1, 2, None)]
    assert (alfa["limits"]["max_quantity"], brav["blocked"]["reason"]) == (500, "runaway")
    assert columns(
        api.get("firms/ALFA/risk")["exposures"], "direction", "held", "working", "limit", "percent"
    ) == [("SXF long", "40", "60.5", "200", 50)]
    assert columns(api.get("positions?firm=BRAV"), "symbol", "net") == [("SXFH27", -40)]


def test_a_filter_that_is_left_empty_narrows_nothing(api, alfa, brav):
    alfa.rest()
    brav.order("54=2").order("38=0")
    assert len(api.get("positions?firm=")) == 2
    assert len(api.get("trades?symbol=")) == 1
    assert len(api.get("refusals?code=&firm=")["latest"]) == 1


@pytest.mark.parametrize(
    ("cheap", "dear", "average"),
    [(2, 1, "1500.033333333"), (1, 2, "1500.066666667"), (511, 1, "1500.000195313")],
)
def test_an_average_price_is_the_avg_px_that_the_firm_was_sent(
    api, alfa, brav, cheap, dear, average
):
    """The last case is a tie."""
    brav.rest(f"54=2|44=1500|38={cheap}"), brav.rest(f"54=2|44=1500.1|38={dear}")
    sent = alfa.order("44=1500.1|38=600").take()[-1][6]
    assert api.get("instruments/SXFH27/orders")[0]["average_price"] == sent == average


def test_an_input_whose_name_nothing_uses_is_taken_with_a_warning(api):
    known = ["TX60", "TX60TR", "CORRA", "AXF", "AXFH27", "OCRH27", "SXFM27", "BMO"]
    for name in [*known, "TX6O"]:
        api.post("inputs", kind="close", name=name, value="1")
    assert [each["warning"] for each in api.get("inputs")] == [
        *[""] * len(known),
        "nothing listed today uses TX6O",
    ]


def test_an_inputs_warning_follows_a_reload(api, exchange):
    api.post("inputs", kind="close", name="TD", value="80")
    assert api.get("inputs")[0]["warning"] == "nothing listed today uses TD"
    exchange.reload(listings="root,family,underlying\nFTD,share-future,TD\n")
    assert api.get("inputs")[0]["warning"] == ""
