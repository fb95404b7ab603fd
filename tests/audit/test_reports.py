import csv
import io
import json

import pytest

from gateway.audit.tables import write_csv
from gateway.files.text import ConfigError
from gateway.journal.file import JournalError
from tests.market.test_risk import holding
from tests.posttrade.script import play
from tests.posttrade.test_off_book import match


def rows(run, exchange, name, *flags):
    code, text = run(exchange, "report", name, *flags)
    assert code == 0
    return list(csv.DictReader(io.StringIO(text)))


def test_trades_are_listed_as_they_stand_on_their_own_day(run, exchange, alfa, brav):
    alfa.order("11==1+1|1=@SUM(A1)|55=BSFH27|44=-2"), brav.order("54=2|55=BSFH27|44=-2")
    play(exchange, "10:01 trade SXFH27 1 1530; 10:02 trade SXFH27 2 1515", alfa), brav.take()
    exchange.post_trade("reviews.decide_review", 2)
    exchange.post_trade("reviews.decide_review", 3, cancel_because="in error")
    alfa.take()
    exchange.post_trade("off_book.approve_off_book", match(alfa, brav))
    exchange.give("close TX60 1500")
    exchange.move("2027-01-13T10:00")
    found = rows(run, exchange, "trades", "--day", "2027-01-12")
    assert [
        (each["trade"], each["kind"], each["price"], each["status"], each["first_price"])
        for each in found
    ] == [
        ("1", "book", "-2.00", "stands", "-2.00"),
        ("2", "book", "1515.00", "repriced", "1530.00"),
        ("3", "book", "1515.00", "cancelled", "1515.00"),
        ("4", "block", "1500.00", "stands", "1500.00"),
    ]
    assert [
        found[0][each]
        for each in (
            "buyer",
            "seller",
            "buyer_cl_ord_id",
            "buyer_account",
            "future",
            "future_price",
        )
    ] == [*("ALFA", "BRAV", "'=1+1", "'@SUM(A1)", "SXFH27", "1498.00")]
    first = json.loads(run(exchange, "report", "trades", "--day=2027-01-12", "--format=json")[1])[0]
    assert (first["buyer_cl_ord_id"], first["price"], first["quantity"]) == ("=1+1", "-2.00", 10)
    assert rows(run, exchange, "trades") == []
    assert rows(run, exchange, "off-book", "--day=2027-01-12") == [
        {
            "time": "2027-01-12T10:02:00.000-05:00",
            "kind": "block",
            "product": "SXF",
            "month": "2027-03",
            "symbol": "SXFH27",
            "volume": "100",
            "price": "1500.00",
        }
    ]


@pytest.mark.parametrize(
    ("text", "cell"),
    [
        ("=A1", "'=A1"),
        ("+1", "'+1"),
        ("-1", "'-1"),
        (" =A1", "' =A1"),
        ("\t=A1", "\\t=A1"),
        ("a\r\n=A1", "a\\r\\n=A1"),
        ("a;=A1", "a;'=A1"),
        ('a;"=A1', "a;'\"=A1"),
        ("\uff1dA1", "'\uff1dA1"),
        ("a-b é", "a-b é"),
    ],
)
def test_a_firms_text_never_becomes_a_formula(text, cell):
    write_csv(["text"], [[text]], out := io.StringIO())
    assert list(csv.reader(io.StringIO(out.getvalue()))) == [["text"], [cell]]


def test_the_register_has_every_entry_with_its_evidence_and_criteria(run, exchange):
    play(exchange, "15:59 trade SXFH27 10 1510; 15:59 bid SXFH27 10 1511")
    exchange.move("2027-01-13T07:00")
    exchange.settle_at("CGBH27", 121, "=the cash bond")
    found = {
        (each["symbol"], each["status"]): each
        for each in rows(run, exchange, "settlements", "--day=2027-01-12")
    }
    assert [found["SXFH27", "current"][each] for each in ("price", "step", "trades", "quotes")] == [
        "1511.00",
        "average",
        "T1 10 at 1510.00",
        "bid 10 at 1511.00",
    ]
    assert found["CGBH27", "replaced"]["price"] == ""
    assert (found["CGBH27", "current"]["price"], found["CGBH27", "current"]["detail"]) == (
        "121.00",
        "'=the cash bond",
    )


def test_reportable_positions_are_gross_and_above_the_threshold(run, start):
    exchange = start(
        positions=holding(
            *("ALFA,A,SXFH27,600", "ALFA,A,SXMM27,400", "ALFA,A,SXFU27,-1000"),
            *("ALFA,B,SXFH27,-600", "ALFA,B,SXMM27,-401"),
            *(
                "BRAV,,CGBH27,200",
                "BRAV,,OGB270319C120,51",
                "BRAV,,FBOH27,251",
                "CHAR,,FBOH27,250",
                "CHAR,,AXFH27,1001",
            ),
        )
    )
    (
        exchange.log_on("ALFA42").order("55=BTF27|38=2|44=90000|1=A"),
        exchange.log_on("BRAV44").order("55=BTF27|54=2|38=2|44=90000"),
    )
    assert [tuple(each.values())[:6] for each in rows(run, exchange, "positions")] == [
        ("ALFA", "A", "BT", "2", "0", "1"),
        ("ALFA", "B", "SXF", "0", "1001", "1000"),
        ("BRAV", "", "BT", "0", "2", "1"),
        ("BRAV", "", "CGB", "251", "0", "250"),
        ("BRAV", "", "FBO", "251", "0", "250"),
        ("CHAR", "", "AXF", "1001", "0", "1000"),
    ]


def test_refusals_are_counted_by_rule_and_firm(run, exchange, alfa, brav):
    alfa.order("47=").order("47="), brav.order("47=").order("44=1500.01")
    assert [tuple(each.values())[:5] for each in rows(run, exchange, "refusals")] == [
        ("ACCOUNT_TYPE", "Art. 6.116(b)", "ALFA", "2", "A2"),
        ("ACCOUNT_TYPE", "Art. 6.116(b)", "BRAV", "1", "B1"),
        ("PRICE_TICK", "Art. 6807", "BRAV", "1", "B2"),
    ]


def test_a_record_that_is_being_written_is_left_alone(run, exchange, alfa):
    alfa.order("47=")
    path = exchange.journal.folder / "00000001.log"
    path.write_bytes(torn := path.read_bytes() + b"\xf1REC\x20")
    assert len(rows(run, exchange, "refusals")) == 1
    assert path.read_bytes() == torn


def test_errors_name_their_cause(run, exchange):
    with pytest.raises(ConfigError, match="did you mean trades"):
        run(exchange, "report", "trade")
    with pytest.raises(JournalError, match="no trading day 2027-01-11; its latest are 2027-01-12"):
        run(exchange, "report", "trades", "--day=2027-01-11")
    exchange.folder /= "nowhere"
    with pytest.raises(JournalError, match="holds no journal"):
        run(exchange, "report", "trades")


def test_a_block_that_is_priced_a_day_late_is_published_once(run, exchange, alfa, brav):
    exchange.post_trade("off_book.approve_off_book", match(alfa, brav, "55=BAFH27|31=40"))
    exchange.move("2027-01-13T10:00")
    exchange.give("accrued AXF 200 2027-01-12", "close TX60TR 5400 2027-01-12")
    assert [each["future_price"] for each in rows(run, exchange, "trades")] == ["5204.02"]
    assert [each["volume"] for each in rows(run, exchange, "off-book", "--day=2027-01-12")] == [
        "100"
    ]
    assert rows(run, exchange, "off-book") == []


def test_a_report_under_other_listings_says_that_it_may_be_incomplete(run, start):
    exchange = start(
        listings="root,family,underlying\nFTD,share-future,TD\n",
        positions=holding("ALFA,,FTDH27,300"),
    )
    assert [each["group"] for each in rows(run, exchange, "positions")] == ["FTD"]
    warning = (
        "gateway: that day had another listings.csv, so this report may be incomplete. "
        "Without --config, the sandbox's configuration is used."
    )
    for name, said in (("positions", [warning]), ("off-book", [warning]), ("trades", [])):
        code, text = run(exchange, "report", name, with_config=False)
        assert (code, text.splitlines()[1:]) == (0, said)
