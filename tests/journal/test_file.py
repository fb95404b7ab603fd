import os

import pytest

from gateway.journal.file import JournalError, JournalFile
from gateway.journal.journal import Journal

PAYLOADS = [b"first", b"second" * 9, b"third"]


@pytest.fixture
def path(tmp_path):
    write(tmp_path / "journal", PAYLOADS)
    return tmp_path / "journal"


def write(path, payloads):
    file = JournalFile(path, "os")
    try:
        found = [payload for _, payload in file.recover()]
        for payload in payloads:
            assert file.read(file.append(payload)) == payload
    finally:
        file.close()
    return found


def test_a_tail_torn_at_any_byte_is_dropped_and_writing_goes_on(path):
    whole = path.read_bytes()
    ends = [whole.index(payload) + len(payload) for payload in PAYLOADS]
    for size in range(12, len(whole) + 1):
        path.write_bytes(whole[:size])
        kept = PAYLOADS[: sum(end <= size for end in ends)]
        assert write(path, [b"next"]) == kept
        assert write(path, []) == [*kept, b"next"]


@pytest.mark.parametrize("tail", [bytes(4096), b"\xf1REC" * 9])
def test_what_a_power_cut_leaves_is_dropped_and_kept_aside(path, tail):
    path.write_bytes(path.read_bytes() + tail)
    assert write(path, []) == PAYLOADS
    assert path.with_name("journal.torn").read_bytes() == tail


def test_damage_to_any_byte_before_the_last_record_is_an_error_that_names_the_place(path):
    whole = path.read_bytes()
    second = whole.index(b"first") + 5
    for at in range(12, whole.index(b"third") - 16):
        damaged = whole[:at] + bytes([whole[at] ^ 0x40]) + whole[at + 1 :]
        path.write_bytes(damaged)
        with pytest.raises(
            JournalError, match=f"journal is damaged at byte {12 if at < second else second},"
        ):
            write(path, [])
        assert path.read_bytes() == damaged


def test_a_record_inside_a_torn_payload_is_not_taken_for_one(path):
    whole = path.read_bytes()
    write(path, [whole + b"padding"])
    path.write_bytes(path.read_bytes()[:-3])
    assert write(path, []) == PAYLOADS


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        (b"", "not a gateway journal"),
        (b"something else", "not a gateway journal"),
        (b"MXFIXLOG\x63\0\0\0", "has format 99"),
    ],
)
def test_another_kind_of_file_is_refused(path, header, cause):
    path.write_bytes(header)
    with pytest.raises(JournalError, match=cause):
        write(path, [])


def test_a_sound_record_that_cannot_be_understood_names_its_place(path):
    path.rename(path.with_name("00000001.log"))
    with pytest.raises(JournalError, match="record at byte 12"):
        Journal(path.parent, "os")


@pytest.mark.parametrize(("durability", "syncs"), [("fsync", 1), ("os", 0)])
def test_durability(path, monkeypatch, durability, syncs):
    sizes = []
    monkeypatch.setattr("gateway.journal.file._sync", lambda fd: sizes.append(os.fstat(fd).st_size))
    file = JournalFile(path, durability)
    list(file.recover())
    file.append(b"more")
    file.close()
    assert sizes == [path.stat().st_size] * syncs
