"""One run of the checklist. Each step starts from an empty book, so any can be run again."""

import shutil
import time
from collections.abc import Container
from contextlib import closing, suppress
from dataclasses import dataclass, field
from pathlib import Path

from gateway.certify.participant.checklist import Profile
from gateway.certify.participant.door import Door, configuration
from gateway.certify.participant.exam import Exam, NotLoggedOn, Step
from gateway.certify.participant.market import FIRM, MARKET_TIME, Market
from gateway.certify.participant.progress import Progress
from gateway.certify.participant.tap import Tap
from gateway.certify.reports import prepare_folder
from gateway.certify.results import Evidence, Failed, Result, Status, shown
from gateway.certify.terminal import Lines
from gateway.certify.venue import started
from gateway.journal.folder import locked
from gateway.server.clock import Clock

_VENUE_FOLDER = "certify-venue"


@dataclass
class Run:
    progress: Progress
    chosen: Container[str]
    folder: Path
    screen: Lines
    timeout: float
    resumed: bool = False
    password: str = field(default="", repr=False)
    began: bool = False
    _absent: set[str] = field(default_factory=set)
    _evidence: Evidence = field(default_factory=Evidence)
    _warning: str = ""

    async def play(self, host: str, port: int) -> None:
        door, data = Door(self._warn), self.folder / _VENUE_FOLDER
        async with door.listening(host, port) as server:
            with locked(data):
                if not self.resumed:
                    shutil.rmtree(data / "journal", ignore_errors=True)
                config = configuration(self.progress, self.password, data)
                prepare_folder(self.folder)
                self.progress.save(self.folder)
            self.began = True
            async with started(config, data, Clock(frozen=True), MARKET_TIME) as venue:
                door.venue_comp_id = venue.address.comp_id
                door.taps = {
                    seat.comp_id: Tap(seat.comp_id, seat.fix, venue, self._warn)
                    for seat in (self.progress.trading, self.progress.drop_copy)
                }
                with closing(Market(venue)) as market, closing(server):
                    await market.log_on()
                    await market.clear()
                    exams = {
                        comp_id: Exam(tap, market, self.screen.prompt, self.timeout)
                        for comp_id, tap in door.taps.items()
                    }
                    await server.start_serving()
                    self._announce(host, server.sockets[0].getsockname()[1], door.venue_comp_id)
                    await self._play_steps(exams)

    def _announce(self, host: str, port: int, target: str) -> None:
        seats = self.progress.seats
        numbers = "go on from the last run's" if self.resumed else "start at 1"
        say = (
            f"Connect to {host}:{port} as {' and '.join(map(str, seats))}, with TargetCompID "
            f"{target}. Sequence numbers {numbers}. Your firm's code is {FIRM}."
        )
        sessions = [{"comp_id": each.comp_id, "fix": each.fix} for each in seats]
        facts = {"host": host, "port": port, "target": target, "sessions": sessions}
        self.screen.listening(say, facts)

    async def _play_steps(self, exams: dict[str, Exam]) -> None:
        results = self.progress.results
        for profile, step in self.progress.steps:
            if step.id in self.chosen:
                if step.id not in results or results[step.id].status != "passed":
                    exam = exams[self.progress.seat_for(profile).comp_id]
                    results[step.id] = await self._play_step(profile, step, exam)
                    self.progress.save(self.folder)
                self.screen.result(results[step.id])

    async def _play_step(self, profile: Profile, step: Step, exam: Exam) -> Result:
        tap, began = exam.tap, time.monotonic()
        needed = self.progress.results.get(step.needs)
        status: Status = "skipped"
        if needed and needed.status != "passed":
            detail = f"it needs the step {step.needs} to pass"
        elif tap.comp_id in self._absent and tap.logon is None:
            detail = f"{tap.comp_id} is not logged on"
        else:
            detail = await self._fault_in(step, exam)
            status = "failed" if detail else "passed"
        seconds, evidence = time.monotonic() - began, self._evidence.take()
        return Result(
            step.id, step.title, profile, status, shown(detail), step.covers, seconds, evidence
        )

    async def _fault_in(self, step: Step, exam: Exam) -> str:
        tap, evidence, fault = exam.tap, self._evidence, ""
        exam.conduct.step, exam.market.evidence, self._warning = step.id, evidence, ""
        tap.begin(evidence)
        try:
            await exam.log_on(f"Log on as {tap.comp_id}.")
            await step.play(exam)
            await exam.aftermath()
        except Failed as failure:
            fault = str(failure)
            if isinstance(failure, NotLoggedOn):
                self._absent.add(tap.comp_id)
                fault += f"; {self._warning}" if self._warning else ""
            evidence.note(fault, "fault")
            tap.close_gaps()
        # The tidying is no evidence, and what the client makes of it is not judged.
        tap.begin(Evidence())
        exam.market.evidence = tap.evidence
        await exam.market.clear()
        if fault and tap.logon:
            with suppress(Failed):
                await exam.settle()
        return fault

    def _warn(self, text: str) -> None:
        """Once, though an engine that is set up wrongly tries every few seconds."""
        if text != self._warning:
            self._warning = text
            self._evidence.note(text)
            self.screen.warn(text)
