"""The journal's folder: numbered segments, and snapshots of the state before some of them."""

from pathlib import Path

_OFFSET_BITS = 40


def position_of(segment: int, offset: int) -> int:
    return segment << _OFFSET_BITS | offset


def place_of(position: int) -> tuple[int, int]:
    return position >> _OFFSET_BITS, position & (1 << _OFFSET_BITS) - 1


def segment_path(folder: Path, number: int) -> Path:
    return folder / f"{number:08}.log"


def snapshot_path(folder: Path, number: int) -> Path:
    return folder / f"{number:08}.snapshot"


def numbers_of(folder: Path, suffix: str) -> list[int]:
    return sorted(int(path.stem) for path in folder.glob(f"{'[0-9]' * 8}.{suffix}"))
