"""The options that several commands share: their spelling, defaults and reading."""

from contextlib import suppress
from datetime import date, datetime
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Option

from gateway.files.text import ConfigError
from gateway.rulebook.days import LAST_YEAR, market_time_ns
from gateway.settings.config import Config

DEFAULT_PORT = 9878
DEFAULT_HTTP_PORT = 9879
DEFAULT_TARGET = "BOURSE"
PASSWORD_VARIABLE = "GATEWAY_PASSWORD"

ConfigFolder = Annotated[
    Path | None,
    Option("--config", metavar="DIR", help="Configuration folder; without it, the sandbox."),
]
ParticipantsFile = Annotated[
    Path | None, Option(metavar="FILE", help="Replaces participants.toml.")
]
PricesFile = Annotated[Path | None, Option(metavar="FILE", help="Replaces prices.csv.")]


class Durability(StrEnum):
    fsync = "fsync"
    os = "os"


class Version(StrEnum):
    fix42 = "4.2"
    fix44 = "4.4"


def version_in(comp_id: str) -> str:
    return "4.4" if comp_id.endswith("44") and not comp_id.startswith("LOAD") else "4.2"


def data_folder_in(folder: Path, partition: str | None) -> Path:
    return folder / (f"data-{partition}" if partition else "data")


def parse_date(text: str) -> date:
    with suppress(ValueError):
        if (day := date.fromisoformat(text)).year <= LAST_YEAR:
            return day
    raise ConfigError(f"{text!r} is not a date up to {LAST_YEAR}; write it as YYYY-MM-DD")


def parse_market_time(text: str, config: Config) -> int:
    try:
        return market_time_ns(config.rulebook, datetime.fromisoformat(text))
    except ValueError as error:
        raise ConfigError(f"--market-time: {error}; an example is 2027-01-12T10:00") from None
