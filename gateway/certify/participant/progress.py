"""What a run is of and how far it has come, kept so that it can be resumed."""

from pathlib import Path

import msgspec
from msgspec import Struct

from gateway.certify.participant.checklist import CHECKLIST, Profile
from gateway.certify.participant.exam import Step
from gateway.certify.reports import write_file
from gateway.certify.results import Result
from gateway.files.text import ConfigError, read_text

PROGRESS_FILE = "progress.json"


class Seat(Struct, frozen=True):
    comp_id: str
    fix: str

    def __str__(self) -> str:
        return f"{self.comp_id} (FIX {self.fix})"


class Progress(Struct):
    trading: Seat
    drop_copy: Seat
    profiles: list[Profile]
    results: dict[str, Result] = {}

    @property
    def steps(self) -> list[tuple[Profile, Step]]:
        return [(profile, step) for profile, step in CHECKLIST if profile in self.profiles]

    def seat_for(self, profile: Profile) -> Seat:
        return self.drop_copy if profile == Profile.drop_copy else self.trading

    @property
    def seats(self) -> list[Seat]:
        return list(dict.fromkeys(self.seat_for(profile) for profile, _ in self.steps))

    def so_far(self) -> list[Result]:
        return [
            self.results.get(step.id)
            or Result(step.id, step.title, profile, "skipped", "it has not been run", step.covers)
            for profile, step in self.steps
        ]

    def save(self, folder: Path) -> None:
        write_file(folder / PROGRESS_FILE, msgspec.json.encode(self))


def read_progress(folder: Path) -> Progress:
    path = folder / PROGRESS_FILE
    if not path.exists():
        raise ConfigError(f"--resume: {folder} holds no run; --out names another folder")
    try:
        return msgspec.json.decode(read_text(path), type=Progress)
    except msgspec.DecodeError as error:
        raise ConfigError(f"{path}: damaged ({error}); start again without --resume") from None
