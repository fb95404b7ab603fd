"""Trades made off the book, over FIX."""

import pytest

from gateway.files.text import ConfigError
from gateway.model.refusals import ActionRefused, NotFound
from gateway.posttrade import off_book
from gateway.price import to_price
from tests.harness import joined, pairs
from tests.market.test_risk import firms, holding
from tests.posttrade.script import settled

OTHER = {"A": "BRAV", "B": "ALFA"}
# 100 SXF at 1500 are worth $30,000,000.
BASKET = "828=2|7010=basket|7013=0.9|7014=50|7012=30000000|7018=O"


def report(firm, text="", side="", sides=None):
    firm.requests += 1
    own = firm.comp_id[0]
    head = pairs(f"571=R{firm.requests}|828=1|55=SXFH27|32=100|31=1500") | pairs(text)
    usual = f"54={1 if own == 'A' else 2}|47=C|337={OTHER[own]}"
    entries = (
        [joined(pairs(each)) for each in sides] if sides else [joined(pairs(usual) | pairs(side))]
    )
    firm.last_id = head[571]
    return firm.send(f"35=AE|{joined(head)}552={len(entries)}|{''.join(entries)}".rstrip("|"))


def match(alfa, brav, text=""):
    report(alfa, text).expect("35=AR|150=A|939=0|58=ONE_SIDED: waiting for BRAV's report")
    report(brav, text).expect("35=AR|150=A|58=MATCHED*")
    return int(alfa.expect("35=AR|58=MATCHED*")[0][818])


def test_a_block_from_both_reports_to_fills_positions_and_volume(exchange, alfa, brav, char):
    copy = exchange.log_on("ALFADC44")
    char.subscribe(types="2478B").take()
    exchange.move("15:59")
    number = match(alfa, brav, "31=1530.01")
    exchange.restart()
    for each in (alfa, brav, copy, char):
        each.log_on().take()
    char.subscribe(types="2478B").take()
    exchange.post_trade("off_book.approve_off_book", number)
    alfa.expect(
        "35=AR|571=R1|150=0|58=BOOKED: trade 1",
        "35=8|11=R1|17=T1B|150=2|32=100|31=1530.01|9459=K|375=BRAV",
    )
    brav.expect("35=AR|150=0", "35=8|150=F|39=2|17=T1S|9459=K")
    copy.expect("35=8|115=ALFA42|17=T1B")
    assert [(each[269], each[271]) for each in char.expect("35=X")[0].group(279)] == [("B", "100")]
    assert [each.net for _, each in exchange.supervise("positions")] == [100, -100]
    exchange.move("16:00")
    assert settled(exchange, "SXFH27") == ("1500", "previous")


@pytest.mark.parametrize("text", ["31=1500.1", "32=101", "55=SXFM27", BASKET])
def test_reports_that_differ_do_not_match_and_lapse_at_their_deadline(exchange, alfa, brav, text):
    report(alfa).take()
    report(brav, text).expect("58=ONE_SIDED*")
    with pytest.raises(ActionRefused, match="one-sided, not matched"):
        exchange.post_trade("off_book.approve_off_book", 1)
    exchange.move("10:15")
    alfa.expect()
    exchange.move("10:15:01")
    alfa.expect("35=AR|150=C|58=LAPSED: BRAV did not report*")


def test_the_supervisor_refuses_with_a_reason(exchange, alfa, brav):
    exchange.post_trade("off_book.refuse_off_book", match(alfa, brav), "far from the marché")
    for each in (alfa, brav):
        each.expect("35=AR|150=8|939=1|58=REFUSED: far from the march\\xe9")
    with pytest.raises(NotFound):
        exchange.post_trade("off_book.approve_off_book", 1)


def test_a_firm_withdraws_its_own_report_only(exchange, alfa, brav, char):
    match(alfa, brav)
    char.send("35=AE|571=W|487=1|572=R1|55=SXFH27").expect("150=8|572=R1|58=UNKNOWN_TRADE*")
    alfa.send("35=AE|571=W|487=1|572=R1|55=SXFH27").expect(
        "571=W|572=R1|150=4|58=WITHDRAWN: by ALFA"
    )
    brav.expect("571=R1|150=4")
    report(alfa, "571=W").expect("58=DUPLICATE_ORDER*")


@pytest.mark.parametrize(
    ("text", "side", "refusal"),
    [
        ("55=SXFH99", "", "UNKNOWN_INSTRUMENT"),
        ("", "47=", "ACCOUNT_TYPE"),
        ("32=100.5", "", "QUANTITY"),
        ("31=1500.001", "", "PRICE_TICK: 1500.001; its price is a positive multiple of 0.01"),
        ("31=1500.0000000001", "", "PRICE_TICK"),
        ("31=0", "", "PRICE_TICK"),
        ("", "337=", "COUNTERPARTY_MISSING"),
        ("", "337=ZULU", "COUNTERPARTY_UNKNOWN"),
        (
            "32=99",
            "",
            "BELOW_MINIMUM_QUANTITY: 99 contracts; a block trade in SXF needs 100 (Art. 6.206)",
        ),
        ("32=30001", "", "POSITION_LIMIT"),
        ("55=SXFH27-SXFM27|31=-3", "", "OFF_BOOK_NOT_ELIGIBLE*rolls none"),
        ("55=CGBH27|31=120", "", "OFF_BOOK_NOT_ELIGIBLE: CGBH27; CGB takes no block trades"),
        ("828=23", "", "OFF_BOOK_NOT_ELIGIBLE*no substitution"),
        ("828=55", "", "OFF_BOOK_NOT_ELIGIBLE*one firm is on both sides"),
        (
            "60=20270112-14:44:59",
            "",
            "OFF_BOOK_TIME: made at 2027-01-12 09:44:59; it had to be reported by 2027-01-12 09:59:59",
        ),
        ("60=20270112-15:05:00", "", "OFF_BOOK_TIME*the market clock says 2027-01-12 10:00:00"),
        ("60=00010101-00:00:00", "", "OFF_BOOK_TIME"),
        ("60=99991231-23:59:60", "", "OFF_BOOK_TIME"),
        (f"{BASKET}|60=20270111-21:29:59", "", "OFF_BOOK_TIME*by 2027-01-11 16:44:59"),
        (
            f"{BASKET}|7010=share",
            "",
            "OFF_BOOK_CONDITION: against share; the other leg is one of basket, etf",
        ),
        (
            f"{BASKET}|7013=0.899",
            "",
            "OFF_BOOK_CONDITION: a correlation of 0.899; R is at least 0.90 (Art. 6815)",
        ),
        (
            f"{BASKET}|7014=49|7015=49.9",
            "",
            "OFF_BOOK_CONDITION*50% of the index's weight or names",
        ),
        (f"{BASKET}|7013=50", "", "OFF_BOOK_CONDITION: a correlation of 50; it is at most 1 ("),
        (f"{BASKET}|7014=100.1", "", "OFF_BOOK_CONDITION*weight of 100.1; it is at most 100"),
        (f"{BASKET}|7015=850", "", "OFF_BOOK_CONDITION*names of 850; it is at most 100"),
        (f"{BASKET}|7010=etf|7011=XEG", "", "OFF_BOOK_CONDITION*it is TX60"),
        (f"{BASKET}|7018=", "", "OFF_BOOK_CONDITION*owner, control or legal entity"),
        (
            f"{BASKET}|7012=33000001",
            "",
            "OFF_BOOK_CONDITION: a value of 33000001; it is within 10% of the futures' 30000000",
        ),
        (f"{BASKET}|828=11|7010=rate-swap", "", "OFF_BOOK_CONDITION*equity-swap, option"),
    ],
)
def test_refusals(alfa, text, side, refusal):
    report(alfa, text, side).expect(f"35=AR|571=R1|150=8|939=1|58={refusal}*")


@pytest.mark.parametrize(
    ("text", "tag"),
    [
        ("828=", 828),
        ("31=", 31),
        ("828=3", 828),
        ("487=4", 487),
        ("487=2", 572),
        ("487=1", 17),
        ("487=1|17=5", 17),
        ("7013=0.1234567891", 7013),
    ],
)
def test_a_report_that_breaks_fix_is_rejected(brav, text, tag):
    report(brav, text).expect(f"35=3|371={tag}")


@pytest.mark.parametrize(
    ("day", "text", "mark"),
    [
        ("2027-01-12", "60=20270112-14:45:00", "K"),
        ("2027-01-12", f"{BASKET}|60=20270111-21:30:00", "E"),
        ("2027-01-12", f"{BASKET}|7014=|7015=50|32=1|7012=330000.50", "E"),
        ("2027-01-12", f"{BASKET}|7013=1|7014=100|7015=100", "E"),
        ("2027-01-12", f"{BASKET}|7010=etf|7011=tx60|7013=", "E"),
        ("2027-01-12", "828=2|55=FBOH27|31=100|7010=share|7011=BMO|7012=1000000|7018=C", "E"),
        ("2027-01-12", "828=2|55=CGBH27|31=120|7010=fixed-income|7018=E", "E"),
        ("2027-01-12", "828=11|55=CRAH27|31=98|7010=fra|7013=0.9|7018=E", "R"),
        ("2027-01-12", f"{BASKET}|828=11|7010=equity-swap", "R"),
        (
            "2012-02-07",
            "828=2|55=WCHH12|31=70|7010=crude|7016=3.5|7017=19|7012=7000000|7018=O",
            "E",
        ),
        (
            "2012-02-07",
            "828=11|55=WCHH12|31=70|7010=commodity-swap|7013=0.8|7012=7000000|7018=O",
            "R",
        ),
        (
            "2012-02-07",
            "828=23|55=MCXH12|31=10|7010=commodity-swap|7013=0.8|7012=100000|7018=O",
            "S",
        ),
    ],
)
def test_each_kind_is_booked(start, day, text, mark):
    exchange = start(f"{day}T10:00")
    alfa, brav = exchange.log_on("ALFA42"), exchange.log_on("BRAV44")
    exchange.post_trade("off_book.approve_off_book", match(alfa, brav, text))
    alfa.expect("35=AR", f"35=8|39=2|9459={mark}")


def test_crude_must_be_heavy(start):
    alfa = start("2012-02-07T10:00").log_on("ALFA42")
    report(alfa, "828=2|55=WCHH12|31=70|7010=crude|7016=3|7017=22.1").expect(
        "58=*API gravity of 22.1; it is from 19 to 22*"
    )


def test_a_riskless_basis_cross_is_one_firms_in_the_underlyings_hours(exchange, alfa):
    text, sides = (
        "828=55|32=1|7010=basket|7013=0.9|7015=80",
        ("54=1|1=CLIENT|47=C", "54=2|1=HOUSE|47=F"),
    )
    report(alfa, f"{text}|7015=78.3", sides=sides).expect(
        "58=OFF_BOOK_CONDITION*80% of the index's names*"
    )
    report(alfa, f"{text}|60=20270112-14:29:59", sides=sides).expect(
        "58=OFF_BOOK_TIME*09:30-17:00*"
    )
    report(alfa, text, sides=sides[:1] * 2).expect("58=CROSS_MISMATCH*")
    report(alfa, text, sides=sides).expect("58=MATCHED*")
    exchange.post_trade("off_book.approve_off_book", 1)
    alfa.expect("35=AR", "54=2|1=HOUSE|9459=B", "54=1|1=CLIENT|9459=B")
    report(alfa, BASKET, sides=("54=1|1=a|47=C", "54=2|1=A|47=C")).expect(
        "58=OFF_BOOK_CONDITION: one account*"
    )


def test_a_total_return_block_may_roll_and_is_priced_at_the_close(exchange, alfa, brav):
    exchange.give("accrued AXF 200", "close TX60TR 5400")
    exchange.move("16:05")
    exchange.post_trade("off_book.approve_off_book", match(alfa, brav, "55=BAFH27-BAFM27|31=0"))
    # 40 basis points of 5400, for 68 days and for 159.
    alfa.expect(
        "35=AR",
        "442=3|31=0",
        "31=40",
        "31=40",
        "20=2|442=3|31=-5.39",
        "48=AXFH27|31=5204.02",
        "48=AXFM27|31=5209.41",
    )


def test_the_venue_sets_other_products_block_minimums(start):
    exchange = start(venue="[block_minimums]\nCGB = 1500")
    alfa, brav = exchange.log_on("ALFA42"), exchange.log_on("BRAV44")
    report(alfa, "55=CGBH27|31=120|32=1499").expect(
        "58=BELOW_MINIMUM_QUANTITY*1500 (venue setting)"
    )
    assert match(alfa, brav, "55=CGBH27|31=120|32=1500") == 1
    with pytest.raises(ConfigError, match="block minimum names 'CBG'"):
        exchange.configure(venue="[block_minimums]\nCBG = 1500")


def test_a_block_at_the_close_needs_its_second_reports(exchange, alfa, brav):
    def second(firm, text):
        firm.requests += 1
        return firm.send(f"35=AE|571=S{firm.requests}|487=2|572=R1|55=SXFH27|{text}")

    exchange.post_trade("off_book.approve_off_book", match(alfa, brav, "828=1000|31=-1.25"))
    alfa.expect("150=0|58=APPROVED*"), brav.take()
    second(alfa, "31=1508.87|7019=1510.12").expect("58=OFF_BOOK_TIME*from 16:00*")
    exchange.move("16:00")
    second(alfa, "31=1508.87").expect("58=OFF_BOOK_CONDITION: no close given*")
    second(alfa, "31=1508.9|7019=1510.12").expect("58=*the close plus the basis is 1508.87*")
    second(alfa, "31=1508.87|7019=1510.12").expect("572=R1|58=APPROVED*"), brav.take()
    exchange.give("close TX60 1510.12")
    second(brav, "31=1508.75|7019=1510").expect("58=*TX60 closed at 1510.12*")
    second(brav, "31=1508.87").expect("572=R1|58=BOOKED*", "35=8|31=1508.87|9459=I")


def approved_at_the_close(exchange, alfa, brav, second_report):
    exchange.move("16:00")
    for firm in (alfa, brav):
        firm.send(f"35=AE|571=S|487=2|572=R1|55=SXFH27|{second_report}")
    alfa.take(), brav.take()


def test_only_the_official_close_books_a_block(exchange, alfa, brav):
    exchange.post_trade("off_book.approve_off_book", match(alfa, brav, "828=1000|31=1"))
    approved_at_the_close(exchange, alfa, brav, "7019=15|31=16")
    assert exchange.supervise("positions") == []
    exchange.give("close TX60 1500")
    brav.expect("58=APPROVED*a second report must give 1501.00*"), alfa.take()
    for firm in (alfa, brav):
        firm.send("35=AE|571=S2|487=2|572=R1|55=SXFH27|31=1501")
    assert [each[31] for each in brav.take() if each[35] == "8"] == ["1501"]


def test_a_block_that_fails_at_booking_gives_away_no_position(start):
    exchange = start(positions=holding("ALFA,SECRET,SXFH27,29850"))
    alfa, brav = exchange.log_on("ALFA42"), exchange.log_on("BRAV44")
    report(alfa, "828=1000|31=1", "1=SECRET"), report(brav, "828=1000|31=1")
    exchange.post_trade("off_book.approve_off_book", 1)
    alfa.order("1=SECRET|38=100|44=1490|59=1")
    approved_at_the_close(exchange, alfa, brav, "7019=1500|31=1501")
    exchange.give("close TX60 1500")
    brav.expect("58=REFUSED: POSITION_LIMIT: one side can no longer make this trade")


def test_no_block_at_the_close_on_the_last_trading_day_and_none_outlasts_its_day(start):
    exchange = start("2027-03-18T10:00")
    alfa, brav = exchange.log_on("ALFA42"), exchange.log_on("BRAV44")
    report(alfa, "828=1000|31=1").expect("58=OFF_BOOK_NOT_ELIGIBLE*last trading day*")
    match(alfa, brav, "828=1000|31=1|55=SXFM27"), match(alfa, brav)
    exchange.next_day("2027-03-19T10:00", alfa)
    alfa.expect("58=LAPSED: it was not complete*", "58=LAPSED: SXFH27 has expired")


def test_a_matched_trade_waits_overnight_and_keeps_its_id_and_its_session(exchange, alfa, brav):
    number = match(alfa, brav)
    exchange.next_day("2027-01-13T10:00", alfa, brav)
    alfa.refused("11=R1", "DUPLICATE_ORDER")
    with pytest.raises(ActionRefused, match="pending off-book trades of session ALFA42"):
        exchange.reload(participants=firms().replace("ALFA42", "ALFA-NEW"))
    exchange.supervise("block_firm", "BRAV", "a test")
    with pytest.raises(ActionRefused, match="FIRM_BLOCKED"):
        exchange.post_trade("off_book.approve_off_book", number)
    exchange.supervise("unblock_firm", "BRAV")
    exchange.post_trade("off_book.approve_off_book", number)
    alfa.expect("35=AR", "35=8|11=R1")


def test_pending_reports_are_bounded_and_a_drop_copy_sends_none(exchange, alfa, monkeypatch):
    monkeypatch.setattr(off_book, "MAX_PENDING", 1)
    report(alfa).take()
    report(alfa).expect("58=MAX_OPEN_ORDERS*")
    report(exchange.log_on("ALFADC44")).expect("35=j")


def test_a_second_report_that_the_supervisor_enters_ends_the_call_for_one(exchange, alfa, brav):
    number = match(alfa, brav, "828=1000|31=1")
    exchange.move("16:00")
    alfa.send("35=AE|571=S|487=2|572=R1|55=SXFH27|7019=15|31=16")
    exchange.give("close TX60 1500")
    assert exchange.engine.ledger.off_book[number].reason.startswith("a second report must give")
    price = to_price(1501)
    trade = exchange.post_trade("off_book.report_close_for_firm", number, "ALFA", None, price)
    assert (trade.reason, [each.final_price for each in trade.sides]) == ("", [price, None])
