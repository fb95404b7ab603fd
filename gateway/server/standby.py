"""Follows the stream until this gateway has the lease."""

import asyncio
import time
from collections.abc import Callable

from gateway.journal.file import JournalError
from gateway.replication.entries import Tenure
from gateway.replication.follower import Follower
from gateway.replication.servers import Unavailable
from gateway.replication.writer import LEASE_SECONDS, PATIENCE_SECONDS, PROCESS, Deposed, Writer
from gateway.server.configuring import require_owners, require_partition
from gateway.server.fitness import Fitness

_LOOK_EVERY_SECONDS = 0.1


class Standby:
    def __init__(
        self, follower: Follower, fitness: Fitness, name: str, say: Callable[..., None]
    ) -> None:
        """`say` is told why FIX is not served here, and details that are for the log alone."""
        self.leader: str | None = None
        self.can_take_over = False
        self._follower = follower
        self._fitness = fitness
        self._name = name
        self._say = say
        self._quiet_since: float | None = None
        self._has_seen_a_leader = False
        self._has_caught_up = False

    async def take_over(self) -> Writer:
        while True:
            try:
                if await self._is_our_turn():
                    return await self._claim()
            except Unavailable as error:
                # The leader could not write either, so this time does not count against it.
                self._quiet_since, self.leader, self.can_take_over = None, None, False
                self._say(str(error))
            except Deposed:
                self._quiet_since = None
            await asyncio.sleep(_LOOK_EVERY_SECONDS)

    async def _is_our_turn(self) -> bool:
        follower, reader = self._follower, self._follower.reader
        before = reader.sequence
        await follower.catch_up(await follower.stream.extent())
        if reader.sequence > before or self._quiet_since is None:
            self._quiet_since = time.monotonic()
        if follower.tenure == Tenure.EXPORTED:
            raise JournalError(
                f"the venue of the stream {follower.stream.name} was exported to a data folder; "
                "serve that folder, or bring it back with `gateway journal import`"
            )
        if follower.tenure == Tenure.IMPORTING:
            raise Unavailable("an import is under way; if it was interrupted, run it again")
        require_partition(self._fitness.config, follower.replica.state.ledger.settings)
        last = reader.last
        is_free = last is None or last.tenure == Tenure.RELEASED or last.writer == PROCESS
        # A batch so large that it cost one leader its lease must not cost the next one too.
        lease_seconds = PATIENCE_SECONDS if reader.is_taking_over else LEASE_SECONDS
        has_lapsed = time.monotonic() - self._quiet_since >= lease_seconds
        self._has_seen_a_leader |= self._has_caught_up and reader.sequence > before
        if not self._has_caught_up or is_free or has_lapsed:
            await follower.fetch_segments(follower.replica.first_segment_needed())
            self._has_caught_up = True

        # Starting a gateway where none runs, or stopping the leader, is an operator's own act.
        is_restart = is_free or not self._has_seen_a_leader
        differences = await self._fitness.differences(follower.replica.state)
        self.leader = last.name if last and not is_free and not has_lapsed else None
        self.can_take_over = not differences
        if differences and self._has_seen_a_leader and not is_free:
            self._say("its configuration is not the leader's", differs_in=differences)
        elif self.leader:
            self._say(f"{self.leader} has the lease")
        return (is_free or has_lapsed) and (is_restart or not differences)

    async def _claim(self) -> Writer:
        # Before the claim, so that a gateway that cannot serve keeps no other from it.
        require_owners(self._fitness.config, self._follower.replica.state)
        writer = self._follower.writer(self._name)
        writer.patience_seconds = 0  # if it lands after all, following the stream will show it
        try:
            await writer.append()
        except Deposed:
            if writer.trouble:
                raise Unavailable(writer.trouble) from None
            raise
        writer.patience_seconds = PATIENCE_SECONDS
        return writer
