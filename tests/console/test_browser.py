"""A supervisor at the page, in real Chromium, while firms talk FIX to a real process."""

import re
import shutil
from contextlib import ExitStack, closing

import pytest

from gateway import shipped
from tests.process.gateway import TOKEN, run_gateway
from tests.replication.cluster import Cluster, Member

pytestmark = pytest.mark.slow
VIEWS = ("Market", "Refusals", "Sessions", "Firms", "Review", "Off-book", "Settlement", "Reports")
MARKUP = "<img src=x onerror=alert(1)><b>&amp;</b>"


@pytest.fixture(scope="module")
def browser():
    from tests.console.browser import chromium

    with chromium() as started:
        yield started


@pytest.fixture
def open_console(browser):
    from tests.console.browser import Console

    opened = []

    def open_console(*arguments):
        opened.append(Console(browser, *arguments))
        return opened[-1]

    yield open_console
    for each in opened:
        each.page.close()
        assert each.faults == []
        assert [url for url in each.requests if not url.startswith(each.address)] == []
        assert [url for url in each.requests if TOKEN in url] == []


@pytest.fixture
def gateway(serve):
    return serve("--durability", "os")


@pytest.fixture
def console(open_console, gateway):
    console = open_console(gateway)
    console.shows(".middle", "No trade yet")
    return console


@pytest.fixture
def alfa(gateway):
    return gateway.log_on("ALFA42")


@pytest.fixture
def brav(gateway):
    return gateway.log_on("BRAV44")


def test_an_order_arrives_and_trades(console, alfa, brav):
    console.shows(".chart", "Venue's collar, high")
    alfa.rest("44=1499.5|38=25")
    console.shows(".bids", "1|25|1499.50")
    brav.order("54=2|44=1499.5|38=5")
    console.shows(".bids", "1|20|1499.50")
    console.shows(console.rows("Trades"), "10:00:00|1|5|1499.50|ALFA|BRAV")
    console.shows(console.row("Instruments", "SXFH27"), "continuous|1499.50|-0.50|5")
    console.shows(".chart", "1499.50")
    console.go("Sessions")
    console.shows(console.row("Sessions", "ALFA42"), "logged on|3|4")


def test_the_band_is_drawn_and_named_in_the_early_session(serve, open_console):
    console = open_console(serve(clock=("--market-time", "2027-01-12T07:00", "--frozen")))
    console.shows(".chart", "Trading band, high|1575.00|Trading band, low|1425.00")
    console.shows(console.row("Instruments", "SXFH27"), "1575.00 band")


def test_a_product_is_halted_and_resumed_from_the_keyboard(console, gateway, alfa):
    keys = console.page.keyboard
    keys.press("/")
    keys.type("cgb")
    keys.press("ArrowDown")
    keys.press("ArrowDown")
    console.shows(".instrument", "CGBH27 Ten")
    keys.press("h")
    console.shows(console.dialog, "all 4 instruments of CGB")
    keys.press("Escape")
    assert gateway.http("/api/halts")[1] == []

    keys.press("h")
    console.fill(console.dialog, minutes="9999", reason="news")
    keys.press("Enter")
    console.shows(console.dialog, "minutes: Input should be less than or equal to 1440")
    console.confirm("Halt", "for 15 minutes", minutes="15")
    console.shows(console.rows("Halts"), "CGB product|10:00:00|10:15:00|news")
    console.shows(console.row("Instruments", "CGBM27"), "halted")
    alfa.refused("55=CGBM27|44=120", "TRADING_PHASE")

    console.table("Halts").press("ArrowDown")
    keys.press("Enter")
    console.confirm("Resume", "reopens at once", pre_opening_seconds="0")
    alfa.rest("55=CGBM27|44=120")


def test_the_digits_go_from_any_view_to_any_other(console):
    for digit in "234567812":
        console.page.keyboard.press(digit)
        console.shows("nav [aria-current=page]", VIEWS[int(digit) - 1])


def test_a_firm_is_blocked_and_unblocked(console, alfa):
    alfa.rest()
    console.go("Firms")
    console.shows(console.rows("Use of position limits"), "SXF long|0|10|30,000")
    console.press("Block…", console.row("Firms", "ALFA"))
    console.confirm("Block ALFA", "open orders (1 now) are cancelled", reason="runaway")
    alfa.expect("150=4|58=FIRM_BLOCKED: runaway")
    alfa.refused("", "FIRM_BLOCKED")
    console.shows(".bottom", "1 firm blocked")
    console.press("Unblock…", console.row("Firms", "ALFA"))
    console.confirm("Unblock ALFA", "may enter orders again")
    alfa.rest()


def test_a_trade_is_reviewed_repriced_and_then_cancelled_by_consent(console, alfa, brav):
    alfa.rest("44=1560")
    brav.order("54=2|44=1560")
    alfa.expect("32=10")
    console.shows(".bottom", "1 to decide")
    console.press("Review…", console.rows("Trades"))
    console.confirm("Open the review", "By asking, ALFA agrees", firm="ALFA")
    console.shows(console.rows("Reviews"), "1515.00|ALFA, BRAV|1 of 2|10:30:00, 30 min")

    console.press("Decide…")
    console.confirm("Decide", "so it is repriced to 1515.00")
    alfa.expect("20=2|31=1515|58=TRADE_REPRICED*")
    console.shows(".bottom", "Nothing to decide")
    console.press("Note consent…", console.row("Parties", "BRAV"))
    console.confirm("Note consent", "BRAV agrees")
    console.press("Decide…")
    console.confirm("Decide", "All parties agree")
    alfa.expect("20=1|58=TRADE_CANCELLED*")
    console.shows(console.rows("Reviews"), "cancelled")


def test_a_flagged_trade_is_cancelled_outright(console, alfa, brav):
    alfa.rest("44=1560")
    brav.order("54=2|44=1560")
    console.page.get_by_role("link", name="1 to decide").click()
    console.press("Cancel outright…")
    console.confirm("Cancel the trade", "whatever its range", cancel_because="a slip")
    alfa.expect("32=10", "20=1|58=TRADE_CANCELLED*a slip*")


def test_a_sessions_numbers_are_set_and_an_enter_held_down_confirms_nothing(console, gateway):
    console.go("Sessions")
    console.row("Sessions", "ALFA44").click()
    console.page.keyboard.down("Enter")
    console.page.keyboard.down("Enter")
    console.page.keyboard.up("Enter")
    console.confirm("Set the numbers", "must be numbered 7, and ours will be 1", next_in="7")
    console.shows(console.row("Sessions", "ALFA44"), "offline|7|1")
    assert sum(each.endswith("/numbers") for each in console.requests) == 1
    console.press("Reload configuration…")
    console.confirm("Reload", "If any file is bad, nothing changes")
    console.shows(".notice", "Nothing had changed.")


def test_lowering_a_number_tells_of_the_reports_that_come_first(console, gateway, brav):
    run_gateway(
        "send", "ALFA42", "35=D|55=SXFH27|54=1|38=1|40=2|44=1500|47=C", "--port", gateway.port
    )
    brav.order("54=2|38=1").take(2)
    console.go("Sessions")
    console.press("Set numbers…", console.row("Sessions", "ALFA42"))
    console.confirm("Set the numbers", "ours will be 1, plus one for each report", next_out="1")
    console.shows(".notice", "and 2 out.")


def test_a_symbol_may_be_typed_in_small_letters(console):
    console.go("Settlement")
    console.press("Set a price…")
    console.confirm("Set the price", "CGBH27 settles", symbol="cgbh27", price="120", criteria="x")
    console.shows(".notice", "CGBH27 is settled at 120.00")
    console.press("Share's trade…")
    console.confirm("Report the trade", "lifts the band", underlying="bmo", price="101.5")
    console.shows(".notice", "Noted for FBOF27")


def test_no_symbol_phase_role_or_step_is_cut_short(console, gateway):
    def cut_short(table, *columns):
        cells = console.table(table).locator(", ".join(f"td:nth-child({each})" for each in columns))
        return cells.evaluate_all(
            "all => all.filter(it => it.scrollWidth > it.clientWidth).map(it => it.textContent)"
        )

    gateway.http("/api/halts", {"product": "SXF"})
    gateway.http("/api/resumptions", {"product": "SXF"})
    console.shows(console.row("Instruments", "SXFH27"), "pre-opening")
    assert cut_short("Instruments", 1, 2) == []
    for firm, side in (("ALFA", "buy"), ("BRAV", "sell")):
        order = {"firm": firm, "symbol": "CGBH27", "side": side, "quantity": 1, "price": "120"}
        gateway.http("/api/tickets", order)
    console.row("Instruments", "CGBH27").click()
    console.page.set_viewport_size({"width": 1366, "height": 768})
    console.shows(console.rows("Trades"), "book")
    assert cut_short("Trades", "n") == []
    console.go("Firms")
    console.shows(console.row("Firms", "CHAR"), "market maker")
    assert cut_short("Firms", 3) == []
    gateway.http("/api/clock", {"time": "2027-01-12T16:35"})
    console.go("Settlement")
    console.shows(console.table("Settlement register"), "gap-to-month-before")
    assert cut_short("Settlement register", 1, 3) == []


def test_markup_in_a_cl_ord_id_shows_as_text(console, alfa):
    alfa.rest(f"11={MARKUP}|40=C|38=100|337=BRAV")
    console.shows(console.rows("Waiting committed orders"), MARKUP)
    console.page.get_by_role("tab", name="Open orders").click()
    console.shows(console.rows("Open orders"), MARKUP)
    alfa.refused(f"11={MARKUP}", "DUPLICATE_ORDER")
    console.go("Refusals")
    console.shows(console.rows("Refusals"), MARKUP)
    console.shows(console.row("Decoded message", "ClOrdID"), MARKUP)
    console.counts(console.page.locator("img, b"), 0)


def test_refusals_narrow_by_rule_and_firm_and_open_to_their_article(console, alfa, brav):
    console.go("Refusals")
    alfa.refused("40=C|38=99|337=BRAV", "BELOW_MINIMUM_QUANTITY")
    brav.refused("38=0", "QUANTITY")
    console.counts(console.rows("Refusals"), 2)
    console.row("By firm", "BRAV").click()
    console.shows(console.panel("Refusal"), "0 contracts")
    console.row("By rule", "BELOW_MINIMUM_QUANTITY").click()
    console.shows(console.panel("Refusals"), "None that is still kept passes the filter")
    console.row("By firm", "All firms").click()
    console.shows(console.panel("Refusal"), "needs 100|Article|Art. 6380")
    console.shows(console.row("Decoded message", "Side"), "54|Side|1 (buy)")


def test_an_off_book_trade_and_guaranteed_crosses_are_decided(console, alfa, brav):
    report = "35=AE|571=R1|828=2|55=SXFH27|32=100|31=1500|7010=basket|7012=30000000|7013=0.97|7014=85|7018=O|552=1"
    alfa.send(f"{report}|54=1|47=C|337=BRAV").expect("58=ONE_SIDED*")
    brav.send(f"{report}|54=2|47=C|337=ALFA").expect("58=MATCHED*")
    alfa.expect("58=MATCHED*")
    straddle = alfa.define(("SXO270319C1500", 1), ("SXO270319P1500", 1))[55]
    for name in ("G1", "G2"):
        alfa.cross(f"55={straddle}|44=80|548={name}").expect("150=0", "150=0")
    console.shows("nav", "Off-book 3")

    console.go("Off-book")
    console.press("Refuse…", console.row("Guaranteed crosses", "G1"))
    console.confirm("Refuse", "Nothing trades", reason="off market")
    alfa.expect(*["150=4|58=CROSS_REFUSED: off market"] * 2)
    console.press("Approve…", console.row("Guaranteed crosses", "G2"))
    console.confirm("Approve", "the principals trade it all")
    alfa.expect(*["39=2"] * 6)
    console.shows(console.panel("Evidence"), "Correlation|0.97|0.97")
    console.press("Approve…", console.panel("Evidence"))
    console.confirm("Approve", "ALFA buys 100 SXFH27 at 1500.00 from BRAV")
    brav.expect("58=BOOKED*", "150=F|32=100")


def test_the_day_is_closed_and_its_register_downloaded(console):
    console.press("Move…")
    console.confirm("Move the clock", "It is 2027-01-12 10:00:00", time="2027-01-12T16:35")
    console.go("Settlement")
    entry = console.row("Settlement register", "CGBH27")
    console.shows(entry, "waits|supervisor|missing")
    console.press("Set…", entry)
    console.fill(console.dialog, price="120.151", criteria="the cash bond")
    console.press("Set the price", console.dialog)
    console.shows(console.dialog, "120.151 is no price of CGBH27")
    console.confirm("Set the price", "CGBH27 settles at 120.15 for 2027-01-12", price="120.15")
    console.shows(console.row("Settlement register", "CGBM27"), "120.15|gap-to-front")
    console.press("Give an input…")
    console.confirm("Give the input", "an index or a share", name="TX60", value="1510.12")
    console.shows(console.rows("Inputs"), "close|TX60|1510.12")

    console.go("Reports")
    with console.page.expect_download() as download:
        console.press("Settlement register as CSV")
    assert download.value.suggested_filename == "settlements-2027-01-12.csv"
    assert "the cash bond" in download.value.path().read_text()


def test_the_ticket_is_checked_and_its_day_replays(console, gateway, brav):
    ticket = console.panel("Order ticket")
    brav.rest("54=2|44=1501|38=3")
    console.fill(ticket, quantity="5", price="1501.01")
    console.press("Buy 5 SXFH27")
    console.shows(ticket, "PRICE_TICK: 1501.01")
    console.page.locator(".offers").get_by_text("1501.00").click()
    console.press("Buy 5 SXFH27")
    console.shows(ticket, "Order 2: filled 3 at 1501.00, 2 open.")
    brav.expect("150=F|32=3")
    console.press("Cancel…", console.rows("Ticket orders"))
    console.confirm("Cancel the order", "ALFA's order to buy 2 SXFH27 ends")
    console.shows(console.rows("Ticket orders"), "3 of 5|cancelled")
    done = run_gateway("replay", "--data", gateway.data)
    assert done.returncode == 0, done.stdout + done.stderr


def test_a_real_venue_has_no_ticket_and_no_clock_to_move(serve, open_console, tmp_path):
    shutil.copytree(shipped.CONFIG, tmp_path / "venue", ignore=shutil.ignore_patterns("rulebook"))
    console = open_console(serve("--config", tmp_path / "venue", clock=()))
    console.counts(console.page.get_by_role("button", name="Halt…"), 1)
    console.counts(console.panel("Order ticket"), 0)
    console.counts(console.page.get_by_role("button", name="Move…"), 0)


def test_a_refresh_loses_no_selection_scroll_or_half_typed_form(console, alfa):
    console.row("Instruments", "CGBH27").click()
    top = console.row("Instruments", "CGBH27").bounding_box()["y"]
    console.fill(console.panel("Order ticket"), firm="CHAR", price="119.")
    console.go("Firms")
    console.go("Market")
    console.press("Halt…")
    console.fill(console.dialog, reason="half a wor")
    alfa.rest("55=CGBH27|44=119")
    console.shows(".bids", "119.00")
    console.wait_for_polls("api/instruments")
    console.page.keyboard.type("d")

    values = [console.page.input_value(f"[name={each}]") for each in ("reason", "firm", "price")]
    assert values == ["half a word", "CHAR", "119."]
    selected = console.table("Instruments").locator("[aria-selected=true]")
    console.shows(selected, "CGBH27")
    assert selected.bounding_box()["y"] == top


def test_the_latest_stand_still_while_one_reads_down_them(console, alfa):
    alfa.write(b"".join(alfa.frame(alfa.new("38=0")) for _ in range(60)))
    console.go("Refusals")
    console.counts(console.rows("Refusals"), 60)
    console.table("Refusals").press("End")
    alfa.order("38=0")
    console.shows(console.row("By firm", "ALFA"), "61")
    console.shows(console.panel("Refusals"), "Paused")
    console.counts(console.rows("Refusals"), 60)
    console.table("Refusals").press("Home")
    console.counts(console.rows("Refusals"), 61)


def test_nothing_is_read_or_done_without_a_token(open_console, gateway):
    console = open_console(gateway, None)
    console.shows(".gate", "Give the supervisor's token")
    assert [each for each in console.requests if "/api/" in each] == []
    statuses = console.page.evaluate(
        """() => Promise.all([
            fetch("api/instruments"),
            fetch("api/halts", {method: "POST", body: '{"product": "SXF"}'}),
        ]).then(answers => answers.map(each => each.status))"""
    )
    assert (statuses, gateway.http("/api/halts")[1]) == ([401, 401], [])

    console.page.get_by_label("Token").fill("wrong €")
    console.press("Open the console")
    console.shows(".gate", "does not know that token")
    assert "SXF" not in console.page.content()
    console.page.get_by_label("Token").fill(TOKEN)
    console.press("Open the console")
    console.shows(".instrument", "SXFH27")
    console.press("Lock")
    console.counts(console.page.get_by_role("button", name="Open the console"), 1)
    assert "SXF" not in console.page.content()


def test_the_printed_link_opens_it_and_its_token_stays_in_the_tab(open_console, gateway):
    link, token = re.search(r"Console +(\S+#token=(\S+))", gateway.banner).groups()
    console = open_console(gateway, None)
    console.page.goto(link)
    console.row("Instruments", "SXFM27").click()
    assert console.page.url == f"{console.address}#market/SXFM27"
    console.page.reload()
    console.shows(".instrument", "SXFM27 S&P")
    assert token not in str([console.page.context.storage_state(), console.requests])


def test_the_read_token_sees_every_view_and_no_action(open_console, gateway, alfa, brav):
    alfa.rest("44=1560")
    brav.order("54=2|44=1560").take(2)
    gateway.http("/api/halts", {"product": "CGB"})
    console = open_console(gateway, (gateway.data / "read-token").read_text().strip())
    console.shows(".bottom", "read-only")
    console.shows(console.rows("Halts"), "CGB")
    for view in VIEWS:
        console.go(view)
        console.wait_for_polls("api/overview", 1)
        console.counts(console.page.get_by_role("button", name=re.compile("…|^Buy")), 0)
    console.go("Market")
    console.rows("Halts").click()
    for key in ("Enter", "h", "c"):
        console.page.keyboard.press(key)
    console.counts(console.dialog, 0)


def test_it_tells_of_a_lost_gateway_and_goes_on_when_that_is_back(console, gateway, serve):
    console.press("Halt…")
    gateway.kill()
    console.shows(".trouble", "The gateway does not answer. What is shown is from 10:00:00.")
    console.press("Halt", console.dialog)
    console.shows(console.dialog, "Check whether this took effect")
    serve("--http-port", str(gateway.http_port)).log_on("ALFA42").rest()
    console.shows(".bids", "1500.00")
    console.shows(".state", "Live")


def test_it_tells_of_a_standby_and_follows_its_takeover(open_console, tmp_path):
    with ExitStack() as held:
        cluster = held.enter_context(closing(Cluster(tmp_path, 1)))
        leader = Member(tmp_path / "one", cluster.url)
        held.callback(leader.kill)
        leader.wait_to_lead()
        standby = Member(tmp_path / "other", cluster.url)
        held.callback(standby.kill)
        console = open_console(standby)
        console.shows(".trouble", f"This gateway is a standby: {leader.name} has the lease.")
        leader.stop()
        console.shows(".instrument", "SXFH27 S&P")
