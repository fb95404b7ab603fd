"""Gathers the subcommands, and turns their known errors into a message and an exit code."""

import sys
from importlib import import_module
from importlib.metadata import version
from typing import Annotated

import typer

from gateway.client.wire import LineError
from gateway.files.text import ConfigError
from gateway.journal.file import JournalError

# Each with its module in this package, and what it is there: a function, or a group of them.
_SUBCOMMANDS = {
    "serve": ("serve", "serve"),
    "demo": ("demo", "demo"),
    "send": ("send", "send"),
    "load": ("load", "load"),
    "check": ("check", "check"),
    "decode": ("decode", "decode"),
    "certify": ("certify", "certify"),
    "rules": ("rules", "rules"),
    "init": ("setup", "init"),
    "password": ("setup", "password"),
    "report": ("audit", "report"),
    "audit": ("audit", "audit"),
    "replay": ("audit", "replay"),
    "config": ("setup", "config_app"),
    "admin": ("admin", "app"),
    "journal": ("journal", "app"),
}


def new_app(wanted: str = "") -> typer.Typer:
    """With only the `wanted` subcommand, if there is such a one: all take a second to import."""
    app = typer.Typer(
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    app.callback()(gateway)
    for name in [wanted] if wanted in _SUBCOMMANDS else _SUBCOMMANDS:
        module, attribute = _SUBCOMMANDS[name]
        command = getattr(import_module(f"gateway.cli.{module}"), attribute)
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command(name)(command)
    return app


def _show_version(asked: bool) -> None:
    if asked:
        print(f"mx-fix-gateway {version('mx-fix-gateway')}")
        raise typer.Exit


def gateway(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """A FIX gateway that enforces the Bourse de Montréal's trading rules."""


def main() -> None:
    try:
        new_app(*sys.argv[1:2])(prog_name="gateway")
    except (ConfigError, JournalError, LineError) as error:
        sys.exit("\n".join(f"gateway: {line}" for line in str(error).splitlines()))
