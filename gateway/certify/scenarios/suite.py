"""Plays many scenarios, and gives a result for each."""

import asyncio
import time
from collections.abc import Callable, Sequence

from gateway.certify.results import Evidence, Failed, Result, Status, shown
from gateway.certify.scenarios.fresh import fresh_venue
from gateway.certify.scenarios.player import Player
from gateway.certify.scenarios.script import Scenario
from gateway.certify.scenarios.shared import CannotPlay, SharedVenue
from gateway.certify.venue import Venue
from gateway.client.wire import LineError

# A venue spends most of a scenario waiting to start and to stop.
_VENUES_AT_ONCE = 6


async def play_all(
    scenarios: Sequence[Scenario],
    timeout: float,
    sandbox: Venue | None = None,
    done: Callable[[Result], None] = lambda result: None,
) -> list[Result]:
    """Each in a fresh venue, or one after another in `sandbox`. `done` hears them in order."""
    shared = SharedVenue(sandbox, timeout) if sandbox else None
    room = asyncio.Semaphore(_VENUES_AT_ONCE)

    async def in_turn(scenario: Scenario) -> Result:
        async with room:
            return await _play(scenario, timeout, None)

    results = []
    plays = [] if shared else [asyncio.create_task(in_turn(each)) for each in scenarios]
    try:
        for at, scenario in enumerate(scenarios):
            results.append(await (_play(scenario, timeout, shared) if shared else plays[at]))
            done(results[-1])
    finally:
        for play in plays:
            play.cancel()
        await asyncio.gather(*plays, return_exceptions=True)
    return results


async def _play(scenario: Scenario, timeout: float, shared: SharedVenue | None) -> Result:
    evidence, began, detail = Evidence(), time.monotonic(), ""
    status: Status = "passed"
    try:
        if shared:
            player = Player(shared, evidence, timeout)
            async with shared.lent_to(scenario, player.posted):
                await player.play(scenario)
        else:
            async with fresh_venue(scenario) as stage:
                await Player(stage, evidence, timeout).play(scenario)
    except CannotPlay as reason:
        status, detail = "skipped", str(reason)
    except (Failed, LineError) as failure:
        status, detail = "failed", str(failure)
        evidence.note(detail, "fault")
    result = result_of(scenario, status, detail)
    result.seconds, result.evidence = time.monotonic() - began, evidence.take()
    return result


def result_of(scenario: Scenario, status: Status, detail: str) -> Result:
    name, title, group = map(shown, (scenario.name, scenario.title, scenario.group))
    return Result(name, title, group, status, shown(detail), tuple(map(shown, scenario.covers)))
