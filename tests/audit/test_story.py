import pytest

from tests.posttrade.test_off_book import match
from tests.test_docs import examples


def test_the_example_in_the_docs(run, exchange, alfa, brav):
    alfa.order()
    exchange.move("10:05")
    brav.order("54=2|38=4")
    exchange.move("17:00")
    assert run(exchange, "audit", "A1") == (
        0,
        examples("audit.md", "console")[0].partition("\n")[2],
    )


@pytest.mark.parametrize("name", ["1", "A1", "A2", "A4"])
def test_a_whole_life_by_any_of_its_names(run, exchange, alfa, brav, name):
    alfa.order("59=1|44=1530").replace("A1", "59=1|44=1530|38=8").replace("A2", "44=1500.01")
    brav.order("54=2|38=4|44=1530")
    exchange.post_trade("reviews.decide_review", 1)
    exchange.next_day("2027-01-13T10:00", alfa)
    alfa.cancel("A2")
    lines = run(exchange, "audit", name)[1].splitlines()
    assert [line[27:].partition(":")[0] for line in lines[1:]] == [
        "accepted",
        "replaced, and keeps its place",
        "request A3 refused",
        "trade 1 (book)",
        "trade 1 is flagged",
        "review 1, repriced",
        "trade 1 now at 1515.00",
        "cancelled",
    ]
    messages = [
        line[27:30] + line.split("|")[2]
        for line in run(exchange, "audit", name, "--messages")[1].splitlines()
        if "|" in line
    ]
    assert messages == [
        "in 35=D",
        "out35=8",
        "in 35=G",
        "out35=8",
        "in 35=G",
        "out35=9",
        "out35=8",
        "out35=8",
        "in 35=F",
        "out35=8",
    ]


def test_refused_requests_and_reports_are_found_and_their_text_stays_text(
    run, exchange, alfa, brav
):
    match(alfa, brav)
    for firm in (alfa, brav):
        firm.order("11=\x1b[2J|47=")
    text = run(exchange, "audit", "\x1b[2J", "--session=BRAV44")[1]
    assert text.startswith("Request \\x1b[2J of session BRAV44\n")
    assert ("refused: ACCOUNT_TYPE" in text, "\x1b" in text, "ALFA" in text) == (True, False, False)
    assert "block trade 1 is matched" in run(exchange, "audit", "R1")[1]
    assert run(exchange, "audit", "nothing") == (
        1,
        "gateway: the journal has no order or request 'nothing'\n",
    )
