"""The docs name what the code has, and their examples load."""

import re
from pathlib import Path

import pytest

from gateway.audit.reports import REPORTS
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
    for name, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]+))?\)", path.read_text()):
        target = path.parent / name if name else path
        assert target.exists()
        assert not anchor or anchor in anchors(target)


def anchors(path):
    prose = re.sub(r"```.*?```", "", path.read_text(), flags=re.DOTALL)
    headings = re.findall(r"^#+ (.*)", prose, re.MULTILINE)
    return [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text()
    assert [each.name for each in PAGES[1:] if f"](docs/{each.name}) |" not in readme] == []


def test_each_report_is_listed_with_its_columns():
    rows = re.findall(r"^\| `([\w-]+)` \|[^|\n]+\|(.+)\|$", page("audit.md"), re.MULTILINE)
    listed = {name: re.findall(r"`(\w+)`", columns) for name, columns in rows}
    assert listed == {name: list(columns) for name, (_, columns) in REPORTS.items()}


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
