import gc

import pytest
from typer.testing import CliRunner

from gateway.cli.main import new_app


@pytest.fixture
def run():
    """Runs a command on an exchange's journal, and returns its exit code and output."""

    def run(exchange, *arguments, with_config=True):
        folder = exchange.folder / "config"
        config = ["--config", folder] if with_config and folder.exists() else []
        flags = ["--data", exchange.folder, *config]
        result = CliRunner().invoke(
            new_app(), list(map(str, (*arguments, *flags))), catch_exceptions=False
        )
        return result.exit_code, result.output

    yield run
    gc.enable()
