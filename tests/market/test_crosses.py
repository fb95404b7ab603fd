"""Prearranged trades, two-sided crosses and guaranteed crosses (Art. 6380)."""

import pytest

from gateway.audit.replay import replay
from gateway.journal.history import History
from gateway.model.refusals import ActionRefused

FIRST, SECOND = "548=deal|337=BRAV", "548=deal|337=ALFA|54=2"


@pytest.mark.parametrize(
    ("day", "text", "seconds"),
    [
        ("2012-02-01", "55=BAXZ12|44=98", 5),
        ("2012-02-01", "55=BAXH13|44=98", 15),
        ("2012-02-01", "55=BAXG12|44=98", 15),
        ("2012-02-01", "55=BAXH12-BAXM12|44=0", 15),
        ("2012-02-01", "55=ONXG12|44=98", 5),
        ("2012-02-01", "55=ONXH12|44=98", 15),
        ("2012-02-01", "55=WCHH12|44=70|38=500", 5),
        ("2027-01-12", "55=CRAU27|44=98", 5),
        ("2027-01-12", "55=CRAZ27|44=98", 15),
        ("2027-01-12", "55=CGBH27|44=120|38=5000", 5),
        ("2027-01-12", "38=99", 5),
        ("2027-01-12", "55=SXFH27-SXFM27|44=0|38=500", 5),
        ("2027-01-12", "55=SXO270319C1500|44=40|38=49", 5),
        ("2027-01-12", "55=OGB270319C120|44=1|38=249", 5),
    ],
)
def test_the_second_side_waits_out_the_delay(start, day, text, seconds):
    exchange = start(f"{day}T10:00")
    alfa, brav = exchange.log_on("ALFA42"), exchange.log_on("BRAV44")
    alfa.rest(f"{FIRST}|{text}")
    exchange.restart()
    exchange.move(f"10:00:{seconds - 1:02}.999")
    brav.log_on().take()
    brav.refused(
        f"{SECOND}|{text}",
        f"CROSS_DELAY: {seconds - 1}999 ms after the first side; it must stand for {seconds} s (Art. 6380)",
    )
    exchange.move(f"10:00:{seconds:02}")
    assert brav.order(f"{SECOND}|{text}").take()[1][9459] == "D"


@pytest.mark.parametrize(
    "text",
    [
        "38=100",
        "55=SXO270319C1500|44=40|38=50",
        "55=OGB270319C120|44=1|38=250",
        "55=FBOH27-FBOM27|44=0|38=100",
    ],
)
def test_at_the_minimum_one_side_may_follow_the_other_at_once(alfa, text):
    alfa.rest(f"548=own|{text}")
    assert alfa.order(f"548=own|54=2|{text}").take()[1][9459] == "D"


def test_the_second_side_is_for_no_more_than_is_left_of_the_first(exchange, alfa, brav, char):
    alfa.rest(FIRST)
    char.order("54=2|38=4")
    alfa.expect("32=4|9459=|375=|548=deal")
    exchange.move("10:00:05")
    brav.refused(f"{SECOND}|38=7", "CROSS_RESIDUAL: 7 contracts; 6 are left")
    brav.order(f"{SECOND}|38=6").expect("150=0", "39=2|9459=D|375=ALFA")
    brav.refused(f"{SECOND}|38=1", "CROSS_RESIDUAL")


def test_orders_ahead_in_the_book_fill_first(exchange, alfa, brav, char):
    char.rest("38=3")
    alfa.rest(FIRST)
    exchange.move("10:00:05")
    brav.order(SECOND).expect("150=0", "32=3|9459=", "32=7|9459=D")


def test_a_replace_that_loses_its_place_starts_the_delay_again(exchange, alfa, brav):
    first = alfa.rest(FIRST)
    exchange.move("10:00:05")
    alfa.replace(first, "11=moved|44=1499").expect("150=5|548=deal")
    brav.refused(SECOND, "CROSS_DELAY")
    exchange.move("10:00:10")
    alfa.replace("moved", "11=less|44=1499|38=5").expect("150=5")
    alfa.replace("less", "548=other").expect("35=9|58=ORDER_MISMATCH*")
    brav.order(f"{SECOND}|44=1499|38=5").expect("150=0", "39=2")


def test_a_first_side_that_was_cancelled_leaves_nothing(exchange, alfa, brav):
    alfa.cancel(alfa.rest(FIRST)).take()
    exchange.move("10:01")
    brav.refused(SECOND, "CROSS_RESIDUAL")
    alfa.rest(FIRST)
    brav.refused(SECOND, "CROSS_DELAY")


def test_what_a_prearranged_order_cannot_be(alfa, brav, char):
    alfa.refused(f"{FIRST}|111=2", "ORDER_TYPE_NOT_ALLOWED")
    alfa.refused(f"{FIRST}|59=3", "ORDER_TYPE_NOT_ALLOWED")
    alfa.refused(f"{FIRST}|40=1", "ORDER_TYPE_NOT_ALLOWED")
    alfa.refused(f"{FIRST}|337=ZULU", "COUNTERPARTY_UNKNOWN")
    alfa.rest(f"{FIRST}|38=50")
    alfa.refused(f"{FIRST}|38=50", "CROSS_MISMATCH")
    brav.refused(f"{SECOND}|337=", "COUNTERPARTY_MISSING")
    char.rest("548=deal|54=2|44=1501")


@pytest.mark.parametrize("comp_id", ["ALFA42", "ALFA44"])
def test_a_two_sided_cross_trades_inside_the_spread_and_not_with_the_book(exchange, char, comp_id):
    char.rest("44=1499.9")
    char.rest("54=2|44=1500.1")
    char.rest("40=4|99=1500|44=1501")
    exchange.log_on(comp_id).cross().expect(
        "150=0|11=X1a|548=X1", "150=0|11=X1b", "54=2|39=2|31=1500|9459=D", "54=1|39=2|9459=D"
    )
    char.expect()


@pytest.mark.parametrize(
    ("text", "sides", "reason"),
    [
        ("44=1499", ("54=1|38=100", "54=2|38=100"), "OUTSIDE_SPREAD"),
        ("", ("54=1|38=99", "54=2|38=99"), "BELOW_MINIMUM_QUANTITY"),
        ("", ("54=1|38=100", "54=2|38=101"), "CROSS_MISMATCH"),
        ("", ("54=1|38=100", "54=1|38=100"), "CROSS_MISMATCH"),
        ("", ("54=1|38=100",), "CROSS_MISMATCH"),
        ("", ("54=1|38=100", "54=2|38=100.5"), "QUANTITY"),
        ("55=CGBH27|44=120", ("54=1|38=100", "54=2|38=100"), "CROSS_DELAY"),
        ("55=SXFH27-SXFM27|44=0", ("54=1|38=100", "54=2|38=100"), "CROSS_DELAY"),
        ("55=NOPE", ("54=1|38=100", "54=2|38=100"), "UNKNOWN_INSTRUMENT"),
        ("40=1", ("54=1|38=100", "54=2|38=100"), "ORDER_TYPE_NOT_ALLOWED"),
        ("40=C", ("54=1|38=100", "54=2|38=100"), "ORDER_TYPE_NOT_ALLOWED"),
        ("59=1", ("54=1|38=100", "54=2|38=100"), "ORDER_TYPE_NOT_ALLOWED"),
    ],
)
def test_both_sides_of_a_cross_are_refused_together(brav, char, text, sides, reason):
    char.rest("44=1499")
    brav.cross(text, sides).expect(*[f"150=8|58={reason}:*"] * len(sides))


@pytest.fixture
def straddle(alfa):
    return f"55={alfa.define(('SXO270319C1500', 1), ('SXO270319P1500', 1))[55]}|44=80|548=G"


def strategy_fills(firm):
    return [(each[54], each.get(32, each[150])) for each in firm.take() if each.get(442) != "2"]


def test_a_guaranteed_cross_waits_for_the_supervisor_and_gives_market_makers_up_to_half(
    exchange, alfa, brav, char, straddle
):
    alfa.cross(straddle, ("54=1|38=101", "54=2|38=101")).expect("150=0", "150=0")
    brav.cross(straddle, ("54=2|38=10",)).expect("150=8|58=COUNTERPARTY_MISSING*market maker*")
    char.cross(f"{straddle}|44=81", ("54=2|38=80",)).expect("150=8|58=CROSS_MISMATCH*")
    char.cross(straddle, ("54=2|38=80",)).expect("150=0")
    exchange.restart()
    alfa.log_on().take(), char.log_on().take()
    assert exchange.supervise("crosses.approve_cross", 1) == 50
    assert strategy_fills(char) == [("2", "50"), ("2", "4")]
    assert strategy_fills(alfa) == [("1", "50"), ("2", "51"), ("1", "51"), ("2", "4")]


def test_between_two_firms_each_gives_its_terms(exchange, alfa, brav, straddle):
    alfa.cross(f"{straddle}|337=BRAV", ("54=1|38=20",)).expect("150=0")
    with pytest.raises(ActionRefused, match="both sides"):
        exchange.supervise("crosses.approve_cross", 1)
    brav.cross(f"{straddle}|337=ALFA", ("54=2|38=21",)).expect("150=8|58=CROSS_MISMATCH*")
    brav.cross(f"{straddle}|337=ALFA", ("54=2|38=20",)).expect("150=0")
    brav.rest(f"{straddle}|548=")
    with pytest.raises(ActionRefused, match="OUTSIDE_SPREAD"):
        exchange.supervise("crosses.approve_cross", 1)
    brav.cancel(brav.last_id, f"{straddle}|44=|548=").take()
    assert exchange.supervise("crosses.approve_cross", 1) == 0
    alfa.expect("442=3|39=2|9459=D|375=BRAV", "442=2", "442=2")


def test_a_guaranteed_cross_can_be_refused_and_ends_with_its_session(exchange, alfa, straddle):
    alfa.cross(straddle).take()
    exchange.supervise("crosses.refuse_cross", 1, "prix hors marché")
    alfa.expect(*["150=4|58=CROSS_REFUSED: prix hors march*"] * 2)
    alfa.cross(straddle).take()
    exchange.move("16:00")
    alfa.expect(*["150=4|58=SESSION_ENDED*(Art. 6380)"] * 2)


def test_decisions_on_guaranteed_crosses_replay(exchange, alfa, straddle):
    alfa.cross(straddle).take()
    exchange.supervise("crosses.approve_cross", 1)
    alfa.cross(straddle).take()
    exchange.supervise("crosses.refuse_cross", 3, "no")
    result = replay(History(exchange.folder), exchange.engine.ledger.day, exchange.config)
    assert (result.divergence, exchange.engine.ledger.last_trade_id) == (None, 1)


def test_a_small_second_side_waits_and_working_ones_count_against_the_residual(
    exchange, alfa, brav
):
    alfa.rest(f"{FIRST}|38=100")
    brav.refused(f"{SECOND}|38=1", "CROSS_DELAY")
    exchange.move("10:00:05")
    brav.rest(f"{SECOND}|38=60|44=1501")
    brav.refused(f"{SECOND}|38=41|44=1501", "CROSS_RESIDUAL: 41 contracts; 40 are left")
