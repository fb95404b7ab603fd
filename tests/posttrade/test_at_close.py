"""Basis on close, total return futures, their inputs, and final settlement."""

import pytest

from gateway.files.text import ConfigError
from gateway.price import to_price
from tests.posttrade.script import entry, play, settled


@pytest.fixture
def basis_trade(exchange, alfa, brav):
    alfa.order("55=BSFH27|44=-2.05").take(), brav.order("55=BSFH27|54=2|44=-2.05").take()
    alfa.expect("17=T1B|31=-2.05")


def positions(exchange):
    return {key: each.net for key, each in exchange.supervise("positions") if each.net}


@pytest.mark.usefixtures("basis_trade")
def test_a_basis_is_priced_at_the_close_and_corrected_until_17_then_next_day(exchange, alfa, brav):
    assert positions(exchange) == {("ALFA", "", "SXFH27"): 10, ("BRAV", "", "SXFH27"): -10}
    exchange.give("close TX60 1700.12")
    alfa.expect()
    exchange.move("16:00")
    # Beyond the collar, which does not bind it.
    alfa.expect(
        "20=2|150=2|17=T1B.1|19=T1B|31=1698.07|6=1698.07|55=BSFH27|48=SXFH27|58=PRICED_AT_CLOSE*"
    )
    brav.expect("150=G|17=T1S.1|19=T1S|31=1698.07|14=10")
    exchange.move("16:59:59")
    exchange.give("close TX60 1510")
    alfa.expect("20=2|17=T1B.2|19=T1B.1|31=1507.95"), brav.take()
    exchange.move("17:00")
    exchange.give("close TX60 1511")
    exchange.restart()
    alfa.log_on().expect("35=A")
    assert exchange.post_trade("basis.waiting") == {1: "the next trading day, for its correction"}
    exchange.next_day("2027-01-13T05:00", alfa)
    alfa.expect("20=2|17=T1B.3|19=T1B.2|31=1508.95|6=1508.95")
    exchange.next_day("2027-01-14T05:00", alfa)
    exchange.give("close TX60 1600 2027-01-12")
    alfa.expect()
    assert not exchange.engine.ledger.orders


@pytest.mark.usefixtures("basis_trade")
def test_without_a_close_yesterdays_is_used_and_without_that_it_waits(exchange, alfa):
    exchange.give("close TX60 1400 2027-01-08")
    exchange.move("16:00")
    alfa.expect()
    assert exchange.post_trade("basis.waiting") == {1: "the close of TX60 on 2027-01-12"}
    exchange.give("close TX60 1490 2027-01-11")
    alfa.expect("31=1487.95|58=*closed at 1490.00 on 2027-01-11*")


@pytest.mark.usefixtures("basis_trade")
def test_a_priced_basis_trade_can_still_be_repriced_or_cancelled(exchange, alfa):
    exchange.post_trade("reviews.open_review", 1)
    exchange.give("close TX60 1500")
    exchange.move("16:00")
    alfa.take()
    # The range is 0.25% of the future's 1500 around 5, so its edge is 1.25.
    exchange.post_trade("reviews.decide_review", 1, to_price(5))
    alfa.expect("19=T1B.1|31=1.25|6=1.25|48=", "19=T1B.2|31=1501.25|6=1501.25")
    exchange.post_trade("reviews.decide_review", 1, cancel_because="in error")
    alfa.expect("20=1|19=T1B.3|31=1501.25|14=0|6=0")
    assert positions(exchange) == {}


THURSDAY = "date,kind,name,value\n2027-01-14,close,TX60TR,5420\n2027-01-14,rate,CORRA,2.25\n2027-01-14,accrued,AXF,210.5\n"


def test_the_total_return_example(start):
    exchange = start("2027-01-15T10:00", inputs=THURSDAY)
    alfa = play(exchange, "14:00 trade BAFH27 1 -12; 14:00 trade BAFH27 999 45.5")
    exchange.move("16:00")
    assert entry(exchange, "AXFH27").detail == "missing the close of TX60TR on 2027-01-15"
    exchange.give("close TX60TR 5432.10")
    text = "58=*211.502328767 accrued and 63 days left*"
    alfa.expect(*[f"48=AXFH27|31=5219.47|{text}"] * 2, *["31=5224.86"] * 2)
    assert settled(exchange, "AXFH27") == ("5224.86", "total-return")


def test_accrued_financing_is_carried_from_day_to_day_and_never_guessed(start):
    exchange = start("2027-01-18T10:00", inputs=THURSDAY)
    exchange.give("close TX60TR 5432.10 2027-01-15", "close TX60TR 5400")
    alfa = play(exchange, "14:00 trade BAFH27 1 0")
    exchange.move("16:00")
    assert exchange.post_trade("basis.waiting") == {1: "the rate of CORRA on 2027-01-15"}
    exchange.give("rate CORRA 3.65 2027-01-15")
    # Monday adds one day of 5432.10 x 3.65% / 365 = 0.54321 to 211.502329.
    alfa.expect("31=5187.95", "31=5187.95")


def test_each_leg_of_a_spread_of_bases_is_priced(exchange):
    alfa = play(exchange, "10:00 trade BSFH27-BSFM27 1 -3; 10:00 give close TX60 1500")
    exchange.move("16:00")
    reports = [each for each in alfa.take() if each[17].startswith("T1B")]
    assert [(each[17], each[19], each[31], each.get(48)) for each in reports] == [
        ("T1B.1", "T1B", "-3", None),
        ("T1B.1-1", "T1B-1", "1500", "SXFH27"),
        ("T1B.1-2", "T1B-2", "1503", "SXFM27"),
    ]


def finals(exchange):
    return {
        symbol: (str(each.day), each.price)
        for symbol, each in exchange.engine.ledger.register.finals.items()
    }


def test_final_settlement(start):
    exchange = start("2027-03-18T10:00")
    alfa, brav = exchange.log_on("ALFA42"), exchange.log_on("BRAV44")
    alfa.order("55=BAFH27|44=40"), brav.order("55=BAFH27|54=2|44=40")
    exchange.give("accrued AXF 230", "close TX60TR 5475", "rate CORRA 2")
    exchange.move("2027-03-19T09:45")
    assert finals(exchange)["SXFH27"] == ("2027-03-19", None)
    assert positions(exchange) == {}
    exchange.give("open TX60 1512.34", "open TX60TR 5500")
    exchange.move("16:00")
    exchange.give("close BMO 101.5")
    # 5475 x 2% x 3 / 365 = 0.90 more has accrued.
    assert {
        each: finals(exchange)[each][1] for each in ("SXFH27", "SXMH27", "AXFH27", "FBOH27")
    } == {
        "SXFH27": to_price("1512.34"),
        "SXMH27": to_price("1512.34"),
        "AXFH27": to_price("5269.1"),
        "FBOH27": to_price("101.5"),
    }


def test_a_last_trading_day_that_the_clock_skips_still_has_its_final_settlement(exchange):
    exchange.move("2027-03-22T10:00")
    assert finals(exchange)["SXFH27"] == ("2027-03-19", None)


def test_reading_the_file_again_undoes_no_correction(start):
    exchange = start(inputs="date,kind,name,value\n2027-01-12,close,TX60,1500\n")
    exchange.give("close TX60 1501")
    exchange.restart()
    day, inputs = exchange.engine.ledger.day, exchange.engine.ledger.inputs
    assert inputs.on("close", "TX60", day) == to_price(1501)
    assert exchange.reload(inputs="date,kind,name,value\n2027-01-12,close,TX60,1502\n") == {
        "inputs.csv": "1 new or changed"
    }
    assert inputs.on("close", "TX60", day) == to_price(1502)


def test_a_french_spreadsheet_reads(start):
    text = "Date;Heure;Type;Nom;Valeur\n12/01/2027;15 h 05;Level;tx60;1 500,25\n13/01/2027;;Open interest;SXFH27;12 000\n;;Volatility;OCR;1,25 %\n"
    assert [
        (each.kind, each.name, each.value) for each in start(inputs=text).engine.ledger.inputs
    ] == [
        ("level", "TX60", to_price("1500.25")),
        ("open_interest", "SXFH27", to_price(12000)),
        ("volatility", "OCR", to_price("1.25")),
    ]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("2027-01-12,,clsoe,TX60,1", "did you mean close"),
        (",,close,TX60,1", "needs its date"),
        ("2027-01-16,,close,TX60,1", "not a business day"),
        ("2027-01-12,,level,TX60,1", "needs its time"),
        ("2027-01-12,25:00,level,TX60,1", "time: hour"),
        ("2027-01-12,,close,TX60,0", "above zero"),
        ("2027-01-12,,close,TX60,", "value is missing"),
        ("2027-01-12,,rate,CDOR,1", "CORRA"),
        (",,open_interest,SXFH27,-1", "number of contracts"),
        ("2027-01-12,,close,TX60,1\n2027-01-12,,close,TX60,2", "different close"),
    ],
)
def test_a_bad_input_names_its_line(start, row, cause):
    with pytest.raises(ConfigError, match=rf"inputs.csv, line \d: .*{cause}"):
        start(inputs=f"date,time,kind,name,value\n{row}\n")


def test_open_interest_is_a_count_so_its_comma_marks_thousands(start):
    ledger = start(inputs='kind,name,value\nopen interest,SXFH27,"180,000"\n').engine.ledger
    assert ledger.inputs.latest("open_interest", "SXFH27", ledger.day).value == to_price(180_000)
