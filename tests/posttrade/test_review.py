"""Trade review."""

from collections import deque

import pytest

from gateway.model.refusals import ActionRefused, InvalidValue, NotFound
from gateway.price import price_text, to_price
from tests.market.test_risk import firms
from tests.posttrade.script import play, settled


def trade(seller, buyer, text):
    seller.order(f"54=2|{text}").take(), buyer.order(text).take(), seller.take()


def ask(firm, exec_id, text=""):
    firm.requests += 1
    return firm.send(f"35=AE|571=Q{firm.requests}|487=1|17={exec_id}|55=SXFH27{text}")


def decide(exchange, trade_id=1, **options):
    return exchange.post_trade("reviews.decide_review", trade_id, **options)


def flagged(exchange):
    return [each.trade_id for each in exchange.post_trade("reviews.flagged")]


def test_inside_the_range_it_stands_unless_both_agree(exchange, alfa, brav):
    trade(brav, alfa, "44=1515")
    ask(alfa, "T1B").expect("35=AR|150=6|818=1|58=REVIEW_OPEN*")
    brav.expect()
    assert (flagged(exchange), decide(exchange).outcome) == ([], "stands")
    alfa.expect(
        "35=AR|150=8|58=REVIEW_STANDS: 1515.00 is inside the range of 15.00 around 1500.00, and not all agree to cancel (Art. 6.210)"
    )
    with pytest.raises(ActionRefused, match="it was decided"):
        decide(exchange)
    trade(brav, alfa, "44=1510|38=1")
    exchange.move("15:00")
    trade(brav, alfa, "44=1511|38=1")
    exchange.restart()
    alfa.log_on().take(), brav.log_on().take()
    ask(brav, "T1S").take()
    assert decide(exchange).outcome == "cancelled"
    alfa.expect(
        "35=AR|150=4",
        "35=8|20=1|150=4|39=4|17=T1B.1|19=T1B|32=10|31=1515|14=0|151=0|6=0|58=TRADE_CANCELLED: all parties agree*",
    )
    brav.expect("35=AR|150=4", "35=8|150=H|39=4|19=T1S")
    state = exchange.engine.ledger.instruments["SXFH27"]
    assert (state.volume, state.open_price, state.high) == (2, to_price(1510), to_price(1511))
    assert [each.net for _, each in exchange.supervise("positions")] == [2, -2]


def test_consent_cancels_a_trade_inside_the_range_only_within_its_session(exchange, alfa, brav):
    exchange.move("15:58")
    trade(brav, alfa, "55=FBOH27|44=100")
    ask(alfa, "T1B"), ask(brav, "T1S")
    exchange.move("16:06")
    assert decide(exchange).decision.endswith("and its session is over (Art. 6.210)")


def test_outside_the_range_it_is_flagged_and_repriced_to_the_edge(exchange, alfa, brav, char):
    copy = exchange.log_on("ALFADC44")
    trade(brav, alfa, "44=1500.5|38=10")
    char.subscribe(types="27").take()
    trade(brav, alfa, "44=1530|38=30")
    copy.take(), char.take()
    assert flagged(exchange) == [2]
    # 1500.50 + 15.005, rounded inward.
    assert price_text(decide(exchange, 2).new_price) == "1515.50"
    alfa.expect("20=2|150=2|39=2|17=T2B.1|19=T2B|31=1515.5|6=1515.5|58=TRADE_REPRICED*")
    brav.expect("150=G|19=T2S|31=1515.5"), copy.expect("150=G|115=ALFA42")
    entries = char.expect("35=X")[0].group(279)
    assert [(each[279], each[269], each.get(278), each[270]) for each in entries] == [
        ("1", "2", "2", "1515.5"),
        ("1", "7", None, "1515.5"),
    ]
    assert flagged(exchange) == []
    alfa.refused("44=1700", "PRICE_COLLAR*around 1515.50")
    decide(exchange, 2, cancel_because="a system failure")
    alfa.expect("20=1|17=T2B.2|19=T2B.1|31=1515.5")
    assert char.expect("35=X")[0].group(279)[0][279] == "2"


def test_the_supervisors_reference_replaces_the_proposed_one(exchange, alfa, brav):
    trade(brav, alfa, "44=1530")
    assert decide(exchange, reference=to_price(1525)).outcome == "stands"


def test_a_sweep_is_measured_from_before_it_and_a_tight_market_beats_an_old_price(exchange, alfa):
    play(
        exchange,
        "10:00 bid SXFH27 1 1540; 10:00 offer SXFH27 1 1541; 10:00 offer SXFH27 1 1551; 10:00 offer SXFH27 1 1561",
        alfa,
    )
    alfa.order("38=4|44=1561")
    assert [(each.trade_id, each.reference) for each in exchange.post_trade("reviews.flagged")] == [
        (3, to_price(1540))
    ]


@pytest.mark.parametrize(
    ("day", "symbol", "reference", "increment"),
    [
        ("2012-02-07", "BAXH12", "98", "0.05"),
        ("2012-02-07", "BAXH12-BAXM12", "0.1", "0.05"),
        ("2012-02-07", "OBX120316C98", "0.2", "0.05"),
        ("2012-02-07", "CGZH12", "105", "0.4"),
        ("2012-02-07", "OGB120316C120", "1", "0.4"),
        ("2012-02-07", "SXFH12", "1400", "14"),
        ("2012-02-07", "FBOH12", "24.99", "0.5"),
        ("2012-02-07", "FBOH12", "25", "1"),
        ("2012-02-07", "FBOH12", "150", "1.5"),
        *(
            ("2012-02-07", "SXO120316C1500", *each)
            for each in [("5", "0.1"), ("5.01", "0.25"), ("20", "0.5"), ("20.01", "0.75")]
        ),
        ("2027-01-12", "CGZH27", "105", "0.2"),
        ("2027-01-12", "CGBH27", "120", "0.4"),
        ("2027-01-12", "CGBH27-CGBM27", "0.5", "0.2"),
        ("2027-01-12", "LGBH27-LGBM27", "0.5", "0.4"),
        ("2027-01-12", "SXFH27", "50", "1"),
        ("2027-01-12", "SXFH27-SXFM27", "-3", "3.75"),
        ("2027-01-12", "SXHH27-SXHM27", "-3", "1"),
        ("2027-01-12", "BSFH27", "2", "3.75"),
        ("2027-01-12", "BAFH27", "40", "50"),
        ("2027-01-12", "BTF27", "90000", "900"),
        ("2027-01-12", "BTF27", "50", "1"),
        ("2027-01-12", "BTF27-BTG27", "10", "225"),
        *(
            ("2027-01-12", "SXO270319C1500", *each)
            for each in [
                ("1.99", "0.25"),
                ("2", "0.4"),
                ("10", "0.5"),
                ("20", "0.8"),
                ("50", "1"),
                ("100", "1.5"),
                ("100.01", "2"),
            ]
        ),
    ],
)
def test_increments(start, day, symbol, reference, increment):
    exchange = start(f"{day}T10:00")
    market = exchange.engine.venue.market(symbol)
    play(exchange, f"10:00 trade {symbol} 1 {price_text(market.reference)}")
    assert decide(exchange, reference=to_price(reference)).increment == to_price(increment)


def test_while_the_underlying_is_closed_only_consent_cancels(start):
    exchange = start("2027-01-12T07:00")
    alfa, brav = exchange.log_on("ALFA42"), exchange.log_on("BRAV44")
    trade(brav, alfa, "44=1570")
    trade(brav, alfa, "55=FBOH27|44=104")
    exchange.supervise("report_underlying_trade", "BMO", to_price(101))
    trade(brav, alfa, "55=FBOH27|44=104")
    assert flagged(exchange) == [3]
    with pytest.raises(InvalidValue, match="no range"):
        decide(exchange, 1, reference=to_price(1500))
    assert [decide(exchange, each).new_price for each in (1, 2, 3)] == [
        None,
        None,
        to_price("102.01"),
    ]
    for firm in ("ALFA", "BRAV"):
        exchange.post_trade("reviews.note_consent", 1, firm)
    assert decide(exchange).outcome == "cancelled"


def test_a_firm_asks_in_time_and_about_its_own_trades(exchange, alfa, brav, char):
    trade(brav, alfa, "44=1500"), trade(brav, alfa, "44=1500")
    ask(char, "T1B").expect("150=8|58=UNKNOWN_TRADE*")
    ask(alfa, "T9B").expect("150=8|58=UNKNOWN_TRADE*")
    exchange.move("10:15")
    ask(alfa, "T1B").expect("150=6")
    exchange.move("10:15:01")
    ask(alfa, "T2B").expect(
        "58=REVIEW_NOT_ALLOWED: trade 2 is 901 s old; a firm asks within 15 minutes (Art. 6.210)"
    )
    with pytest.raises(InvalidValue, match="parties are ALFA and BRAV"):
        exchange.post_trade("reviews.note_consent", 1, "CHAR")
    exchange.next_day("2027-01-13T10:00", alfa)
    alfa.expect("58=REVIEW_STANDS: the day ended*")
    with pytest.raises(NotFound):
        decide(exchange)


def test_a_cancelled_fill_is_not_put_back_and_frees_its_position(start):
    exchange = start(participants=firms("position_limits = {SXF = 30}"))
    alfa, brav = exchange.log_on("ALFA42"), exchange.log_on("BRAV44")
    original = alfa.rest("38=30")
    brav.order("54=2|38=10"), alfa.take()
    exchange.restart()
    alfa.log_on().take()
    decide(exchange, cancel_because="in error")
    alfa.expect("20=1|39=0|38=20|14=0|151=20")
    alfa.refused("38=11|44=1499", "POSITION_LIMIT")
    alfa.rest("38=10|44=1499")
    brav.log_on().order("54=2|38=25")
    alfa.expect(f"11={original}|32=20|39=2|14=20")


def test_the_stops_that_a_trade_fired_are_unwound(exchange, alfa, brav, char):
    for price in (1490, 1480, 1470, 1460):
        alfa.rest(f"44={price}|38=5")
    char.rest("11=first|54=2|40=4|99=1480|44=1470|38=5")
    char.rest("11=second|54=2|40=4|99=1470|44=1460|38=8")
    brav.order("54=2|44=1480|38=10")
    alfa.take(), char.take()
    exchange.restart()
    char.log_on().take()
    decide(exchange, 1, cancel_because="it fired none")
    char.expect()
    decide(exchange, 2, cancel_because="in error")
    char.expect(
        "11=second|150=4|58=STOP_UNWOUND*",
        "11=first|150=H|19=T3S|58=STOP_UNWOUND*",
        "11=second|150=H|19=T4S|14=0",
    )
    assert not any(each.net for _, each in exchange.supervise("positions"))
    state = exchange.engine.ledger.instruments["SXFH27"]
    assert (state.volume, state.last_price, state.low, *state.open_orders) == (0, None, None)


def test_settlement_follows_a_cancellation_after_the_close(exchange):
    play(exchange, "15:59 trade SXFH27 10 1502; 15:59:30 trade SXFH27 30 1550")
    exchange.move("16:10")
    assert settled(exchange, "SXMH27") == ("1538", "standard")
    # Repriced to 1517: (10 x 1502 + 30 x 1517) / 40 = 1513.25.
    decide(exchange, 2)
    assert settled(exchange, "SXMH27") == ("1513.2", "standard")
    decide(exchange, 2, cancel_because="in error")
    assert settled(exchange, "SXFH27") == ("1502", "average")


@pytest.fixture
def implied(exchange, alfa, brav, char):
    brav.order("55=CRAH27|54=2|44=98.2"), char.order("55=CRAM27|44=98")
    alfa.order("55=CRAH27-CRAM27|44=0.2")
    for each in (alfa, brav, char):
        each.take()


@pytest.mark.usefixtures("implied")
def test_an_implied_trade_takes_its_legs_increments_and_still_adds_up(exchange, alfa, brav, char):
    review = decide(exchange)
    assert (review.increment, review.parties) == (to_price("0.1"), ("ALFA", "BRAV", "CHAR"))
    alfa.expect("442=3|31=0.1|19=T1B", "55=CRAH27|31=98.1|6=98.1|19=T1B-1", "55=CRAM27|31=98")
    brav.expect("150=G|31=98.1"), char.expect()


@pytest.mark.usefixtures("implied")
def test_an_implied_trade_is_cancelled_whole_when_all_three_agree(exchange, alfa, brav, char):
    ask(char, "T3B"), ask(alfa, "T1B-2"), ask(brav, "T2S")
    assert decide(exchange, 2).trade_ids == (1, 2, 3)
    assert not any(each.net for _, each in exchange.supervise("positions"))
    assert not any(each.volume for each in exchange.engine.ledger.instruments.values())


def test_a_strategys_legs_follow_its_new_price(exchange, alfa, brav):
    trade(brav, alfa, "55=SXFH27-SXFM27|44=-10")
    decide(exchange)
    alfa.expect("442=3|31=-3.75", "55=SXFH27|31=1500", "55=SXFM27|31=1503.75")


@pytest.mark.parametrize(
    ("last", "asked", "answer"),
    [
        ("10:00:01", "10:01:01", "REVIEW_OPEN"),
        ("10:00:01.001", "10:00:30", "REVIEW_NOT_ALLOWED: a burst of 3"),
        ("10:00:01", "10:01:02", "REVIEW_NOT_ALLOWED*within 60 s"),
    ],
)
def test_a_market_makers_burst(start, last, asked, answer):
    exchange = start(participants=firms().replace("code =", "market_maker = true\ncode ="))
    alfa, brav = exchange.log_on("ALFA42"), exchange.log_on("BRAV44")
    for time, series in (
        ("10:00", "C1500"),
        ("10:00", "P1500"),
        ("10:00:00.5", "C1550"),
        (last, "C1500"),
    ):
        exchange.move(time)
        trade(alfa, brav, f"55=SXO270319{series}|44=40")
    exchange.move(asked)
    ask(brav, "T1B", "|7020=Y").expect("58=REVIEW_NOT_ALLOWED: a burst of 0*")
    ask(alfa, "T1S", "|7020=Y").expect(f"58={answer}*")
    if answer == "REVIEW_OPEN":
        decide(exchange)
        brav.expect(*["150=H"] * 4)


def test_a_trade_of_a_session_that_is_gone_can_still_be_cancelled(exchange, alfa, brav):
    trade(brav, alfa, "44=1500")
    exchange.restart(participants=firms().replace("BRAV44", "BRAV-NEW"))
    alfa.log_on().take()
    decide(exchange, cancel_because="in error")
    alfa.expect("20=1")


def test_a_return_from_an_error_is_not_flagged(exchange, alfa, brav):
    for price in (1500, 1600, 1501, 1520):
        trade(brav, alfa, f"44={price}|38=1")
    assert flagged(exchange) == [2, 4]


def test_a_stops_trade_stays_flagged_when_the_trade_that_fired_it_stands(exchange, alfa, brav):
    brav.order("54=2|44=1501|38=1"), brav.order("54=2|44=1560|38=1")
    alfa.order("40=4|99=1501|44=1560|38=1"), alfa.order("44=1501|38=1")
    assert (decide(exchange).outcome, flagged(exchange)) == ("stands", [2])


@pytest.mark.parametrize("restarts", [False, True])
def test_a_stop_that_fills_during_a_long_review_is_unwound(exchange, alfa, brav, restarts):
    brav.order("54=2|44=1501|38=1")
    alfa.order("40=4|99=1501|44=1501|38=5|59=1"), alfa.order("44=1501|38=1")
    exchange.post_trade("reviews.open_review", 1)
    exchange.move("10:01")
    brav.order("54=2|44=1501|38=5")
    exchange.move("10:50")
    trade(brav, alfa, "44=1500|38=2")
    if restarts:
        exchange.restart()
    decide(exchange, cancel_because="an error")
    assert [each.net for _, each in exchange.supervise("positions")] == [2, -2]
    state = exchange.engine.ledger.instruments["SXFH27"]
    assert (state.volume, state.open_price, state.high) == (2, to_price(1500), to_price(1500))


def test_asking_after_the_decision(exchange, alfa, brav):
    trade(brav, alfa, "44=1500")
    ask(alfa, "T1B"), decide(exchange), alfa.take()
    ask(alfa, "T1B").expect("58=REVIEW_STANDS*")
    ask(brav, "T1S").expect("58=REVIEW_OPEN*")
    assert decide(exchange).outcome == "cancelled"


@pytest.mark.parametrize("between", [0, 100])
def test_a_stops_trades_are_sought_no_further_than_its_last(exchange, alfa, brav, between):
    class Watched(deque):
        def __iter__(self):
            for each in super().__iter__():
                read.append(each.trade_id)
                yield each

    def others(count):
        brav.order(f"54=2|44=1555|38={count}")
        brav.write(b"".join(brav.frame(brav.new("44=1555|38=1")) for _ in range(count)))
        brav.take()

    brav.rest("54=2|44=1550|38=2")
    alfa.order("40=4|99=1550|44=1550|38=3").order("44=1550|38=1")
    if between:
        others(between)
    brav.order("54=2|44=1550|38=2").take()
    others(100)
    tape, read, last = exchange.engine.ledger.instruments["SXFH27"].tape, [], 3 + between
    tape.recent = Watched(tape.recent)
    assert next(exchange.post_trade("reviews.flagged")).held_ids == (1, 2, last)
    assert max(read, default=0) <= last
