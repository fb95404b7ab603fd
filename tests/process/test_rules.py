"""`gateway rules`, and the docs' walk through adding a product."""

import shutil

import pytest

from gateway import shipped
from tests.process.gateway import run_gateway
from tests.test_docs import examples


def lines(*arguments):
    done = run_gateway("rules", *arguments)
    assert (done.returncode, done.stderr) == (0, "")
    return [" ".join(line.split()) for line in done.stdout.splitlines()]


def test_each_value_has_its_article_and_its_source():
    shown = lines("sxfh27", "--date", "2027-01-12")
    assert "SXFH27: tick 0.10, last trading day 2027-03-18" in shown
    assert "band.percent 5 Art. 6393A circular 199-2005" in shown
    assert "hours.regular.close 16:30 Art. 6368 published 113-25" in shown
    assert "committed.empty_side_is_open true Art. 6369 g assumed 155-2011" in shown
    assert "review.strategy_increments.1 percent=0.25 amount=1 Art. 6.210 circular 113-25" in shown
    step = "settlement.steps.2 average minutes=1 contracts=10 booked=(seconds=20 contracts=10) "
    assert any(each.startswith(step) for each in shown)


@pytest.mark.parametrize(
    ("symbol", "terms"),
    [
        ("SXFH27-SXFM27", "tick 0.01, last trading day 2027-03-18"),
        ("SXFH27+SXFU27-2*SXFM27", "tick 0.01, last trading day 2027-03-18"),
        ("SXO270319C1500+SXO270319P1500", "tick 0.01, last trading day 2027-03-19"),
    ],
)
def test_a_strategy_is_a_whole_symbol_too(symbol, terms):
    assert f"{symbol}: {terms}" in lines(symbol, "--date", "2027-01-12")


def test_what_is_assumed():
    rows = [each for each in lines("--assumed") if "Art." in each]
    assert len(rows) > 100
    assert all(" assumed " in each for each in rows)


def test_what_changed():
    shown = lines("--diff", "2011-11-10", "2027-01-12")
    assert {
        "BAX: no longer listed",
        "FBO: listed",
        "orders.committed false -> true Art. 6369 circular 155-2011",
    } <= set(shown)
    assert lines("SXF", "--diff", "2026-01-05", "2027-01-12")[-1] == "None."


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["BAX"], "BAX is not listed on"),
        (["SXFH27+NOPE", "--date", "2027-01-12"], "is not listed on"),
        (["2*SXFH27-2*SXFM27", "--date", "2027-01-12"], "is not listed on"),
        (["--date", "12/01/2027"], "YYYY-MM-DD"),
        (["--date", "2001-01-01"], "no rules are in force"),
    ],
)
def test_a_mistake_gets_one_line(arguments, cause):
    done = run_gateway("rules", *arguments)
    assert (done.returncode, cause in done.stderr, done.stderr.count("\n")) == (1, True, 1)


def test_a_user_adds_a_product_with_one_file_as_the_docs_say(tmp_path, serve):
    folder = shutil.copytree(shipped.CONFIG, tmp_path / "venue")
    (folder / "rulebook/maple.toml").write_text(examples("rulebook.md", "toml")[1])
    with (folder / "prices.csv").open("a") as prices:
        prices.write("MPL,42,\n")
    assert "tick.size 0.05 Art. 6807 assumed maple syrup" in lines(
        "MPL", "--date", "2027-01-12", "--config", folder
    )

    alfa = serve("--config", folder).log_on("ALFA42")
    alfa.refused("55=MPLH27|44=42.01", "PRICE_TICK")
    alfa.order("55=MPLH27|44=42.05").order("55=MPLH27|54=2|44=42").expect(
        "150=0", "150=0", "31=42.05", "31=42.05"
    )
