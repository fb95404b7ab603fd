"""The docs name what the code has, and their examples load."""

import re
from pathlib import Path

import pytest

from gateway.fix.endings import Why
from gateway.model.refusals import Code

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def page(name):
    return (ROOT / "docs" / name).read_text()


def examples(name, language):
    return re.findall(rf"```{language}\n(.*?)```", page(name), re.DOTALL)


def test_the_refusal_codes_are_listed_in_their_order():
    table = page("fix.md").partition("### Refusals")[2].partition("\n#")[0]
    assert re.findall(r"^\| `(\w+)`", table, re.MULTILINE) == list(Code)


def test_every_reason_for_ending_a_connection_is_listed():
    assert [why.name for why in Why if f"`{why.name}`" not in page("fix.md")] == []


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(path):
    targets = re.findall(r"\]\(([^)#:]+)[)#]", path.read_text())
    assert [each for each in targets if not (path.parent / each).exists()] == []


def test_the_configuration_examples_work_together(start):
    prices, listings, positions = examples("configuration.md", "csv")
    files = {
        "participants": examples("configuration.md", "toml")[0],
        "rules": examples("rulebook.md", "toml")[0],
    }
    alfa = start(
        "2027-01-12T07:00", prices=prices, listings=listings, positions=positions, **files
    ).log_on("ALFA42")
    alfa.refused("44=1700", "TRADING_BAND*7% around 1500.10")
    alfa.refused("38=501", "MAX_QUANTITY")
    alfa.refused("55=FTDH27", "NO_REFERENCE_PRICE")
