"""`gateway serve`."""

import asyncio
import signal
import tempfile
from contextlib import ExitStack
from datetime import datetime, time
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import structlog
import uvloop
from typer import Option

from gateway.cli.banner import banner
from gateway.cli.logs import log_to_stderr
from gateway.console.participants import reload_config
from gateway.files.text import ConfigError
from gateway.model.refusals import ActionRefused
from gateway.rulebook.days import market_time_ns
from gateway.server.acceptor import Acceptor
from gateway.server.clock import Clock
from gateway.server.service import Options, running
from gateway.settings.config import Config, read_config

_SANDBOX_TIME = time(10)


class Durability(StrEnum):
    fsync = "fsync"
    os = "os"


ConfigFolder = Annotated[
    Path | None,
    Option("--config", metavar="DIR", help="Configuration folder; without it, the sandbox."),
]
ParticipantsFile = Annotated[
    Path | None, Option(metavar="FILE", help="Replaces participants.toml.")
]
PricesFile = Annotated[Path | None, Option(metavar="FILE", help="Replaces prices.csv.")]


def serve(
    folder: ConfigFolder = None,
    participants: ParticipantsFile = None,
    prices: PricesFile = None,
    data: Annotated[
        Path | None,
        Option(
            metavar="DIR", help="The journal's folder: DIR/data, or a throwaway for the sandbox."
        ),
    ] = None,
    host: Annotated[str, Option(help="Address to listen on.")] = "127.0.0.1",
    port: Annotated[int, Option(min=0, max=65535, help="FIX port; 0 picks one.")] = 9878,
    http_port: Annotated[int, Option(min=0, max=65535, help="HTTP port; 0 picks one.")] = 9879,
    market_time: Annotated[
        str | None,
        Option(metavar="2027-01-12T10:00", help="Sets the market clock, in Montréal time."),
    ] = None,
    frozen: Annotated[
        bool, Option("--frozen", help="Hold the market clock until it is moved.")
    ] = False,
    durability: Annotated[
        Durability, Option(help="fsync survives a power cut; os only a killed process.")
    ] = Durability.fsync,
) -> None:
    """Run the venue."""
    log_to_stderr()
    config = read_config(folder, participants, prices)
    clock = Clock(frozen=frozen)
    if market_time is not None:
        clock.set(_parse_market_time(market_time, config))
    elif folder is None:
        clock.set(sandbox_time_ns(config, clock, _SANDBOX_TIME))

    with ExitStack() as stack:
        throwaway = data is None and folder is None
        if data is None:
            data = folder / "data" if folder else _temporary_folder(stack)
        options = Options(data, host, port, http_port, "os" if durability == "os" else "fsync")
        uvloop.run(_serve_until_signal(config, options, clock, throwaway))


def sandbox_time_ns(config: Config, clock: Clock, time_of_day: time) -> int:
    """On the latest business day, so that the sandbox is open on weekends too."""
    calendar = config.rulebook.calendar
    return calendar.at(calendar.on_or_before(calendar.local(clock.wall_ns()).date()), time_of_day)


def _parse_market_time(text: str, config: Config) -> int:
    try:
        return market_time_ns(config.rulebook, datetime.fromisoformat(text))
    except ValueError as error:
        raise ConfigError(f"--market-time: {error}; an example is 2027-01-12T10:00") from None


def _temporary_folder(stack: ExitStack) -> Path:
    return Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="gateway-sandbox-")))


async def _serve_until_signal(
    config: Config, options: Options, clock: Clock, throwaway: bool
) -> None:
    asked_to_stop = asyncio.Event()
    for each in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(each, asked_to_stop.set)
    async with running(config, options, clock) as service:
        service.acceptor.failure.add_done_callback(lambda _: asked_to_stop.set())
        reloads: set[asyncio.Task[None]] = set()

        def reload() -> None:
            reloads.add(task := asyncio.create_task(_reload(service.acceptor)))
            task.add_done_callback(reloads.discard)

        asyncio.get_running_loop().add_signal_handler(signal.SIGHUP, reload)
        print(banner(service, options, throwaway), flush=True)
        await asked_to_stop.wait()


async def _reload(acceptor: Acceptor) -> None:
    log = structlog.get_logger()
    try:
        log.info("configuration reloaded", changed=sorted(await reload_config(acceptor.act)))
    except ActionRefused as refused:
        for problem in str(refused).splitlines():
            log.error("the old configuration stays", problem=problem)
