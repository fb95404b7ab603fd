"""Gathers the subcommands, and turns their known errors into a message and an exit code."""

import sys
from importlib.metadata import version
from typing import Annotated

import typer

from gateway.cli import (
    admin,
    audit,
    certify,
    check,
    decode,
    demo,
    journal,
    load,
    rules,
    send,
    serve,
    setup,
)
from gateway.client.wire import LineError
from gateway.files.text import ConfigError
from gateway.journal.file import JournalError

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    serve.serve,
    demo.demo,
    send.send,
    load.load,
    check.check,
    decode.decode,
    certify.certify,
    rules.rules,
    setup.init,
    setup.password,
    audit.report,
    audit.audit,
    audit.replay,
):
    app.command()(command)
config = typer.Typer(no_args_is_help=True, help="Work with a configuration.", rich_markup_mode=None)
config.command()(setup.check)
app.add_typer(config, name="config")
app.add_typer(admin.app, name="admin")
app.add_typer(journal.app, name="journal")


def _show_version(asked: bool) -> None:
    if asked:
        print(f"mx-fix-gateway {version('mx-fix-gateway')}")
        raise typer.Exit


@app.callback()
def gateway(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """A FIX gateway that enforces the Bourse de Montréal's trading rules."""


def main() -> None:
    try:
        app(prog_name="gateway")
    except (ConfigError, JournalError, LineError) as error:
        sys.exit("\n".join(f"gateway: {line}" for line in str(error).splitlines()))
