"""`gateway check`."""

from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from gateway.cli.decode import FOUND_FAULTS, LogFiles, as_a_filter, entries_of
from gateway.cli.options import parse_market_time
from gateway.files.text import ConfigError
from gateway.logs.bench import Knowledge
from gateway.logs.judge import Judge
from gateway.logs.output import Tally, as_json, as_text
from gateway.settings.config import read_config


def check(
    files: LogFiles = None,
    folder: Annotated[
        Path | None,
        Option("--config", metavar="DIR", help="The venue's firms, prices, listings and rules."),
    ] = None,
    sandbox: Annotated[
        bool, Option("--sandbox", help="Use the sandbox's firms, prices and listings.")
    ] = False,
    participants: Annotated[
        Path | None, Option(metavar="FILE", help="The firms and their limits.")
    ] = None,
    prices: Annotated[Path | None, Option(metavar="FILE", help="Settlement prices.")] = None,
    whole_market: Annotated[
        bool, Option("--whole-market", help="The log has every firm's orders: match them.")
    ] = False,
    market_time: Annotated[
        str | None,
        Option(metavar="2027-01-12T10:00", help="Judge all as if sent then, in Montréal time."),
    ] = None,
    every: Annotated[bool, Option("--all", help="List every request.")] = False,
    json: Annotated[bool, Option("--json", help="Print JSON.")] = False,
) -> None:
    """Run a FIX log through the rules, and list what would be refused.

    Exits with 1 if a request is refused, invalid or unreadable, and with 2 if none was found.
    """
    tally, has_venue = Tally(), sandbox or folder is not None
    with as_a_filter():
        if sandbox and folder:
            raise ConfigError("give --sandbox or --config, not both")
        if whole_market and not has_venue:
            raise ConfigError("--whole-market needs the venue: give --config or --sandbox")
        config = read_config(folder, participants, prices)
        knowledge = Knowledge(
            config,
            participants=has_venue or participants is not None,
            prices=has_venue or prices is not None,
            listings=has_venue,
            whole_market=whole_market,
        )
        judge = Judge(knowledge, parse_market_time(market_time, config) if market_time else None)
        findings = tally.worth_showing(judge.findings(entries_of(files)), every)
        for line in (as_json if json else as_text)(findings, tally, judge):
            print(line)
        if not tally.outcomes:
            raise ConfigError("the log has no order, cancel or replace, so nothing was checked")
    raise Exit(0 if tally.is_clean else FOUND_FAULTS)
