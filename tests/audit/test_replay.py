import pytest

from gateway.files.text import ConfigError
from gateway.venue import market
from tests.market.test_risk import firms, holding
from tests.market.test_whole_days import RandomDay
from tests.posttrade.script import play
from tests.posttrade.test_review import ask


def test_a_random_day_with_crashes_is_confirmed_and_a_changed_matcher_is_not(
    run, start, monkeypatch
):
    day = RandomDay(start, 1, crashes=True)
    list(day.play())
    code, text = run(day.exchange, "replay")
    assert (code, "give the same" in text) == (0, True)
    monkeypatch.setattr(market, "auction_price", lambda *given: None)
    code, text = run(day.exchange, "replay")
    assert (code, text.splitlines()[0]) == (
        1,
        "2027-01-12: the outcomes differ, first at 2027-01-12 02:00:00.",
    )


def test_throttles_disconnects_positions_and_actions_are_inputs_too(run, start):
    exchange = start(
        participants=firms("limits.messages_per_second = 3", ", allow_unknown_tags = true"),
        positions=holding("ALFA,,SXFH27,29980"),
        venue="restart_pre_opening_seconds = 60",
    )
    alfa, brav = exchange.log_on("ALFA42"), exchange.log_on("BRAV44")
    alfa.write(
        b"".join(alfa.frame(alfa.new(text)) for text in ("59=W", "9999=x", "38=1", "54=2", "54=2"))
    )
    alfa.subscribe("SXFH27-SXFM27")
    assert [each.get(58, "")[:9] for each in alfa.take()] == [
        "",
        "",
        "POSITION_",
        *["THROTTLED"] * 3,
    ]
    alfa.drop()
    exchange.supervise("halt", "product", "SXF", minutes=5)
    exchange.supervise("block_firm", "ALFA", "a test")
    exchange.restart()
    brav.log_on().order("55=CGBH27|44=120")
    exchange.move("2027-01-14T10:00")
    for day in ("2027-01-12", "2027-01-14"):
        assert run(exchange, "replay", "--day", day)[0] == 0


def test_it_names_the_settings_that_differ(run, exchange, alfa):
    alfa.order("38=100")
    exchange.configure(venue="limits.max_quantity = 50")
    code, text = run(exchange, "replay")
    assert (
        code,
        "MAX_QUANTITY" in text,
        "differed from this in: firm.ALFA.limits.max_quantity" in text,
    ) == (1, True, True)


def test_what_a_proposed_rule_would_alter(run, exchange, alfa, brav, tmp_path):
    alfa.order("11=small|40=C|38=50|337=BRAV"), brav.order("11=small|54=2|40=C|38=50|337=ALFA")
    # These name an order and a trade by number, and would still mean the same ones.
    alfa.order("11=same|44=1499").cancel("same", "37=1")
    alfa.order("11=busted|55=CGBH27|44=120"), brav.order("54=2|55=CGBH27|44=120")
    ask(alfa, "T1B"), ask(brav, "T1S")
    assert exchange.post_trade("reviews.decide_review", 1).outcome == "cancelled"
    play(exchange, "15:58 trade SXAH27 10 410; 15:59 trade SXAH27 10 420", alfa)
    exchange.move("16:00")
    (proposed := tmp_path / "proposed").mkdir()
    edition = "family.index-future.committed_minimum.contracts = 50\nproduct.SXA.settlement.steps = [{ step = 'average', minutes = 2 }]"
    (proposed / "new.toml").write_text(f"effective = 2027-01-13\n{edition}")
    with pytest.raises(ConfigError, match="changes no rule in force on 2027-01-12"):
        run(exchange, "replay", "--rulebook", proposed)
    (proposed / "new.toml").write_text(f"effective = 2027-01-04\n{edition}")
    code, text = run(exchange, "replay", "--rulebook", proposed)
    assert (code, text.splitlines()[2:14]) == (
        0,
        [
            "Orders that the proposed rules would alter: 2",
            *(
                line
                for session in ("ALFA42", "BRAV44")
                for line in (
                    f"  {session} small",
                    "    was:      refused BELOW_MINIMUM_QUANTITY",
                    "    would be: accepted, filled 50 at 1500.00",
                )
            ),
            "",
            "Settlement prices that the proposed rules would alter: 4",
            "  SXAH27",
            "    was:      420.00 by average",
            "    would be: 415.00 by average",
        ],
    )


def test_long_outcomes_are_shown_where_they_differ(run, start):
    exchange = start(listings="root,family,underlying\nFTD,share-future,TD\n")
    code, text = run(exchange, "replay", with_config=False)
    _, journal, now, *_, last = text.splitlines()
    assert (code, "FTDF27" in journal, "FTDF27" in now) == (1, True, False)
    assert last == "Without --config, the sandbox's configuration is used."
