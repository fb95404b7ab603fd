import json

import pytest
from typer.testing import CliRunner

from gateway.cli.main import new_app
from tests.load.mock import Mock

# No test is about speed, so any latency holds unless a test says otherwise.
PATIENT = ("--p99", 60_000, "--timeout", 60)


@pytest.fixture
def load(tmp_path):
    """Runs the command. What it returns also has the JSON, as `result`, and the HTML, as `page`."""

    def load(*flags, **options):
        data, page = tmp_path / "load.json", tmp_path / "load.html"
        data.unlink(missing_ok=True)
        arguments = ["load", *PATIENT, "--json", data, "--html", page, *flags]
        ran = CliRunner().invoke(
            new_app(), list(map(str, arguments)), catch_exceptions=False, **options
        )
        if data.exists():
            ran.result, ran.page = json.loads(data.read_text()), page.read_text()
            ran.step = ran.result["steps"][-1]
        return ran

    return load


@pytest.fixture
def mock():
    started = []

    def mock(spoil=lambda count, request, answer: [answer]):
        started.append(Mock(spoil))
        venue = started[-1]
        venue.flags = ("--port", venue.port, "--sessions", 1, "--instruments", 1)
        return venue

    yield mock
    for each in started:
        each.close()
