"""Every step of every shipped settlement procedure decides a case here. Sums are in the comments.

Previous settlements are the sandbox's, unless `PRICES` has others.
"""

from datetime import date

import pytest

from gateway import shipped
from gateway.posttrade.black import black
from gateway.rulebook.instruments import list_instruments
from tests.harness import sandbox
from tests.posttrade.script import entry, play, settled

PRICES = (shipped.CONFIG / "prices.csv").read_text() + (
    "SXFM07,1504,\nCGZM07,104.8,\nONXG07,97.9,\nMCXM12,10.5,\nWCHJ12,71,\n"
    "SXFM27,1506,\nBAFM27,44,\nSXAH27,400,10\nSXAM27,402,500\nBAFU27,47,\n"
)
Y2007, Y2012, Y2027, MONTH_END = "2007-01-16", "2012-02-07", "2027-01-12", "2027-01-29"
SXF_1501 = "16:14 trade SXFH07 10 1501"
CGZ_105_1 = "15:58 trade CGZH07 20 105.1"
MCX_10_2 = "15:00 trade MCXH12 10 10.2"
BAX_98_1 = "15:58 trade BAXH07 100 98.1"

# The day, the symbol, what happens, the price, and the deciding step with its minutes.
FRONT = [
    # Index and bond futures until 2025, and share futures.
    # (10 x 1501 + 30 x 1503) / 40. The trade of 16:13:59 is too early.
    (
        Y2007,
        "SXFH07",
        "16:13:59 trade SXFH07 50 1490; 16:14 trade SXFH07 10 1501; 16:14:59 trade SXFH07 30 1503",
        "1502.5",
        "average 1",
    ),
    (
        Y2007,
        "SXFH07",
        f"{SXF_1501}; 16:14:40 bid SXFH07 4 1502; 16:14:40 bid SXFH07 6 1502",
        "1502",
        "average 1",
    ),
    (Y2007, "SXFH07", f"{SXF_1501}; 16:14:41 bid SXFH07 10 1502", "1501", "average 1"),
    (
        Y2007,
        "SXFH07",
        f"{SXF_1501}; 16:14:10 bid SXFH07 9 1502; 16:14:10 bid SXFH07 10 1501.5",
        "1501.5",
        "average 1",
    ),
    (Y2007, "SXFH07", f"{SXF_1501}; 16:14:10 offer SXFH07 50 1499 111=9", "1501", "average 1"),
    (Y2007, "SXFH07", "11:00 trade SXFH07 1 1510", "1510", "last-trade"),
    (
        Y2007,
        "CGBH07",
        "11:00 trade CGBH07 1 121; 15:59:59 offer CGBH07 1 120.5",
        "120.5",
        "last-trade",
    ),
    (Y2012, "FBOG12", "15:59:30 trade FBOG12 3 101.02", "101.02", "average 1"),
    (
        Y2012,
        "CGZH12",
        "15:58 trade CGZH12 20 105.1; 15:59 trade CGZH12 1 105.2",
        "105.2",
        "average 1",
    ),
    # A tie goes toward the previous settlement: 1501.05 and 1498.95.
    (Y2007, "SXFH07", f"{SXF_1501}; 16:14 trade SXFH07 10 1501.1", "1501", "average 1"),
    (
        Y2007,
        "SXFH07",
        "16:14 trade SXFH07 1 1499; 16:14 trade SXFH07 1 1498.9",
        "1499",
        "average 1",
    ),
    # BAX in 2006: only trades of 100 count. (100 x 98.1 + 300 x 98.2) / 400.
    (
        Y2007,
        "BAXH07",
        f"{BAX_98_1}; 15:59 trade BAXH07 300 98.2; 15:59 trade BAXH07 99 97",
        "98.175",
        "average 3",
    ),
    (
        Y2007,
        "BAXH07",
        "15:30 trade BAXH07 100 98.1; 15:59 trade BAXH07 99 97",
        "98.1",
        "average 30",
    ),
    (
        Y2007,
        "BAXH07",
        "15:29 trade BAXH07 100 98.1; 15:59 bid BAXH07 1 97.9; 15:59 offer BAXH07 1 98.05",
        "98.05",
        "nearest-quote",
    ),
    # From 2011, 50 in all. (20 x 98.1 + 30 x 98.2) / 50; then (40 x 98.1 + 10 x 98.2) / 50.
    (
        Y2012,
        "BAXH12",
        "15:57 trade BAXH12 20 98.1; 15:59 trade BAXH12 30 98.2",
        "98.16",
        "average 3",
    ),
    (
        Y2012,
        "BAXH12",
        "15:40 trade BAXH12 40 98.1; 15:59 trade BAXH12 10 98.2",
        "98.12",
        "average 30",
    ),
    (
        Y2012,
        "BAXH12",
        "15:59 trade BAXH12 49 98.2; 15:59 bid BAXH12 1 97.99; 15:59 offer BAXH12 1 98.3",
        "97.99",
        "nearest-quote",
    ),
    (
        Y2012,
        "BAXH12",
        "15:59 trade BAXH12 50 98.2; 15:59:59 bid BAXH12 1 98.25",
        "98.25",
        "average 3",
    ),
    (
        Y2027,
        "CRAZ26",
        "14:58 trade CRAZ26 50 98.0025; 15:00 trade CRAZ26 500 99",
        "98.0025",
        "average 3",
    ),
    # ONX, with the two examples of 199-2005, 4.5.1.3. (15 x 97.92 + 10 x 97.91) / 25 = 97.916.
    (
        Y2007,
        "ONXF07",
        "15:58 bid ONXF07 25 97.92; 15:59 offer ONXF07 15 97.92",
        "97.92",
        "average 3",
    ),
    (
        Y2007,
        "ONXF07",
        "15:58 trade ONXF07 15 97.92; 15:59:45 bid ONXF07 10 97.91",
        "97.915",
        "average 3",
    ),
    # The spread is near less far: 98.02 - 0.10. Then the gap of -0.10.
    (
        Y2007,
        "ONXG07",
        "15:55 trade ONXF07-ONXG07 25 0.12; 15:58 trade ONXF07 25 98.02",
        "97.9",
        "average 5",
    ),
    (
        Y2007,
        "ONXG07",
        "15:55 trade ONXF07-ONXG07 24 0.5; 15:58 trade ONXF07 25 98.02",
        "97.92",
        "gap-to-month-before",
    ),
    # CGZ in 2006. (20 x 105.1 + 20 x 105.2) / 40.
    (
        Y2007,
        "CGZH07",
        "15:57 trade CGZH07 20 105.1; 15:58 trade CGZH07 20 105.2",
        "105.15",
        "average 3",
    ),
    (
        Y2007,
        "CGZH07",
        "15:50 trade CGZH07 1 105.1; 15:59:30 bid CGZH07 20 105.3",
        "105.3",
        "average 10",
    ),
    (
        Y2007,
        "CGZH07",
        "15:49 trade CGZH07 1 105.1; 15:59 bid CGZH07 20 105.2; 15:59 offer CGZH07 20 105.3; 15:59 offer CGZH07 19 105.21",
        "105.25",
        "middle",
    ),
    # CO2e and crude.
    (Y2012, "MCXH12", "15:45 trade MCXH12 1 10.2; 15:50 trade MCXH12 3 10.6", "10.5", "average 15"),
    (Y2012, "MCXH12", MCX_10_2, "10.2", "last-trade"),
    (Y2012, "WCHH12", "15:55 trade WCHH12 10 70.5", "70.5", "average 5"),
    (Y2012, "WCHH12", "15:30 trade WCHH12 1 71.5; 15:55 trade WCHH12 9 70.5", "70.6", "average 30"),
    (Y2012, "WCHH12", "15:55 offer WCHH12 1 72", "72", "nearest-quote"),
    # Options on short-rate futures. The model is at the money: F x (2N(0.00201) - 1) x 0.99677.
    (
        Y2007,
        "OBX070316C98",
        "15:59 trade OBX070316C98 1 0.25; 15:59:59 bid OBX070316C98 1 0.26",
        "0.26",
        "average 1",
    ),
    (
        Y2007,
        "OBX070316C98",
        "15:30 trade OBX070316C98 1 0.25; 15:58 bid OBX070316C98 24 0.3",
        "0.25",
        "average 30",
    ),
    (
        Y2007,
        "OBX070316C98",
        "15:00 give volatility OBX 1; 15:58 trade BAXH07 100 98; 15:58 trade BAXG07 1 98",
        "0.155",
        "black",
    ),
    # Other options.
    (Y2027, "SXO270319C1500", "15:59 trade SXO270319C1500 1 41", "41", "average 1"),
    (Y2027, "SXO270319C1500", "15:31 trade SXO270319C1500 1 42", "42", "average 30"),
    (
        Y2027,
        "SXO270319C1500",
        "10:00 bid SXO270319C1500 1 42; 10:00 offer SXO270319C1500 1 43",
        "42.5",
        "middle",
    ),
    # Index futures from 2025, which trade on after 16:00.
    (
        Y2027,
        "SXFH27",
        "15:59 trade SXFH27 4 1501; 15:59:59 trade SXFH27 6 1506; 16:00 trade SXFH27 99 1520",
        "1504",
        "average 1",
    ),
    (
        Y2027,
        "SXFH27",
        "15:59 trade SXFH27 9 1503; 15:59:40 bid SXFH27 10 1502; 15:59:40 offer SXFH27 10 1503",
        "1503",
        "last-trade-inside",
    ),
    (
        Y2027,
        "SXFH27",
        "11:00 trade SXFH27 9 1510; 15:00 bid SXFH27 10 1502; 15:00 offer SXFH27 10 1503",
        "1502.5",
        "middle",
    ),
    # 1510.03 + (10 x 2 + 30 x -1) / 40 = 1509.78.
    (
        Y2027,
        "SXFH27",
        "10:00 trade BSFH27 10 2; 15:00 trade BSFH27 30 -1; 16:05 give close TX60 1510.03",
        "1509.8",
        "close-plus-basis",
    ),
    (Y2027, "SXFH27", "11:00 trade SXFH27 9 1510", "1500", "previous"),
    (Y2027, "SXFH27", "15:00 offer SXFH27 10 1490", "1490", "previous"),
    # The basis book, and total return futures in basis points: (10 x 45 + 30 x 47) / 40.
    (Y2027, "BSFH27", "09:30 trade BSFH27 10 2; 15:00 trade BSFH27 30 -1", "-0.25", "average 360"),
    (Y2027, "BSFH27", "10:00 bid BSFH27 1 -1; 10:00 offer BSFH27 1 2", "0.5", "middle"),
    (Y2027, "BSFH27", "", "0", "previous"),
    (
        Y2027,
        "BAFH27",
        "13:44 trade BAFH27 50 10; 13:45 trade BAFH27 10 45; 15:44 trade BAFH27 30 47",
        "46.5",
        "average 120",
    ),
    (
        Y2027,
        "BAFH27",
        "11:00 trade BAFH27 50 42; 12:00 bid BAFH27 10 41; 12:00 offer BAFH27 10 46",
        "42",
        "last-trade-inside",
    ),
    (Y2027, "BAFH27", "12:00 bid BAFH27 10 41; 12:00 offer BAFH27 10 46", "43.5", "middle"),
    (Y2027, "BAFH27", "12:00 bid BAFH27 10 41", "41", "previous"),
]

OTHER_MONTHS = [
    # The far month is the front less the spread, whatever it traded at itself: 1501 + 3.50.
    (Y2007, "SXFM07", f"16:10 trade SXFH07-SXFM07 50 -9; {SXF_1501}; 16:14 trade SXFH07-SXFM07 5 -3.5; 16:14 trade SXFM07 1 1520", "1504.5", "spread 1"),
    (Y2007, "SXFM07", f"16:04 trade SXFH07-SXFM07 5 -6; {SXF_1501}", "1507", "spread 1"),
    (Y2007, "SXFM07", "16:03 trade SXFH07-SXFM07 5 -6; 16:14 trade SXFM07 1 1520", "1520", "average 1"),
    (Y2007, "SXFM07", "12:00 trade SXFM07 1 1520; 12:00 bid SXFM07 1 1521", "1521", "last-trade"),
    (Y2007, "SXFM07", SXF_1501, "1505", "gap-to-front"),
    # The spread implies 98.1 - 0.2 for 30, and 10 traded at 98.3: 3920 / 40.
    (Y2007, "BAXM07", f"{BAX_98_1}; 15:58 trade BAXH07-BAXM07 30 0.2; 15:58 trade BAXM07 10 98.3", "98", "average 3"),
    (Y2007, "BAXM07", "15:56 trade BAXM07 10 98.3; 15:58 bid BAXM07 1 97.8; 15:58 offer BAXM07 1 98.3", "97.8", "nearest-quote"),
    (Y2007, "CGZM07", f"15:57 trade CGZH07-CGZM07 5 0.3; {CGZ_105_1}", "104.8", "spread 3"),
    (Y2007, "CGZM07", "15:57 trade CGZM07 5 104.5", "104.5", "average 3"),
    (Y2007, "CGZM07", "15:50 trade CGZM07 5 104.6", "104.6", "average 10"),
    (Y2007, "CGZM07", CGZ_105_1, "104.9", "gap-to-front"),
    (Y2012, "MCXM12", f"{MCX_10_2}; 15:15 trade MCXH12-MCXM12 1 -0.1", "10.3", "spread 15"),
    (Y2012, "MCXM12", "15:45 trade MCXM12 1 10.9", "10.9", "average 15"),
    (Y2012, "MCXM12", "15:44 trade MCXM12 1 10.8", "10.8", "last-trade"),
    (Y2012, "MCXM12", MCX_10_2, "10.7", "gap-to-front"),
    (Y2012, "WCHJ12", "15:55 trade WCHH12 10 70.5; 15:55 trade WCHH12-WCHJ12 1 -2", "72.5", "average 5"),
    (Y2012, "WCHJ12", "15:55 trade WCHH12 10 70.5", "71.5", "gap-to-month-before"),
    # 6 by the spread at 1502 + 5, and 4 at 1512: 15090 / 10.
    (Y2027, "SXFM27", "15:59 trade SXFH27 10 1502; 15:59 trade SXFH27-SXFM27 6 -5; 15:59 trade SXFM27 4 1512", "1509", "average 1"),
    (Y2027, "SXFM27", "11:00 trade SXFM27 1 1507; 12:00 bid SXFM27 10 1505; 12:00 offer SXFM27 10 1508", "1507", "last-trade-inside"),
    (Y2027, "SXFM27", "12:00 bid SXFM27 10 1505; 12:00 offer SXFM27 10 1508", "1506.5", "middle"),
    (Y2027, "SXFM27", "10:00 trade BSFM27 1 7; 15:00 give close TX60 1510; 15:00 offer SXFM27 10 1516", "1516", "close-plus-basis"),
    (Y2027, "SXFM27", "15:59 trade SXFH27 10 1502", "1508", "gap-to-month-before"),
    # June has the open interest, so March is another month, with none before it.
    (Y2027, "SXAH27", "15:59 trade SXAM27 10 410", "400", "previous"),
    (Y2027, "BAFM27", "14:00 trade BAFH27 10 45; 14:00 trade BAFH27-BAFM27 10 -3", "48", "average 120"),
    (Y2027, "BAFM27", "11:00 trade BAFM27 1 45; 12:00 bid BAFM27 10 45; 12:00 offer BAFM27 10 48", "45", "last-trade-inside"),
    (Y2027, "BAFM27", "12:00 bid BAFM27 10 45; 12:00 offer BAFM27 10 48", "46.5", "middle"),
    (Y2027, "BAFU27", "14:00 trade BAFH27 10 45", "52", "gap-to-month-before"),
    (Y2027, "BAFH27", "10:00 give open_interest BAFM27 5; 14:00 trade BAFM27 10 60", "40", "previous"),
]  # fmt: skip


@pytest.mark.parametrize(("day", "symbol", "script", "price", "step"), FRONT + OTHER_MONTHS)
def test_a_step_decides(start, day, symbol, script, price, step):
    exchange = start(f"{day}T09:30", prices=PRICES)
    play(exchange, script)
    exchange.move("17:00")
    name, _, minutes = step.partition(" ")
    assert settled(exchange, symbol) == (price, name)
    assert name != "average" or f"last {minutes} min" in entry(exchange, symbol).detail


def month_end(exchange, minutes, levels, symbol="SXFH27"):
    """The future is 3 over the index until 12:00, and 5 over from then on."""
    times = [f"{minute // 60:02}:{minute % 60:02}" for minute in range(9 * 60 + 30, 15 * 60 + 56)]
    exchange.give(*(f"level TX60 1500 {MONTH_END}T{times[at]}" for at in levels))
    trades = (
        f"{times[at]}:30 trade {symbol} 1 {1503 if times[at] < '12:00' else 1505}" for at in minutes
    )
    basis = symbol.replace("SXF", "BSF")
    play(exchange, f"09:30 bid {basis} 1 1; 09:30 offer {basis} 1 3; {'; '.join(trades)}")
    exchange.move("16:30")


EVERY_OTHER_MINUTE, ALL_LEVELS = range(0, 385, 2), range(386)


@pytest.mark.parametrize("symbol", ["SXFH27", "SXFM27"])
def test_month_end(start, symbol):
    exchange = start(f"{MONTH_END}T09:30")
    month_end(exchange, EVERY_OTHER_MINUTE, ALL_LEVELS, symbol)
    assert entry(exchange, symbol).detail == f"missing the close of TX60 on {MONTH_END}"
    exchange.restart()
    exchange.give("close TX60 1520")
    # 150 samples of 3 and 235 of 5 average 4.2208; the basis book's middle is 2; half of each.
    assert settled(exchange, symbol) == ("1523.1", "month-end")
    assert settled(exchange, symbol.replace("SXF", "SXM")) == ("1523.1", "standard")
    assert settled(exchange, "BAFH27") == ("40", "previous")


@pytest.mark.parametrize(
    ("minutes", "levels"),
    [
        (range(2, 385, 2), ALL_LEVELS),
        ([*range(200), *range(230, 240), *range(250, 385, 20)], ALL_LEVELS),
        (EVERY_OTHER_MINUTE, [each for each in ALL_LEVELS if each != 330]),
    ],
    ids=["under half of the minutes", "30 quiet minutes", "no level at 15:00"],
)
def test_without_its_conditions_a_month_end_takes_the_daily_price(start, minutes, levels):
    exchange = start(f"{MONTH_END}T09:30")
    month_end(exchange, minutes, levels)
    assert settled(exchange, "SXFH27") == ("1500", "previous")


def test_every_step_of_every_procedure_has_a_case():
    config = sandbox()
    rulebook, covered = config.rulebook, set()
    at_month_end = [(MONTH_END, "SXFH27", "", "", "month-end")]
    for cases, is_front in ((FRONT + at_month_end, True), (OTHER_MONTHS + at_month_end, False)):
        for day, symbol, _, _, step in cases:
            day = date.fromisoformat(day)
            listed = list_instruments(
                rulebook.edition_on(day), config.listings, day, rulebook.calendar
            )
            rules = listed[symbol].product.settlement
            covered.add((rules.steps if is_front else rules.other_months, step))
    wanted = {
        (steps, f"{step.step} {step.minutes}".removesuffix(" 0"))
        for edition in rulebook.editions
        for product in (*edition.products.values(), *edition.listing_families.values())
        for steps in (product.settlement.steps, product.settlement.other_months)
        for step in steps
    }
    assert len(wanted) > 50
    assert wanted - covered == set()


def test_blacks_model_gives_the_known_example():
    prices = [black(is_call, 98.75, 98.5, 0.0125, 90 / 365, 0.01) for is_call in (True, False)]
    assert [f"{each:.5f}" for each in prices] == ["0.34423", "0.09500"]
