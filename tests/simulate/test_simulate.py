import asyncio
from datetime import datetime

import pytest

from gateway.files.text import ConfigError
from gateway.server.clock import Clock
from gateway.server.service import Options, running
from gateway.simulate.running import Simulation
from tests.harness import sandbox
from tests.market.test_risk import firms
from tests.process.gateway import run_gateway


async def played(folder, seed, times, steps):
    """The venue's trades, and the venue."""
    config, clock = sandbox(), Clock(frozen=True)
    calendar = config.rulebook.calendar
    clock.set(calendar.to_ns(times[0]))
    async with (
        running(config, Options(folder, durability="os"), clock) as service,
        Simulation(config, service.host, seed).crowd(service.port) as crowd,
    ):
        venue = service.acceptor.engine.venue
        for time in times:
            service.acceptor.act(lambda it, time=time: it.move_clock(time))
            for _ in range(steps):
                await crowd.step(venue.floor.listed)
        trades = [
            (each.symbol, each.price, each.quantity)
            for state in venue.ledger.instruments.values()
            for each in state.tape.whole()
        ]
        refusals = [code for code, _ in venue.refusal_log.counts]
        return trades, refusals, venue.markets["SXFH27"].levels(True, 0)


def at(*times):
    return [datetime.fromisoformat(f"2027-01-{each}") for each in times]


def test_one_seed_gives_one_market(tmp_path):
    first, again, other = (
        asyncio.run(played(tmp_path / str(run), seed, at("12T10:00"), 40))[0]
        for run, seed in enumerate((1, 1, 2))
    )
    assert len(first) > 5
    assert first == again != other


def test_it_keeps_to_the_rules_through_the_phases_and_into_the_next_day(tmp_path):
    times = at(
        "12T05:45",
        "12T05:59",
        "12T07:00",
        "12T09:20",
        "12T15:59:30",
        "12T20:00",
        "13T07:00",
        "13T10:00",
    )
    trades, refusals, bids = asyncio.run(played(tmp_path, 3, times, 25))
    assert len(trades) > 5
    assert len(bids) >= 4
    assert set(refusals) <= {"BELOW_MINIMUM_QUANTITY"}


def test_a_participant_has_someone_to_trade_with(serve):
    alfa = serve("--simulate").log_on("ALFA42")
    alfa.order("38=1|44=1540").expect("150=0", "39=2")


def test_it_says_what_it_needs(tmp_path):
    (tmp_path / "own.toml").write_text(firms())
    assert (
        "needs the sessions SIMMAKER1"
        in run_gateway("serve", "--simulate", "--participants", tmp_path / "own.toml").stderr
    )
    with pytest.raises(ConfigError, match="loopback can reach"):
        Simulation(sandbox(), "192.0.2.1", 0)
