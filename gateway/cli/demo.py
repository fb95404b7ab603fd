"""`gateway demo`: two firms trade in a throwaway sandbox, over real FIX."""

import logging
import tempfile
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

import uvloop

from gateway.cli.logs import log_to_stderr
from gateway.client import Client, Fields, LineError
from gateway.server.clock import Clock
from gateway.server.service import Options, running
from gateway.settings.config import read_config

# In the early session, where the trading band applies.
_MARKET_TIME = "2027-01-12T07:00"
_SYMBOL = "SXFH27"


class _Step(NamedTuple):
    heading: str
    firm: str
    says: str
    order: str
    expected: str
    """How the last answer to the firm must start."""


_STEPS = (
    _Step(
        "Orders meet in the book", "ALFA", "bids 10 at 1499", "54=1|38=10|40=2|44=1499", "accepted"
    ),
    _Step("", "BRAV", "offers 10 at 1501", "54=2|38=10|40=2|44=1501", "accepted"),
    _Step("", "BRAV", "sells 4 at market", "54=2|38=4|40=1", "filled 4 at 1499"),
    _Step(
        "Check 1: allowed order types",
        "ALFA",
        "bids all-or-none",
        "54=1|38=10|40=2|44=1500|18=G",
        "refused: ORDER_TYPE_NOT_ALLOWED",
    ),
    _Step(
        "Check 2: the counterparty's code",
        "ALFA",
        "commits to buy, naming no firm",
        "54=1|38=100|40=C|44=1500",
        "refused: COUNTERPARTY_MISSING",
    ),
    _Step(
        "Check 3: a price inside the spread",
        "ALFA",
        "commits to buy from BRAV at the offer",
        "54=1|38=100|40=C|44=1501|337=BRAV",
        "refused: OUTSIDE_SPREAD",
    ),
    _Step(
        "Check 4: the minimum quantity",
        "ALFA",
        "commits to buy 99 from BRAV",
        "54=1|38=99|40=C|44=1500|337=BRAV",
        "refused: BELOW_MINIMUM_QUANTITY",
    ),
    _Step(
        "Check 5: the trading band",
        "ALFA",
        "bids 1575.10",
        "54=1|38=1|40=2|44=1575.10",
        "refused: TRADING_BAND",
    ),
    _Step(
        "A committed trade",
        "ALFA",
        "commits to buy 100 from BRAV at 1500",
        "54=1|38=100|40=C|44=1500|337=BRAV",
        "accepted",
    ),
    _Step(
        "",
        "BRAV",
        "commits to sell 100 to ALFA at 1500",
        "54=2|38=100|40=C|44=1500|337=ALFA",
        "filled 100 at 1500, committed",
    ),
)


def demo() -> None:
    """Show trades and each of the five checks, in a throwaway sandbox."""
    log_to_stderr(logging.ERROR)
    with tempfile.TemporaryDirectory(prefix="gateway-demo-") as folder:
        uvloop.run(_play(Path(folder)))


async def _play(data: Path) -> None:
    config, clock = read_config(), Clock(frozen=True)
    clock.set(config.rulebook.calendar.to_ns(datetime.fromisoformat(_MARKET_TIME)))
    venue = config.venue.comp_id
    async with (
        running(config, Options(data), clock) as service,
        Client("ALFA42", f"{service.host}:{service.port}", fix="4.2", target=venue) as alfa,
        Client("BRAV44", f"{service.host}:{service.port}", fix="4.4", target=venue) as brav,
    ):
        print(f"{_SYMBOL} at {_MARKET_TIME}. ALFA speaks FIX 4.2 and BRAV speaks FIX 4.4.")
        lines = {"ALFA": alfa, "BRAV": brav}
        for step in _STEPS:
            if step.heading:
                print(f"\n{step.heading}")
            order = f"35=D|55={_SYMBOL}|{step.order}|47=C"
            print(f"  {step.firm} {step.says:<40}{order}")
            await lines[step.firm].send(order)
            heard = {}
            for firm in sorted(lines, key=lambda firm: firm != step.firm):
                heard[firm] = [_in_words(report) for report in await lines[firm].drain()]
                print("".join(f"    {firm} <- {words}\n" for words in heard[firm]), end="")
            if not "".join(heard[step.firm][-1:]).startswith(step.expected):
                raise LineError(f"the demo expected {step.firm} to hear: {step.expected}")
    print("\nTo point your own FIX engine at the sandbox, run: gateway serve")


def _in_words(report: Fields) -> str:
    if report.get(150) == "0":
        return f"accepted as order {report[37]}"
    if 32 in report:
        committed = ", committed" if report.get(9459) == "T" else ""
        return f"filled {report[32]} at {report[31]}{committed}; {report[151]} left"
    return f"refused: {report.get(58)}"
