"""The sandbox's order ticket."""

from itertools import product

import pytest

from gateway.audit.replay import replay
from gateway.files.text import ConfigError
from gateway.journal.history import History
from tests.console.api import Api, columns

USUAL = {"firm": "ALFA", "symbol": "SXFH27", "side": "buy", "quantity": 10, "price": "1500"}


def enter(api, **terms):
    return api.post("tickets", **(USUAL | terms))


def test_it_trades_and_the_firms_own_sessions_hear_nothing(api, exchange, alfa, brav):
    drop_copy = exchange.log_on("ALFADC44")
    before = [each for each in api.get("sessions") if each["firm"] == "ALFA"]
    assert enter(api, cl_ord_id="A1")[1]["status"] == "open"
    brav.order("54=2|38=4").expect("150=0", "150=F|32=4")
    api.post("reviews/1/decision", cancel_because="a slip")
    brav.expect("150=H")
    brav.order("54=2|38=5").expect("150=0", "150=F|32=5")
    assert api.post("tickets/1/cancellation")[1]["status"] == "cancelled"

    assert (alfa.take(), drop_copy.take()) == ([], [])
    assert [each for each in api.get("sessions") if each["firm"] == "ALFA"] == before
    alfa.rest("11=A1")
    assert columns(api.get("tickets"), "cl_ord_id", "filled") == [("A1", 5)]
    assert columns(api.get("positions?firm=ALFA"), "net") == [(5,)]


@pytest.mark.parametrize(
    ("terms", "in_fix"),
    [
        ({"price": "1500.01"}, "44=1500.01"),
        ({"quantity": 0}, "38=0"),
        ({"quantity": 10_001}, "38=10001"),
        ({"price": "1700"}, "44=1700"),
        ({"symbol": "NONE"}, "55=NONE"),
        ({"type": "market", "price": None}, "40=1|44="),
        ({"type": "committed", "counterparty": "BRAV"}, "40=C|337=BRAV"),
    ],
)
def test_it_is_refused_in_the_same_words_as_fix(api, alfa, terms, in_fix):
    (report,) = alfa.order(in_fix).expect("150=8")
    assert enter(api, **terms) == (422, {"detail": report[58]})
    sent, ticket = (
        {(each["tag"], each["value"]) for each in api.get(f"refusals/{number}")["fields"]}
        for number in (1, 2)
    )
    assert ticket - sent == {(11, "T1"), (59, "0")}


def test_no_combination_of_terms_stops_the_gateway(api):
    enter(api, side="sell", quantity=5000, price="1501")
    kinds = ("limit", "market", "stop-limit", "on-open", "on-close", "committed")
    statuses = {
        enter(api, type=kind, duration=duration, price=price, trigger=trigger, display=display)[0]
        for kind, duration, price, trigger, display in product(
            kinds, ("day", "fill-and-kill"), (None, "0", "1501"), (None, "1502"), (None, 0, 3)
        )
    }
    assert statuses == {200, 422}
    assert enter(api, firm="NONE") == (404, {"detail": "no firm has the code 'NONE'"})


def test_it_cancels_no_order_that_came_by_fix(api, alfa):
    alfa.rest()
    assert api.post("tickets/1/cancellation")[0] == 404


def test_refused_and_forgotten_orders_are_neither_listed_nor_cancelled(api, exchange):
    enter(api, price="1500.01")
    enter(api)
    assert columns(api.get("tickets"), "cl_ord_id") == [("T2",)]
    exchange.move("2027-01-13T10:00")
    assert api.get("tickets") == []
    assert {api.post(f"tickets/{each}/cancellation")[0] for each in (-1, 0, 1, 2, 10**30)} == {404}


def test_the_kill_switch_reaches_it(api):
    enter(api)
    assert api.get("firms")[0]["open_orders"] == 1
    assert api.post("firms/ALFA/block", reason="runaway") == (200, {"cancelled": 1})
    assert enter(api)[1]["detail"].startswith("FIRM_BLOCKED")


def test_it_outlasts_a_restart_and_its_day_replays(api, exchange, brav):
    enter(api, duration="till-cancelled")
    enter(api, price="1500.01")
    enter(api, price="1490")
    api.post("tickets/2/cancellation")
    assert api.post("tickets/2/cancellation")[1]["detail"].startswith("TOO_LATE")
    brav.order("54=2|38=4")
    exchange.restart()
    assert enter(api, firm="CHAR", side="sell", quantity=1)[1]["status"] == "filled"

    result = replay(History(exchange.folder), exchange.engine.ledger.day, exchange.config)
    assert (result.divergence, result.requests) == (None, 1)
    exchange.move("2027-01-13T10:00")
    exchange.snapshot()
    exchange.restart()
    assert columns(api.get("tickets"), "id", "leaves") == [(1, 5)]


def test_its_firm_cannot_be_removed_while_it_rests(api, exchange):
    enter(api)
    with pytest.raises(ConfigError, match="open orders of session ALFA ticket"):
        exchange.restart(participants='[[firm]]\ncode = "BRAV"')


def test_only_the_sandbox_has_it(start):
    api = Api(start(venue=""))
    assert not api.get("overview")["sandbox"]
    assert enter(api)[0] == api.post("tickets/1/cancellation")[0] == 409
    assert api.get("instruments/SXFH27/orders") == []
