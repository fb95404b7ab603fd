"""Limits, the throttle, self-trade prevention, mass requests, disconnects, the kill switch, drop copy."""

import pytest

from gateway.model.refusals import ActionRefused


def firms(alfa="", session=""):
    return f"""
    [[firm]]
    code = "BRAV"
    session = [{{ comp_id = "BRAV44", fix = "4.4" }}]
    [[firm]]
    code = "ALFA"
    session = [{{ comp_id = "ALFA42", fix = "4.2"{session} }}]
    {alfa}
    """


def holding(*rows):
    return "\n".join(["firm,account,symbol,position", *rows])


def test_an_account_has_its_own_limits_else_its_firms(start):
    own = 'limits = { max_quantity = 50, collar_percent = 2 }\naccount = [{ name = "SMALL", limits = { max_notional = 600_000, collar_percent = 1 } }]'
    alfa = start(participants=firms(own)).log_on("ALFA42")
    alfa.rest("38=50|44=1530")
    alfa.refused("38=51", "MAX_QUANTITY")
    alfa.refused("44=1530.1", "PRICE_COLLAR: 1530.10; ALFA's own collar is 1470.00 to 1530.00")
    alfa.rest("1=SMALL|38=2")
    alfa.refused("1=SMALL|38=3", "MAX_NOTIONAL")
    alfa.refused("1=SMALL|38=51", "MAX_QUANTITY")
    alfa.refused("1=SMALL|38=1|44=1515.1", "PRICE_COLLAR")


def test_the_position_limit_is_net_over_all_months_with_working_orders_and_four_minis_as_one(start):
    exchange = start(positions=holding("ALFA,A,SXFH27,40000", "ALFA,A,SXFM27,-10010"))
    alfa = exchange.log_on("ALFA42")
    working = alfa.rest("1=A|55=SXFU27|38=9")
    alfa.refused(
        "1=A|55=SXMH27|38=5",
        "POSITION_LIMIT: ALFA account A could reach 30000.25 SXF long; its limit is 30000*(Art. 15708)",
    )
    alfa.rest("1=A|55=SXMH27|38=4")
    alfa.rest("1=A|55=SXFH27-SXFM27|44=0")
    alfa.rest("1=OTHER")
    exchange.restart()
    alfa.log_on().take()
    alfa.replace(working, "1=A|55=SXFU27|38=10").expect("35=9|58=POSITION_LIMIT*")
    alfa.replace(working, "1=A|55=SXFU27|38=9|44=1499").expect("150=5")
    alfa.replace(alfa.last_id, "1=OTHER|55=SXFU27|38=9").expect("150=5")
    alfa.cancel(alfa.rest("1=A|38=9")).take()
    alfa.rest("1=A|38=9")


def test_an_order_that_only_reduces_passes_and_fills_move_the_position(start):
    exchange = start(positions=holding("ALFA,,SXFH27,30010"))
    alfa, brav = exchange.log_on("ALFA42"), exchange.log_on("BRAV44")
    alfa.refused("38=1", "POSITION_LIMIT")
    alfa.rest("54=2|38=15")
    alfa.refused("38=1|44=1499", "POSITION_LIMIT")
    brav.order("38=15")
    exchange.next_day("2027-01-13T10:00", alfa, brav)
    alfa.take()
    alfa.refused("38=6", "POSITION_LIMIT")
    alfa.rest("38=5")


def test_a_short_limit_hedgers_and_a_firms_own_limits(start):
    own = 'position_limits.SXF = 20\ntotal_position_limits.CGB = 15\naccount = [{ name = "HEDGE", hedger = true }]'
    alfa = start(participants=firms(own), positions=holding("ALFA,HEDGE,SXFH27,-30000")).log_on(
        "ALFA42"
    )
    alfa.refused("54=2|38=21", "POSITION_LIMIT*SXF short; its limit is 20*venue setting")
    alfa.rest("54=2|38=5000|1=HEDGE")
    alfa.rest("55=CGBH27|44=120|1=ONE")
    alfa.refused("55=CGBM27|44=120|1=TWO", "POSITION_LIMIT: ALFA could reach 20 CGB long")


def test_share_futures_are_limited_in_shares_and_other_products_by_the_venue(start):
    listings = "root,family,position_limit,strike\nFBO,share-future,7500000,\nSXO,,,1500"
    alfa = start(
        listings=listings, venue="position_limits.SXO = 15", positions=holding("ALFA,,FBOH27,74990")
    ).log_on("ALFA42")
    alfa.refused("55=FBOM27|44=100|38=11", "POSITION_LIMIT*limit is 75000")
    alfa.rest("55=SXO270319C1500|44=40")
    alfa.refused("55=SXO270319P1500|44=40|54=2", "POSITION_LIMIT*20 SXO long")


def test_a_changed_positions_file_replaces_the_start_of_the_day_and_keeps_todays_trades(start):
    exchange = start(positions=holding("ALFA,,SXFH27,100"))
    alfa = exchange.log_on("ALFA42")
    exchange.log_on("BRAV44").order("54=2")
    alfa.order().take()
    exchange.restart(positions=holding("ALFA,,SXFH27,29990"))
    alfa.log_on().take()
    alfa.refused("38=1", "POSITION_LIMIT*30001")


def test_open_orders_have_a_bound(start):
    alfa = start(participants=firms("limits.max_open_orders = 2")).log_on("ALFA42")
    first, _ = alfa.rest(), alfa.rest()
    alfa.refused("", "MAX_OPEN_ORDERS")
    alfa.replace(first, "38=5").expect("150=5")
    alfa.cancel(alfa.last_id).take()
    alfa.rest()


def test_the_throttle_never_blocks_a_cancel(start):
    exchange = start(participants=firms("limits.messages_per_second = 2"))
    alfa = exchange.log_on("ALFA42")
    first, second = alfa.rest(), alfa.rest()
    alfa.refused("11=again", "THROTTLED*2 a second")
    alfa.replace(first).expect("35=9|58=THROTTLED*")
    alfa.status(first).expect("35=j|58=THROTTLED*")
    alfa.cancel(first).expect("150=4")
    alfa.send(f"35=q|11=all|530=7|60={alfa.stamp()}").expect(f"11={second}|150=4", "35=r")
    exchange.wait(0.5)
    alfa.rest("11=again")
    alfa.refused("", "THROTTLED")
    exchange.wait(10)
    alfa.order().order().order().expect("150=0", "150=0", "150=8")


def test_the_sandboxs_throttle(exchange, alfa):
    for firm, refused in ((alfa, 100), (exchange.log_on("LOAD01"), 0)):
        firm.write(b"".join(firm.frame(firm.new("38=1")) for _ in range(2100)))
        assert sum(each[150] == "8" for each in firm.take()) == refused


@pytest.mark.parametrize(
    ("action", "resting", "incoming"),
    [
        ("", [], ["150=4|14=2"]),
        ("7003=O", ["150=4"], ["32=3|151=5"]),
        ("7003=B", ["150=4"], ["150=4|14=2"]),
    ],
)
def test_self_trade_prevention_across_a_firms_sessions(
    exchange, alfa, brav, action, resting, incoming
):
    brav.rest("54=2|38=2|7002=key")
    alfa.rest("54=2|7002=key")
    brav.rest("54=2|38=3")
    exchange.restart()
    alfa.log_on().take()
    exchange.log_on("ALFA44").order(f"7002=key|{action}").expect("150=0", "32=2", *incoming)
    alfa.expect(*(f"{each}|58=SELF_TRADE*" for each in resting))


def test_self_trade_prevention_needs_the_same_key_and_covers_implied_orders(alfa):
    alfa.order("54=2|7002=one").order("7002=two").expect("150=0", "150=0", "39=2", "39=2")
    alfa.rest("55=CRAH27|54=2|44=98|7002=key")
    alfa.rest("55=CRAM27|44=98")
    alfa.order("55=CRAH27-CRAM27|44=0|7002=key").expect("150=0", "150=4|58=SELF_TRADE*")


@pytest.mark.parametrize("comp_id", ["ALFA42", "ALFA44"])
@pytest.mark.parametrize(
    ("selection", "chosen"),
    [("7", "abcd"), ("7|54=2", "b"), ("1|55=SXFH27", "ab"), ("2|311=SXF", "abc")],
)
def test_mass_status_and_mass_cancel(exchange, brav, comp_id, selection, chosen):
    firm = exchange.log_on(comp_id)
    brav.rest()
    for text in ("11=a", "11=b|54=2|44=1501", "11=c|55=SXFM27", "11=d|55=CGBH27|44=120"):
        firm.rest(text)
    reports = firm.send(f"35=AF|584=ask|585={selection}").expect(
        *(f"11={each}|584=ask|911={len(chosen)}|39=0" for each in chosen)
    )
    assert reports[-1][912] == "Y"
    firm.send(f"35=q|11=all|60={firm.stamp()}|530={selection}").expect(
        *(f"11={each}|150=4" for each in chosen), f"35=r|531={selection[0]}|533={len(chosen)}"
    )
    firm.send(f"35=AF|584=ask|585={selection}").expect("911=0|912=Y")
    brav.expect()


def test_a_mass_cancel_that_cannot_be_done(start):
    exchange = start("2027-01-12T09:29")
    alfa = exchange.log_on("ALFA42")
    alfa.rest()
    for text, answer in (
        ("7", "531=7|533=0|58=TRADING_PHASE: 1 orders stay*"),
        ("1|55=NOPE", "531=0|532=1"),
        ("6", "531=0|532=0"),
    ):
        alfa.send(f"35=q|11=all|60={alfa.stamp()}|530={text}").expect(f"35=r|{answer}")


@pytest.mark.parametrize("ending", ["drop", "logout", "crash"])
@pytest.mark.parametrize(
    ("setting", "left"), [("", ["day", "kept"]), (", cancel_on_disconnect = true", ["kept"])]
)
def test_cancel_on_disconnect(start, ending, setting, left):
    exchange = start(participants=firms(session=setting))
    alfa = exchange.log_on("ALFA42")
    for text in ("11=connected|59=W", "11=day", "11=kept|59=1"):
        alfa.rest(text)
    {"drop": alfa.drop, "logout": lambda: alfa.send("35=5").take(), "crash": exchange.restart}[
        ending
    ]()
    exchange.log_on("BRAV44").order("54=2|38=30")
    alfa.next_out = 1
    reports = alfa.log_on("141=Y").take()[1:]
    assert [each[11] for each in reports if each[150] == "2"] == left
    assert [each[58][:12] for each in reports if each[150] == "4"] == ["DISCONNECTED"] * (
        3 - len(left)
    )


def test_the_kill_switch_blocks_and_cancels_in_one_step(exchange, alfa, brav):
    other = exchange.log_on("ALFA44")
    alfa.order().order("40=4|99=1510").order("40=C|38=100|44=1501|337=BRAV").take()
    other.rest("59=1")
    brav.rest()
    assert exchange.supervise("block_firm", "ALFA", "runaway") == 4
    alfa.expect(*["150=4|58=FIRM_BLOCKED: runaway"] * 3)
    exchange.restart("2027-01-13T10:00")
    alfa, brav = exchange.log_on("ALFA42"), exchange.trader("BRAV44")
    alfa.refused("", "FIRM_BLOCKED")
    brav.log_on().take()
    brav.refused("40=C|38=100|337=ALFA", "COUNTERPARTY_UNKNOWN")
    exchange.supervise("unblock_firm", "ALFA")
    alfa.rest()
    with pytest.raises(ActionRefused, match="not blocked"):
        exchange.supervise("unblock_firm", "ALFA")


def test_a_drop_copy_sees_its_own_firm_only_and_cannot_trade(exchange, alfa, brav):
    copy = exchange.log_on("ALFADC44")
    alfa.order("11=A")
    brav.order("54=2|38=4").order("44=1499")
    own = alfa.take()
    copy.expect(f"115=ALFA42|11=A|150=0|17={own[0][17]}", f"115=ALFA42|150=F|32=4|17={own[1][17]}")
    copy.order().cancel("A").send(f"35=q|11=all|530=7|60={copy.stamp()}").expect(
        *["35=j|380=6|58=DROP_COPY*"] * 3
    )
    copy.send("35=AF|584=ask|585=7").expect("11=A|115=ALFA42|911=1")
    alfa.status("A").take()
    copy.expect()


@pytest.mark.parametrize("short", ["-30 000", "(30,000)", "30000-", "\N{MINUS SIGN}30000,00"])
def test_positions_as_a_spreadsheet_saves_them_limit_the_same_account(start, short):
    alfa = start(
        positions=f"Positions\nFirme;Compte;Symbole;Position nette\nalfa;desk1;sxfh27;{short}\n"
    ).log_on("ALFA42")
    alfa.refused("1=Desk1|54=2|38=1", "POSITION_LIMIT*30001 SXF short")


def test_a_mass_cancel_that_is_resent_does_not_run_twice(alfa):
    request = f"35=q|11=all|530=7|60={alfa.stamp()}"
    alfa.order().send(request).order().take()
    alfa.send(request, "97=Y").expect("35=r|531=0|58=DUPLICATE_ORDER*")


def test_a_position_ends_with_its_contract_and_not_with_its_listing(start):
    exchange = start(positions=holding("ALFA,,FBOF27,1", "ALFA,,FBOH27,2"))
    exchange.move("2027-01-18T10:00")
    exchange.reload(listings="root\n", positions=holding("ALFA,,SXFH27,0"))
    exchange.reload(listings="root,family\nFBO,share-future")
    exchange.log_on("ALFA42").order("55=FBOH27|44=100|1=A").order("55=FBOH27|44=100|54=2|1=B")
    exchange.reload(listings="root\n")
    exchange.move("2027-01-19T10:00")
    assert [(key[2], each.net) for key, each in exchange.supervise("positions")] == [
        ("FBOH27", 10),
        ("FBOH27", -10),
    ]
