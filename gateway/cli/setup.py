"""`gateway init`, `gateway password` and `gateway config check`."""

import getpass
import shlex
import shutil
import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from gateway import shipped
from gateway.cli.options import ConfigFolder, ParticipantsFile, PricesFile
from gateway.files.text import ConfigError
from gateway.passwords import hash_password, new_password
from gateway.settings.config import read_config

_SESSIONS = {"ALFA": ("ALFA42", "ALFA44"), "BRAV": ("BRAV42", "BRAV44")}


def init(folder: Annotated[Path, Argument(metavar="DIR", help="A new or empty folder.")]) -> None:
    """Write a working configuration, with fresh passwords."""
    passwords = {comp_id: new_password() for each in _SESSIONS.values() for comp_id in each}
    try:
        if folder.exists() and any(folder.iterdir()):
            raise ConfigError(f"{folder} is not empty, and nothing in it was changed")
        (folder / "rulebook").mkdir(parents=True)
        for name in ("venue.toml", "prices.csv", "listings.csv"):
            shutil.copyfile(shipped.CONFIG / name, folder / name)
        (folder / "positions.csv").write_text("firm,account,symbol,position\n")
        (folder / "participants.toml").touch(mode=0o600)
        (folder / "participants.toml").write_text(_participants(passwords))
    except OSError as error:
        raise ConfigError(f"{folder}: {error.strerror}") from None
    print(f"Wrote {folder}. Its prices are invented: put the real ones in prices.csv.\n")
    print("Only hashes are stored, so these passwords (tag 554) are shown just this once:\n")
    print("".join(f"  {comp_id}  {password}\n" for comp_id, password in passwords.items()))
    print(f"Start it with: gateway serve --config {shlex.quote(str(folder))}")


def _participants(passwords: dict[str, str]) -> str:
    tables = ["# Make another session's password_hash with `gateway password --new`."]
    for code, comp_ids in _SESSIONS.items():
        tables.append(f'[[firm]]\ncode = "{code}"')
        tables += [
            f'[[firm.session]]\ncomp_id = "{comp_id}"\nfix = "4.{comp_id[-1]}"\n'
            f'password_hash = "{hash_password(passwords[comp_id].encode())}"'
            for comp_id in comp_ids
        ]
    return "\n\n".join(tables) + "\n"


def password(
    new: Annotated[bool, Option("--new", help="Make the password too, and show it once.")] = False,
) -> None:
    """Print a session's password_hash line. The password is asked for, or read from a pipe."""
    if new:
        secret = new_password().encode()
        print(f"Password: {secret.decode()}", file=sys.stderr)
    elif sys.stdin.isatty():
        secret = getpass.getpass().encode()
    else:
        secret = sys.stdin.buffer.readline().rstrip(b"\r\n")
    if not secret or b"\x01" in secret:
        raise ConfigError("a password cannot be empty, or hold the FIX delimiter")
    print(f'password_hash = "{hash_password(secret)}"')


config_app = Typer(no_args_is_help=True, help="Work with a configuration.", rich_markup_mode=None)


@config_app.command()
def check(
    folder: Annotated[Path | None, Argument(metavar="DIR", help="The same as --config.")] = None,
    by_flag: ConfigFolder = None,
    participants: ParticipantsFile = None,
    prices: PricesFile = None,
) -> None:
    """Report every error that `serve` would find in it."""
    config = read_config(folder or by_flag, participants, prices)
    counts = {
        "firms": len(config.firms),
        "sessions": len(config.sessions),
        "editions": len(config.rulebook.editions),
        "listings": len(config.listings),
        "prices": len(config.settlements.by_symbol),
        "positions": len(config.positions or ()),
        "inputs": len(config.inputs),
    }
    print("The configuration is sound.")
    print(", ".join(f"{name}: {count}" for name, count in counts.items()))
