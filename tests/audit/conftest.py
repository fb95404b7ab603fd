import gc

import pytest
from typer.testing import CliRunner

from gateway.cli.main import new_app


@pytest.fixture
def run():
    """Runs a command on an exchange's journal, and returns its exit code and output."""

    def run(exchange, *arguments):
        folder = exchange.folder / "config"
        flags = ["--data", exchange.folder, *(["--config", folder] if folder.exists() else [])]
        result = CliRunner().invoke(
            new_app(), list(map(str, (*arguments, *flags))), catch_exceptions=False
        )
        return result.exit_code, result.output

    yield run
    gc.enable()
