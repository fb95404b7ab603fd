"""`gateway journal`: a venue goes from a data folder to a stream, and back."""

import asyncio
import shutil
from contextlib import closing
from pathlib import Path
from unittest.mock import patch

import pytest

from gateway.journal.file import JournalError
from gateway.journal.folder import stream_of
from gateway.replication.address import parse_address
from gateway.replication.follower import follow
from gateway.replication.moving import export_folder, import_folder, trim
from gateway.replication.writer import Writer
from gateway.server.fitness import Fitness
from gateway.server.standby import Standby
from tests.process.gateway import run_gateway
from tests.replication.cluster import entries_of, on_stream


def files(data, pattern="*.log"):
    return {each.name: each.read_bytes() for each in (data / "journal").glob(pattern)}


def move_in(data, url):
    return asyncio.run(import_folder(data, parse_address(url)))


def move_out(data, url, as_copy=False):
    return asyncio.run(export_folder(data, parse_address(url), as_copy))


@pytest.fixture
def traded(start):
    exchange = start(segment_bytes=20_000)
    alfa = exchange.log_on("ALFA42")
    for number in range(100):
        alfa.rest("59=1")
        if number == 70:
            exchange.snapshot()
    exchange.stop()
    return exchange


def test_a_folder_comes_back_the_same_in_every_byte(tmp_path, traded, url):
    assert len(move_in(traded.folder, url)) > 3
    move_out(tmp_path / "back", url)
    assert files(tmp_path / "back", "[0s]*").keys() == files(traded.folder, "[0s]*").keys() - {
        "stream"
    }
    for pattern in ("*.log", "*.snapshot", "sent"):
        assert files(tmp_path / "back", pattern) == files(traded.folder, pattern)


def test_a_folder_of_the_first_format_moves_too(tmp_path, url):
    shutil.copytree(Path(__file__).parents[1] / "journal/format-1", tmp_path / "old")
    move_in(tmp_path / "old", url)
    move_out(tmp_path / "back", url)
    assert files(tmp_path / "back") == files(tmp_path / "old")


def test_a_folder_whose_old_segments_were_archived_moves_with_its_snapshot(tmp_path, traded, url):
    (traded.folder / "journal/00000001.log").unlink()
    assert move_in(traded.folder, url)[0] == 2
    move_out(tmp_path / "back", url)
    assert files(tmp_path / "back") == files(traded.folder)


@pytest.mark.parametrize("messages", [1, 3, 14])
def test_an_interrupted_import_carries_on(tmp_path, traded, url, messages):
    async def put(self, body, real=Writer._put):
        if self.sequence == messages:
            raise InterruptedError
        await real(self, body)

    with patch.object(Writer, "_put", put), pytest.raises(InterruptedError):
        move_in(traded.folder, url)
    assert entries_of(url)[-1].tenure.name == "IMPORTING"
    move_in(traded.folder, url)
    move_out(tmp_path / "back", url)
    assert files(tmp_path / "back") == files(traded.folder)


def test_a_new_copy_has_what_could_be_resent_before_it_has_the_rest(tmp_path, exchange, url):
    exchange.move("2027-01-13T10:00")
    alfa = exchange.log_on("ALFA42")
    alfa.rest("59=1")
    alfa.drop()
    exchange.log_on("BRAV44").order("54=2|38=4")
    for day in (14, 15):
        exchange.move(f"2027-01-{day}T10:00")
    exchange.snapshot()
    exchange.stop()
    move_in(exchange.folder, url)

    async def take_over(stream):
        follower = await follow(stream, tmp_path / "journal", "os")
        with closing(follower.replica):
            await Standby(follower, Fitness(exchange.config), "two", print).take_over()

    on_stream(url, take_over)
    assert sorted(files(tmp_path)) == ["00000002.log", "00000003.log", "00000004.log"]


def test_nothing_is_written_over(tmp_path, start, traded, url):
    other = start("2027-01-12T11:00")
    other.stop()
    kept = files(other.folder)
    with pytest.raises(JournalError, match="holds no journal"):
        move_in(tmp_path / "nothing", url)
    with pytest.raises(JournalError, match="have no stream"):
        move_out(tmp_path / "back", url)
    move_in(traded.folder, url)
    with pytest.raises(JournalError, match=r"is a copy of the stream .* export it first"):
        move_in(traded.folder, f"{url}-another")
    with pytest.raises(JournalError, match="holds a venue already"):
        move_in(other.folder, url)
    with pytest.raises(JournalError, match="holds a journal of its own"):
        move_out(other.folder, url)
    move_out(traded.folder, url)
    with pytest.raises(JournalError, match="does not go on from what the stream"):
        move_in(other.folder, url)
    assert (files(other.folder), stream_of(other.folder / "journal")) == (kept, None)


def test_a_venue_is_exported_to_one_folder_only(tmp_path, traded, url):
    move_in(traded.folder, url)
    move_out(tmp_path / "first", url)
    for other in (tmp_path / "second", traded.folder):
        with pytest.raises(JournalError, match=r"closed by an export to .*/first, .* --copy"):
            move_out(other, url)
    assert (files(tmp_path / "second"), bool(stream_of(traded.folder / "journal"))) == ({}, True)
    move_out(tmp_path / "second", url, as_copy=True)
    assert files(tmp_path / "second") == files(tmp_path / "first")


def test_an_export_that_closed_the_stream_and_was_interrupted_carries_on(tmp_path, traded, url):
    move_in(traded.folder, url)
    with (
        patch("gateway.replication.moving.set_stream", side_effect=InterruptedError),
        pytest.raises(InterruptedError),
    ):
        move_out(tmp_path / "back", url)
    assert entries_of(url)[-1].tenure.name == "EXPORTED"
    move_out(tmp_path / "back", url)
    assert stream_of(tmp_path / "back/journal") is None
    assert files(tmp_path / "back") == files(traded.folder)


def test_a_second_backup_is_not_told_to_import_the_first(tmp_path, traded, url):
    move_in(traded.folder, url)
    move_out(tmp_path / "backup", url, as_copy=True)
    with pytest.raises(JournalError, match=r"of its own: give an empty --data folder$"):
        move_out(tmp_path / "backup", url, as_copy=True)


def test_trimming_keeps_the_days_that_can_be_resent(tmp_path, exchange, alfa, url):
    alfa.rest("59=1")
    for day in (13, 14, 15, 18, 19, 20, 21, 22, 25, 26, 27, 28):
        exchange.move(f"2027-01-{day}T10:00")
    exchange.snapshot()
    last = exchange.journal.segment
    exchange.stop()
    move_in(exchange.folder, url)
    before = len(entries_of(url))
    segment, deleted = asyncio.run(trim(parse_address(url)))
    assert (segment, len(entries_of(url))) == (last - 10, before - deleted)
    assert move_out(tmp_path / "back", url) == list(range(segment, last + 1))
    assert files(tmp_path / "back").items() < files(exchange.folder).items()


def test_a_trimmed_stream_still_gives_the_day_before_its_latest(tmp_path, exchange, alfa, url):
    alfa.rest("59=1")
    for day in (13, 14, 15, 18, 19, 20, 21, 22, 25, 26, 27, 28, 29):
        exchange.move(f"2027-01-{day}T10:00")
        if day >= 28:
            exchange.snapshot()
    exchange.stop()
    move_in(exchange.folder, url)
    assert asyncio.run(trim(parse_address(url)))[0] > 1
    move_out(tmp_path / "back", url, as_copy=True)
    snapshots = files(tmp_path / "back", "*.snapshot")
    assert (len(snapshots), snapshots) == (2, files(exchange.folder, "*.snapshot"))
    report = run_gateway("report", "trades", "--data", tmp_path / "back", "--day", "2027-01-28")
    assert (report.returncode, report.stderr) == (0, "")


@pytest.mark.slow
def test_a_venue_trades_on_files_then_on_the_stream_then_on_files_and_on_the_stream_again(
    tmp_path, serve, join, url
):
    def journal(*arguments):
        done = run_gateway("journal", *arguments, "--journal", url)
        return done.stdout + done.stderr

    def trade(gateway, leaves):
        alfa.connect(gateway).send("35=A|98=0|108=30").expect("35=A")
        alfa.order("54=2|38=1").expect("150=0", "39=2", f"11=first|151={leaves}")

    on_files = serve()
    alfa = on_files.log_on("ALFA42")
    alfa.rest("11=first")
    assert "is in use by another gateway" in journal("import", "--data", on_files.data)
    on_files.kill()
    refused = run_gateway(
        "serve", "--data", on_files.data, "--port", 0, "--http-port", 0, "--journal", url
    )
    assert "gateway journal import" in refused.stderr
    assert "Moved segment 1 to the stream" in journal("import", "--data", on_files.data)

    leader = join("one", url).wait_to_lead()
    trade(leader, 9)
    assert "Copied segment 1" in journal("export", "--copy", "--data", tmp_path / "backup")
    assert files(tmp_path / "backup") == files(leader.data)
    assert "a gateway is serving this stream" in journal("export", "--data", on_files.data)
    leader.kill()
    assert "Moved segment 1" in journal("export", "--data", on_files.data)
    assert "was exported" in join("one", url).failure()

    on_files = serve()
    trade(on_files, 8)
    on_files.kill()
    assert "Moved segment 1" in journal("import", "--data", on_files.data)
    trade(join("one", url).wait_to_lead(), 7)
