"""A firm's text stays text in the page, the XML and the terminal, and its password stays out."""

import io
import json
import re
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import pytest
from rich.console import Console

from gateway.certify.participant.checklist import CHECKLIST
from gateway.certify.reports import html, junit
from gateway.certify.results import Evidence, Report, Result, shown_frame
from gateway.certify.scenarios.script import read_scenarios
from gateway.certify.terminal import Checklist, Events, Item, Lines, Prompt
from tests.certify.test_scenarios import play

MARKUP = "<script>alert(1)</script>\"'><img/src=x>]]>&amp;[red]"
CONTROLS = "\x1b[2J\x07\x9b\u202e\uffff"


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.links, self.ids, self.text = set(), set(), set(), ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links |= {value for name, value in attributes if name in ("href", "src")}
        self.ids |= {f"#{value}" for name, value in attributes if name == "id"}

    def handle_data(self, data):
        self.text += data


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """The venue echoes the text, and the failure quotes it."""
    path, text = tmp_path_factory.mktemp("own") / "<b>\x1b.scenario", MARKUP + CONTROLS
    path.write_text(
        f"title {text}\ncovers {text}\nALFA44 logs on 554=hunter2\n"
        f"ALFA44 sends 35=1|112={text}\\x00\\x0A\\xFF\nALFA44 gets 112=other\n"
    )
    return Report("Title", "scenario", {}, play(read_scenarios([path])))


def assert_harmless(text):
    assert MARKUP in text
    assert "hunter2" not in text
    assert [each for each in text if not each.isprintable() and each != "\n"] == []


def test_the_page(report):
    page = Page(html(report))
    assert_harmless(page.text)
    assert f"112={MARKUP}\\x1b[2J\\x07\\x9b\\u202e\\uffff\\x00\\n\\xff|" in page.text
    assert page.tags.isdisjoint({"script", "img", "b", "link"})
    assert page.links <= page.ids


def test_the_xml(report):
    root = ElementTree.fromstring(junit(report))
    assert (root.get("tests"), root.get("failures")) == ("1", "1")
    assert_harmless(root.find(".//failure").get("message"))
    assert_harmless(root.find(".//system-out").text)


@pytest.mark.parametrize("kind", [Lines, Events, Checklist])
def test_the_terminal(report, capsys, kind):
    (result,), terminal = report.results, io.StringIO()
    items = [Item(result.id, result.title)]
    screen = kind(items, Console(file=terminal, width=900)) if kind is Checklist else kind(items)
    screen.prompt(Prompt("step", "ALFA42", "cancel", MARKUP + CONTROLS, [(11, CONTROLS)]))
    if kind is Checklist:
        screen.live.console.print(screen.live.get_renderable())
    screen.warn(MARKUP + CONTROLS)
    screen.result(result)
    screen.finished(report, Path(CONTROLS))
    said = capsys.readouterr().out + terminal.getvalue()
    if kind is Events:
        assert said.isascii()
        assert MARKUP in json.loads(said.splitlines()[2])["detail"]
    else:
        assert_harmless(said)
        assert said.count(MARKUP) >= 4


@pytest.mark.parametrize(
    "fields",
    [
        b"554=se|cret",
        b"925=secret",
        b"95=7\x0196=se\x01cret",
        b"96=secret",
        b"90=7\x0191=se\x01cret",
        b"1402=secret",
    ],
)
def test_a_password_is_masked_whole(fields):
    text = shown_frame(b"35=A\x01" + fields + b"\x01108=30\x01")
    assert re.fullmatch(r"35=A\|(9[05]=7\|)?\d+=\*{8}\|108=30\|", text)


def test_long_evidence_keeps_its_start_and_its_end():
    evidence = Evidence()
    for number in range(1000):
        evidence.note(str(number))
    texts = [each.text for each in evidence.take()]
    assert (texts[0], texts[100], texts[-1]) == ("0", "800 lines are left out", "999")


@pytest.mark.parametrize(
    ("statuses", "may_skip", "verdict"),
    [
        ("passed", False, "Passed"),
        ("passed skipped", False, "Incomplete"),
        ("passed skipped", True, "Passed in part"),
        ("skipped", True, "Incomplete"),
        ("passed failed", True, "Failed"),
    ],
)
def test_the_verdict(statuses, may_skip, verdict):
    report = Report("", "", {}, [Result("", "", "", each) for each in statuses.split()], may_skip)
    assert (report.verdict, report.passed) == (verdict, verdict.startswith("Passed"))


def test_the_docs_list_every_step_in_its_order():
    page = (Path(__file__).parents[2] / "docs/certification.md").read_text()
    table = page.partition("## The checklist")[2].partition("\n## ")[0]
    assert re.findall(r"^\| `(.+?)`", table, re.MULTILINE) == [step.id for _, step in CHECKLIST]
