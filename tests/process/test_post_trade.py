"""The day's close over HTTP, against a real process."""

import json

from tests.test_docs import examples


def test_from_an_off_book_trade_and_a_review_to_settlement_and_the_next_band(serve):
    gateway = serve()
    alfa, brav = gateway.log_on("ALFA42"), gateway.log_on("BRAV44")

    def ok(path, body=None):
        status, answer = gateway.http(f"/api/{path}", body)
        assert status == 200, answer
        return answer

    buying = json.loads(examples("off-book.md", "json")[0])
    selling = buying | {
        "firm": "BRAV",
        "counterparty": "ALFA",
        "session": "BRAV44",
        "sides": [{"side": "sell", "account_type": "firm"}],
    }
    assert gateway.http("/api/off-book-trades", buying | {"quantity": 1})[1]["detail"].startswith(
        "OFF_BOOK_CONDITION"
    )
    assert [ok("off-book-trades", each)["status"] for each in (buying, selling)] == [
        "one-sided",
        "matched",
    ]
    assert ok("off-book-trades")[0]["sides"][0]["other_leg"]["correlation"] == "0.97"
    assert ok("off-book-trades/1/approval", {})["trade"] == 1
    alfa.expect("35=8|9459=E|1=A1"), brav.expect("35=8|9459=E")
    assert ok("off-book-trades/public") == [
        {
            "time": "2027-01-12T10:00:00-05:00",
            "kind": "physical",
            "product": "SXF",
            "month": "2027-03",
            "symbol": "SXFH27",
            "volume": 100,
            "price": "1500.25",
        }
    ]

    ok("clock", {"time": "2027-01-12T15:59"})
    alfa.order("44=1530").take(1), brav.order("54=2|44=1530").take(2), alfa.take(1)
    assert [(each["trade"], each["buyer"], each["flagged"]) for each in ok("trades")] == [
        (2, "ALFA", True),
    ]
    assert [(each["status"], each["low"], each["high"]) for each in ok("reviews")] == [
        ("flagged", "1485.00", "1515.00")
    ]
    assert ok("reviews", {"trade": 2, "firm": "ALFA"})["decide_by"] == "2027-01-12T16:29:00-05:00"
    assert ok("reviews/2/consents", {"firm": "BRAV", "agrees": False})["consents"] == ["ALFA"]
    assert ok("reviews/2/decision", {"reference": "1505"})["new_price"] == "1520.00"

    ok("clock", {"time": "2027-01-12T16:00:00"})
    prices = {each["symbol"]: each for each in ok("settlements")}
    assert [prices["SXFH27"][each] for each in ("price", "step", "trades")] == [
        "1520.00",
        "average",
        [{"trade": 2, "price": "1520.00", "quantity": 10}],
    ]
    assert (prices["CGBH27"]["price"], prices["CGBH27"]["step"]) == (None, "supervisor")
    assert (
        ok("settlements", {"symbol": "CGBH27", "price": "120.15", "criteria": "the cash bond"})[
            "price"
        ]
        == "120.15"
    )
    assert ok("inputs", {"kind": "level", "name": "tx60", "value": "1510.12"}) == ok("inputs")
    assert [each["status"] for each in ok("reports/trades")] == ["stands", "repriced"]
    assert (ok("basis-trades"), ok("final-settlements")) == ([], [])

    for path, body, status in [
        ("settlements", {"symbol": "CGBH27", "price": "120"}, 422),
        (
            "inputs",
            [
                {"kind": "close", "name": "TX60", "value": "1"},
                {"kind": "close", "name": "TX60", "value": "1", "date": "9999-12-31"},
            ],
            422,
        ),
        ("off-book-trades", buying | {"firm": "ZULU"}, 404),
        ("off-book-trades", buying | {"time": "1066-01-01T10:00"}, 422),
        ("off-book-trades", buying | {"report_id": "a\x01b"}, 422),
        (f"off-book-trades/{10**30}/approval", {}, 404),
        (f"reviews/{10**30}/decision", {}, 404),
        ("reports/trades?day=2027-01-11", None, 409),
    ]:
        assert gateway.http(f"/api/{path}", body)[0] == status, path
    assert len(ok("inputs")) == 1

    gateway.kill_when_idle()
    gateway = serve(clock=("--market-time", "2027-01-13T07:00", "--frozen"))
    gateway.log_on("CHAR44").refused(
        "44=1596.1", "TRADING_BAND: 1596.10; the band is 1444.00 to 1596.00"
    )
