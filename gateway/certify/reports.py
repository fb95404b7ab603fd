"""A report as files: a page for people, and JUnit XML for CI."""

import re
from collections.abc import Iterable
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from gateway.certify.messages import field_names, message_names, number
from gateway.certify.results import Report, Result, Status
from gateway.files.text import ConfigError
from gateway.pages import templates_of

HTML_FILE = "report.html"
JUNIT_FILE = "junit.xml"

_WORST_FIRST: tuple[Status, ...] = ("failed", "skipped", "passed")


def prepare_folder(folder: Path) -> None:
    """Before a run: one that breaks off must not leave an earlier run's verdict behind."""
    for name in (HTML_FILE, JUNIT_FILE):
        write_file(folder / name, b"")
        (folder / name).unlink()


def write_reports(report: Report, folder: Path) -> None:
    write_file(folder / HTML_FILE, html(report).encode())
    write_file(folder / JUNIT_FILE, junit(report))


def write_file(path: Path, data: bytes) -> None:
    """Whole or not at all."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_name(f".{path.name}.new")
        draft.write_bytes(data)
        draft.replace(path)
    except OSError as error:
        raise ConfigError(f"cannot write {path} (--out): {error.strerror}") from None


def html(report: Report) -> str:
    pages = templates_of("gateway.certify")
    numbered = list(enumerate(report.results))
    coverage: dict[str, list[tuple[int, Result]]] = {}
    for at, result in numbered:
        for topic in result.covers:
            coverage.setdefault(topic, []).append((at, result))
    return pages.get_template("report.html").render(
        report=report,
        numbered=numbered,
        coverage=sorted(coverage.items(), key=lambda each: _in_reading_order(each[0])),
        worst=_worst,
        kind=_kind,
        fields=_fields,
    )


def junit(report: Report) -> bytes:
    root = Element("testsuites", _totals(report.title, report.results))
    for group in dict.fromkeys(each.group for each in report.results):
        results = [each for each in report.results if each.group == group]
        suite = SubElement(root, "testsuite", _totals(group, results))
        for result in results:
            name, seconds = f"{result.id}: {result.title}", f"{result.seconds:.3f}"
            case = SubElement(suite, "testcase", classname=group, name=name, time=seconds)
            if result.status != "passed":
                tag = "failure" if result.status == "failed" else "skipped"
                SubElement(case, tag, message=result.detail).text = result.detail
            SubElement(case, "system-out").text = "\n".join(
                " ".join(filter(None, (each.time, each.who, each.way, each.text)))
                for each in result.evidence
            )
    indent(root)
    return bytes(tostring(root, encoding="utf-8", xml_declaration=True))


def _totals(name: str, results: list[Result]) -> dict[str, str]:
    statuses = [each.status for each in results]
    return {
        "name": name,
        "tests": str(len(results)),
        "failures": str(statuses.count("failed")),
        "errors": "0",
        "skipped": str(statuses.count("skipped")),
        "time": f"{sum(each.seconds for each in results):.3f}",
    }


def _in_reading_order(topic: str) -> tuple[bool, list[str]]:
    """Articles first, and case 2 before case 10."""
    parts = re.split(r"([0-9]+)", topic.lower())
    return not topic.startswith("Art."), [
        each.zfill(9) if each.isdigit() else each for each in parts
    ]


def _worst(results: Iterable[tuple[int, Result]]) -> Status:
    return min((each.status for _, each in results), key=_WORST_FIRST.index)


def _kind(text: str) -> str:
    match = re.search(r"\|35=(\w+)\|", text)
    return message_names().get(match[1], "") if match else ""


def _fields(text: str) -> list[tuple[str, str]]:
    """Each field as it was written, with its name."""
    pieces = re.findall(r"[^|]*\||[^|]+", text)
    return [(each, field_names().get(number(each.partition("=")[0]), "")) for each in pieces]
