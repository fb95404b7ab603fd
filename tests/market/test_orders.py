"""Order types and their reports (Art. 6121, 6369)."""

import pytest

from tests.harness import joined


def whole(report):
    return joined({tag: value for tag, value in report.items() if tag not in (9, 10, 52)})


def test_a_trade_as_each_version_reports_it(alfa, brav):
    alfa.order("11=A|1=ACC|44=1500.10")
    brav.order("11=B|54=2|38=4|47=|528=A")
    assert [whole(each) for each in alfa.take() + brav.take()] == [
        "8=FIX.4.2|35=8|49=BOURSE|56=ALFA42|34=2|37=1|11=A|17=1|20=0|150=0|39=0|151=10|14=0|6=0|60=20270112-15:00:00.000|1=ACC|55=SXFH27|54=1|38=10|40=2|59=0|44=1500.1|47=C|",
        "8=FIX.4.2|35=8|49=BOURSE|56=ALFA42|34=3|37=1|11=A|17=T1B|20=0|150=1|39=1|151=6|14=4|6=1500.1|60=20270112-15:00:00.000|1=ACC|55=SXFH27|54=1|38=10|40=2|59=0|44=1500.1|47=C|32=4|31=1500.1|",
        "8=FIX.4.4|35=8|49=BOURSE|56=BRAV44|34=2|37=2|11=B|17=2|150=0|39=0|151=4|14=0|6=0|60=20270112-15:00:00.000|55=SXFH27|54=2|38=4|40=2|59=0|44=1500|",
        "8=FIX.4.4|35=8|49=BOURSE|56=BRAV44|34=3|37=2|11=B|17=T1S|150=F|39=2|151=0|14=4|6=1500.1|60=20270112-15:00:00.000|55=SXFH27|54=2|38=4|40=2|59=0|44=1500|32=4|31=1500.1|",
    ]


def test_priority_is_price_then_time_and_the_average_is_by_volume(alfa, brav):
    for text in ("11=worse|44=1501|38=1", "11=first|38=1", "11=second|38=1"):
        brav.rest(f"54=2|{text}")
    alfa.order("38=3|44=1502").expect(
        "150=0", "31=1500", "31=1500", "31=1501|39=2|6=1500.333333333"
    )
    brav.expect("11=first", "11=second", "11=worse")


def test_a_market_order_takes_the_best_level_alone_and_rests_at_its_price(alfa, brav):
    brav.rest("54=2|38=4")
    brav.rest("54=2|44=1500.1")
    alfa.order("40=1|44=").expect("150=0", "32=4|31=1500|151=6|44=1500")
    brav.take()
    brav.order("54=2|38=6|44=1499").expect("150=0", "31=1500|39=2")


def test_a_market_order_needs_a_limit_on_the_other_side(alfa):
    alfa.rest()
    alfa.refused("40=1|44=", "NO_OPPOSITE_LIMIT: SXFH27 has no offer")


def test_fill_and_kill(alfa, brav):
    alfa.order("59=3").expect("150=0", "150=4|39=4|14=0|151=0")
    brav.rest("54=2|38=4")
    alfa.order("59=3").expect("150=0", "150=1|32=4", "150=4|14=4|151=0")


@pytest.mark.parametrize("tag", [111, 210])
def test_each_slice_of_a_hidden_quantity_joins_the_back(alfa, brav, tag):
    brav.rest(f"11=hidden|54=2|38=7|{tag}=3")
    brav.rest("11=plain|54=2|38=2")
    alfa.order("38=20").expect("150=0", "32=3", "32=2", "32=3", "32=1|14=9")
    brav.expect("11=hidden", "11=plain", "11=hidden", "11=hidden|39=2|14=7")


def test_an_incoming_hidden_quantity_trades_its_whole_size(alfa, brav):
    brav.rest("54=2|38=8")
    alfa.order("111=1").expect("150=0|111=1", "32=8|151=2")


def trade_at(price, firm):
    firm.order(f"38=1|44={price}").order(f"54=2|38=1|44={price}").take()


@pytest.mark.parametrize(
    ("side", "short", "reached"), [(1, "1501.9", "1502"), (2, "1502.1", "1502")]
)
def test_a_stop_fires_at_its_trigger_and_not_before(alfa, brav, char, side, short, reached):
    limit = 1510 if side == 1 else 1490
    brav.rest(f"54={3 - side}|44={limit}")
    alfa.rest(f"54={side}|40=4|99=1502|44={limit}")
    trade_at(short, char)
    alfa.expect()
    trade_at(reached, char)
    alfa.expect(f"39=2|31={limit}|40=4|99=1502")


def test_a_stop_needs_a_trade_and_not_a_quote(alfa, brav):
    alfa.rest("40=4|99=1502|44=1510")
    brav.rest("54=2|44=1505")
    brav.rest("44=1503")
    alfa.expect()


def test_equal_triggers_fire_first_in_first_out_and_take_a_new_time(alfa, brav, char):
    alfa.rest("11=first|40=4|99=1502|44=1495|38=1")
    alfa.rest("11=second|40=4|99=1502|44=1495|38=1")
    alfa.rest("11=limit|44=1495|38=1")
    trade_at(1502, char)
    brav.order("54=2|44=1495")
    alfa.expect("11=limit", "11=first", "11=second")


def test_stops_cascade(alfa, brav, char):
    for price in (1503, 1504):
        brav.rest(f"54=2|38=1|44={price}")
    alfa.rest("11=far|40=4|99=1503|44=1504|38=1")
    alfa.rest("11=near|40=4|99=1502|44=1504|38=1")
    trade_at(1502, char)
    alfa.expect("11=near|31=1503", "11=far|31=1504")


def test_a_waiting_stop_can_be_cancelled(alfa, char):
    alfa.cancel(alfa.rest("40=4|99=1502|44=1510")).expect("150=4")
    trade_at(1502, char)
    char.rest("54=2")


def test_a_stop_that_the_last_trade_satisfies_is_refused(alfa, char):
    trade_at(1502, char)
    alfa.refused("40=4|99=1502", "STOP_ALREADY_TRIGGERED")
    alfa.refused("40=4|99=1502|54=2", "STOP_ALREADY_TRIGGERED")
    alfa.rest("40=4|99=1502.1")
    alfa.rest("40=4|99=1501.9|54=2")


@pytest.mark.parametrize(
    ("text", "symbol"),
    [
        ("55=SXF|200=202706", "SXFM27"),
        ("55=SXFM27|200=202706|167=FUT", "SXFM27"),
        ("55=SXO|200=202703|205=19|201=1|202=1500.00", "SXO270319C1500"),
        ("55=SXO|200=202703|201=0|202=1450", "SXO270319P1450"),
        ("55=OCR|200=20270319|201=1|202=97.75|44=0.1", "OCR270319C97.75"),
    ],
)
def test_an_instrument_can_be_named_by_its_parts(alfa, brav, text, symbol):
    for firm in (alfa, brav):
        firm.order(text).expect(f"150=0|55={symbol}")
        firm.cancel(firm.last_id, text.replace("|44=0.1", "")).expect("150=4")


def test_a_basis_may_be_zero_or_negative_and_zero_is_not_a_market_order(alfa, brav):
    brav.rest("55=BSFH27|54=2|44=0.05")
    alfa.rest("55=BSFH27|44=0")
    alfa.rest("55=BAFH27|44=-12.5")
    brav.order("55=BAFH27|54=2|44=-13").expect("150=0", "31=-12.5|6=-12.5")


def test_status(alfa, brav):
    mine = alfa.rest()
    theirs = brav.order("54=2|38=4").last_id
    alfa.take(), brav.take()
    alfa.status(mine).expect("20=3|150=1|39=1|17=0|14=4|151=6|32=")
    brav.status(theirs, "790=ask").expect("150=I|39=2|790=ask|14=4")
    alfa.status("never").expect("20=3|150=8|39=8|103=5|58=UNKNOWN_ORDER*")


def test_another_sessions_order_cannot_be_seen_cancelled_or_replaced(alfa, brav):
    mine = alfa.rest()
    brav.status(mine, "37=1").expect("150=I|39=8|37=NONE|38=")
    brav.cancel(mine, "37=1").expect("35=9|102=1|37=NONE|39=8")
    brav.replace(mine, "37=1").expect("35=9|102=1|37=NONE")
    brav.rest(f"11={mine}")
    alfa.status(mine).expect("39=0")
