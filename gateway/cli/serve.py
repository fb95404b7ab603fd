"""`gateway serve`."""

import asyncio
import signal
import tempfile
from collections.abc import Awaitable, Callable
from contextlib import ExitStack, nullcontext, suppress
from datetime import time
from pathlib import Path
from typing import Annotated

import structlog
import uvloop
from typer import Option

from gateway.cli.banner import banner, leader_banner, standby_banner
from gateway.cli.logs import log_to_stderr
from gateway.cli.options import (
    DEFAULT_HTTP_PORT,
    DEFAULT_PORT,
    ConfigFolder,
    Durability,
    ParticipantsFile,
    PricesFile,
    data_folder_in,
    parse_market_time,
)
from gateway.console.participants import reload_config
from gateway.files.text import ConfigError
from gateway.model.refusals import ActionRefused
from gateway.replication import require_nats
from gateway.replication.address import Address, parse_address
from gateway.server.clock import Clock
from gateway.server.configuring import require_partition
from gateway.server.engine import Engine
from gateway.server.service import Options, running
from gateway.server.vigil import DEFAULT_SPIN_US, usual_spin_us
from gateway.settings.config import Config, read_config
from gateway.simulate.running import Simulation

_SANDBOX_TIME = time(10)
_Reload = Callable[[], Awaitable[dict[str, str | None]]]


def serve(
    folder: ConfigFolder = None,
    participants: ParticipantsFile = None,
    prices: PricesFile = None,
    data: Annotated[
        Path | None,
        Option(
            metavar="DIR", help="The journal's folder; by default data in --config, or a throwaway."
        ),
    ] = None,
    host: Annotated[str, Option(help="Address to listen on.")] = "127.0.0.1",
    port: Annotated[int, Option(min=0, max=65535, help="FIX port; 0 picks one.")] = DEFAULT_PORT,
    http_port: Annotated[
        int, Option(min=0, max=65535, help="HTTP port; 0 picks one.")
    ] = DEFAULT_HTTP_PORT,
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
    spin: Annotated[
        int | None,
        Option(
            metavar="MICROSECONDS",
            min=0,
            max=10_000_000,
            help=f"Poll this long after a request before sleeping; by default {DEFAULT_SPIN_US}.",
        ),
    ] = None,
    journal: Annotated[
        str | None,
        Option(
            metavar="nats://HOST:PORT,...",
            help="Keep the journal on NATS JetStream, and lead or stand by.",
        ),
    ] = None,
    partition: Annotated[
        str | None, Option(metavar="NAME", help="Serve this partition of venue.toml.")
    ] = None,
    simulate: Annotated[
        bool, Option("--simulate", help="Add market makers and takers to the sandbox.")
    ] = False,
    seed: Annotated[int, Option(help="Of the market that --simulate adds.")] = 0,
) -> None:
    """Run the venue."""
    log_to_stderr()
    config = read_config(folder, participants, prices, partition)
    require_partition(config, {})
    address = None if journal is None else parse_address(journal, partition)
    if simulate and address:
        raise ConfigError("--simulate runs on the file journal only")
    simulation = Simulation(config, host, seed) if simulate else None
    clock = Clock(frozen=frozen)
    if market_time is not None:
        clock.set(parse_market_time(market_time, config))
    elif folder is None:
        clock.set(sandbox_time_ns(config, clock, _SANDBOX_TIME))

    with ExitStack() as stack:
        throwaway = data is None and folder is None
        if data is None:
            data = _usual_data(folder, partition) if folder else _temporary_folder(stack)
        spin_us = usual_spin_us() if spin is None else spin
        options = Options(
            data, host, port, http_port, "os" if durability == "os" else "fsync", spin_us
        )
        if address is None:
            uvloop.run(_serve_until_signal(config, options, clock, throwaway, simulation))
        else:
            _serve_on_a_stream(config, options, clock, throwaway, address, stack)


def sandbox_time_ns(config: Config, clock: Clock, time_of_day: time) -> int:
    """On the latest business day, so that the sandbox is open on weekends too."""
    calendar = config.rulebook.calendar
    return calendar.at(calendar.on_or_before(calendar.local(clock.wall_ns()).date()), time_of_day)


def _usual_data(folder: Path, partition: str | None) -> Path:
    whole, own = data_folder_in(folder, None), data_folder_in(folder, partition)
    if whole.exists() and not own.exists():
        raise ConfigError(
            f"{whole} is from before the split: give it to one partition by renaming it, "
            f"as to {own.name}, or give --data"
        )
    return own


def _temporary_folder(stack: ExitStack) -> Path:
    return Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="gateway-sandbox-")))


async def _serve_until_signal(
    config: Config, options: Options, clock: Clock, throwaway: bool, simulation: Simulation | None
) -> None:
    asked_to_stop = _stop_on_signals()
    async with running(config, options, clock) as service:
        service.acceptor.failure.add_done_callback(lambda _: asked_to_stop.set())
        _reload_on_signal(lambda: reload_config(service.acceptor.act))
        print(banner(service, options, throwaway), flush=True)
        venue = service.acceptor.engine.venue
        async with (
            simulation.running(service.port, lambda: venue.floor.listed)
            if simulation
            else nullcontext()
        ):
            await asked_to_stop.wait()


def _serve_on_a_stream(
    config: Config,
    options: Options,
    clock: Clock,
    throwaway: bool,
    address: Address,
    held: ExitStack,
) -> None:
    require_nats()
    from gateway.server.member import Member

    member = Member(config, options, clock, address, held)

    async def until_signal() -> None:
        asked_to_stop = _stop_on_signals()
        _reload_on_signal(member.reload)
        print(standby_banner(member.places, config, options, throwaway, address), flush=True)
        await member.run(asked_to_stop, announce)

    def announce(engine: Engine) -> None:
        with suppress(OSError):  # whoever read our output may be long gone
            print(leader_banner(member.places, engine), flush=True)

    uvloop.run(until_signal())


def _stop_on_signals() -> asyncio.Event:
    asked_to_stop = asyncio.Event()
    for each in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(each, asked_to_stop.set)
    return asked_to_stop


def _reload_on_signal(reload: _Reload) -> None:
    reloads: set[asyncio.Task[None]] = set()

    def start() -> None:
        reloads.add(task := asyncio.create_task(_reload(reload)))
        task.add_done_callback(reloads.discard)

    asyncio.get_running_loop().add_signal_handler(signal.SIGHUP, start)


async def _reload(reload: _Reload) -> None:
    log = structlog.get_logger()
    try:
        log.info("configuration reloaded", changed=sorted(await reload()))
    except ActionRefused as refused:
        for problem in str(refused).splitlines():
            log.error("the old configuration stays", problem=problem)
