"""Committed orders (Art. 6369 g, 6380), one rule after another."""

import pytest

BUY = "40=C|38=100|337=BRAV"
SELL = "40=C|38=100|337=ALFA|54=2"
FILL = "39=2|32=100|31=1500|9459=T"


def test_two_firms_that_name_each_other_trade(alfa, brav):
    alfa.rest(BUY)
    brav.order(SELL).expect("150=0|40=C", f"150=F|{FILL}|375=ALFA|337=ALFA")
    alfa.expect(f"150=2|{FILL}|375=BRAV")


def test_a_firm_crosses_for_itself_by_naming_its_own_code(exchange, alfa):
    alfa.rest(f"{BUY}|337=ALFA")
    exchange.log_on("ALFA44").order(SELL).expect("150=0", FILL)


def test_fix_44_may_name_the_firm_as_a_party(alfa, brav):
    alfa.rest(BUY)
    brav.send(brav.new(f"{SELL}|337=") + "|453=2|448=DESK|452=11|448=ALFA|447=D|452=17").expect(
        "150=0", FILL
    )


# 1. The order names a known, active firm.


def test_the_counterparty_must_be_named_and_known(alfa):
    alfa.refused(f"{BUY}|337=", "COUNTERPARTY_MISSING")
    for code in ("ZULU", "brav", "BRAV44"):
        alfa.refused(f"{BUY}|337={code}", f"COUNTERPARTY_UNKNOWN: {code}")


def test_the_counterparty_must_be_active(start):
    firms = '[[firm]]\ncode = "ALFA"\nsession = [{ comp_id = "ALFA42", fix = "4.2" }]\n[[firm]]\ncode = "BRAV"\nactive = false'
    start(participants=firms).log_on("ALFA42").refused(BUY, "COUNTERPARTY_UNKNOWN")


# 2. The product is eligible, and each order meets the minimum by itself.


@pytest.mark.parametrize(
    ("symbol", "price", "minimum"),
    [
        ("SXFH27", 1500, 100),
        ("SXMH27", 1500, 100),
        ("SCFH27", 25000, 100),
        ("SXBH27", 450, 100),
        ("FBOH27", 100, 100),
        ("BMO270319C100", 4, 100),
        ("XIU270319P38", 1, 100),
        ("USX270319C135", 2, 100),
        ("SXO270319C1500", 40, 50),
        ("OCR270319C98", 0.2, 250),
        ("OGB270319C120", 1, 250),
    ],
)
def test_the_minimum(alfa, symbol, price, minimum):
    order = f"{BUY}|55={symbol}|44={price}"
    reason = f"BELOW_MINIMUM_QUANTITY: {minimum - 1} contracts; a committed order in {symbol[:3]} needs {minimum} (Art. 6380)"
    alfa.refused(f"{order}|38={minimum - 1}", reason)
    alfa.rest(f"{order}|38={minimum}")


def test_orders_are_not_added_up_to_reach_the_minimum(alfa, brav):
    alfa.rest(BUY)
    for _ in range(2):
        brav.refused(f"{SELL}|38=50", "BELOW_MINIMUM_QUANTITY")


@pytest.mark.parametrize(
    "text",
    [
        "55=CGBH27|44=120",
        "55=CRAH27|44=98",
        "55=OGZ270319C105|44=1",
        "55=BTF27|44=90000",
        "55=BAFH27|44=40",
    ],
)
def test_other_products_are_not_eligible(alfa, text):
    alfa.refused(f"{BUY}|38=1000|{text}", "COMMITTED_NOT_ELIGIBLE")


def test_the_type_exists_from_its_edition_on(start):
    start("2011-11-10T10:00").log_on("ALFA42").refused(
        f"{BUY}|55=SXFZ11", "ORDER_TYPE_NOT_ALLOWED: committed"
    )
    start("2011-11-11T10:00").log_on("ALFA42").rest(f"{BUY}|55=SXFZ11")


# 3. The price is inside the best bid and offer.


def quote(firm, bid=1499, offer=1501):
    return firm.rest(f"44={bid}"), firm.rest(f"54=2|44={offer}")


@pytest.mark.parametrize("side", [BUY, f"{BUY}|54=2"])
def test_inside_means_strictly(alfa, char, side):
    quote(char)
    for price in ("1498.90", "1499.00", "1501.00", "1501.10"):
        alfa.refused(
            f"{side}|44={price}",
            f"OUTSIDE_SPREAD: {price}; the price must be strictly inside the bid 1499.00 and the offer 1501.00",
        )
    for price in ("1499.1", "1500.9"):
        alfa.rest(f"{side}|44={price}")


def test_an_empty_side_sets_no_bound_and_a_stop_is_no_quote(alfa, char):
    char.rest("44=1499")
    char.rest("54=2|40=4|99=1490|44=1490")
    alfa.rest(f"{BUY}|44=1600")
    alfa.refused(f"{BUY}|44=1499", "OUTSIDE_SPREAD")


def test_both_readings_are_switches(start):
    exchange = start(
        rules="effective = 2027-01-04\n[defaults.committed]\nstrictly_inside = false\nempty_side_is_open = false"
    )
    alfa = exchange.log_on("ALFA42")
    alfa.refused(BUY, "OUTSIDE_SPREAD*the bid none")
    quote(alfa)
    alfa.rest(f"{BUY}|44=1501")
    alfa.refused(f"{BUY}|44=1501.1", "OUTSIDE_SPREAD")


def test_the_trading_band_applies_too(start):
    alfa = start("2027-01-12T07:00").log_on("ALFA42")
    alfa.rest(f"{BUY}|44=1575")
    alfa.refused(f"{BUY}|44=1575.1", "TRADING_BAND")


# 4. The first waits unseen, and matches only its mirror.


@pytest.mark.parametrize(
    "difference", ["54=1", "55=SXFM27", "44=1499.9", "38=101", "337=CHAR", "40=2|337="]
)
def test_anything_but_the_mirror_waits_or_rests(alfa, brav, difference):
    alfa.rest(BUY)
    brav.rest(f"{SELL}|{difference}")
    alfa.expect()


def test_a_third_firm_cannot_take_it(alfa, char):
    alfa.rest(BUY)
    char.rest(SELL)
    char.refused("54=2|40=1", "NO_OPPOSITE_LIMIT")


def test_the_oldest_mirror_goes_first(alfa, brav):
    first, second = alfa.rest(BUY), alfa.rest(BUY)
    brav.order(SELL).order(SELL)
    alfa.expect(f"11={first}", f"11={second}")


def test_its_trade_fires_no_stop(alfa, brav, char):
    char.rest("54=2|44=1505")
    char.rest("40=4|99=1500|44=1505")
    alfa.rest(BUY)
    brav.order(SELL).expect("150=0", FILL)
    char.rest("40=4|99=1500|44=1505")


# 5. When the market has moved, the second is refused and the first stays.


def test_it_matches_later_when_the_market_is_back(alfa, brav, char):
    alfa.rest(BUY)
    bid = char.rest("44=1500")
    brav.refused(SELL, "OUTSIDE_SPREAD")
    alfa.expect()
    char.cancel(bid)
    brav.order(SELL).expect("150=0", FILL)


def test_the_first_can_be_cancelled(alfa, brav):
    alfa.cancel(alfa.rest(BUY)).expect("150=4")
    brav.rest(SELL)


# 6. What is unmatched is cancelled when its session ends.


@pytest.mark.parametrize(
    ("text", "sent", "last", "end"),
    [
        ("", "07:00", "09:14:59.999", "09:15"),
        ("", "10:00", "16:29:59.999", "16:30"),
        ("55=FBOH27|44=100", "10:00", "15:59:59.999", "16:00"),
        ("55=FBOH27|44=100", "16:10", "16:29:59.999", "16:30"),
    ],
)
def test_it_ends_with_its_session(start, text, sent, last, end):
    exchange = start(f"2027-01-12T{sent}")
    alfa = exchange.log_on("ALFA42")
    alfa.rest(f"{BUY}|{text}")
    exchange.move(last)
    alfa.expect()
    exchange.move(end)
    alfa.expect("150=4|39=4|151=0|58=SESSION_ENDED*(Art. 6369 g)")


# 7. Continuous trading only, day only, no hidden quantity, no replace.


def test_it_is_for_continuous_trading(start):
    exchange = start("2027-01-12T09:29:59")
    alfa = exchange.log_on("ALFA42")
    alfa.refused(BUY, "TRADING_PHASE")
    exchange.move("09:30")
    alfa.rest(BUY)


@pytest.mark.parametrize("text", ["59=1", "59=3", "59=6|432=20270115", "111=10"])
def test_it_is_a_plain_day_order(alfa, text):
    alfa.refused(f"{BUY}|{text}", "ORDER_TYPE_NOT_ALLOWED")


@pytest.mark.parametrize("text", [f"{BUY}|38=200", "40=2"])
def test_it_is_never_replaced(alfa, brav, text):
    alfa.replace(alfa.rest(BUY), text).expect("35=9|58=ORDER_TYPE_NOT_ALLOWED*")
    brav.order(SELL).expect("150=0", FILL)


# 8. The trade counts toward volume.


def test_it_counts_toward_volume(exchange, alfa, brav):
    alfa.order(BUY).order("38=3|44=1490")
    brav.order(SELL).order("54=2|38=3|44=1490")
    exchange.restart()
    assert exchange.engine.ledger.instruments["SXFH27"].volume == 103
