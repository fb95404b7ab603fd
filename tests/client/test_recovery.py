"""The client against a real gateway, through lost frames, broken lines and dead processes."""

import asyncio
import random
import sqlite3
import subprocess
import sys
from collections import Counter
from contextlib import closing

import pytest

from gateway.client import Client, LineError

pytestmark = pytest.mark.asyncio
FROM_VENUE = "|49=BOURSE|"


def bid(client, quantity=10, **options):
    return client.order("SXFH27", "buy", quantity, "1500", account_type="client", **options)


async def sell(venue, *quantities):
    async with venue.client("BRAV44") as brav:
        for each in quantities:
            await brav.order("SXFH27", "sell", each, "1500", account_type="firm")
        await brav.drain()


def open_orders(venue):
    return sum(each["open_orders"] for each in venue.get("/api/sessions"))


async def exec_types(client):
    return [(each[150], each.get(43) or each.get(97)) for each in await client.drain()]


@pytest.mark.parametrize("comp_id", ["ALFA42", "ALFA44"])
async def test_both_sides_have_a_gap_after_a_break(venue, wiretap, comp_id):
    tap = await wiretap(venue)
    async with venue.client(comp_id, address=tap.address) as alfa:
        tap.lose = lambda text: FROM_VENUE in text or "|38=2|" in text
        arrived = await bid(alfa, 1)
        await tap.until(r"\|150=0\|")
        lost = await bid(alfa, 2)
        await tap.until(r"\|38=2\|")
        tap.cut()
        assert await exec_types(alfa) == [("0", "Y"), ("0", None)]
    assert (arrived.status, lost.status, open_orders(venue)) == ("open", "open", 2)
    assert [arrived.id in each for each in tap.seen(r"35=D.*43=Y\|122=")] == [False]


async def test_a_frame_lost_on_a_live_line_is_asked_for_once(venue, wiretap):
    tap = await wiretap(venue)
    async with venue.client("ALFA42", address=tap.address) as alfa:
        tap.lose = lambda text: FROM_VENUE in text and "|38=1|" in text and "43=Y" not in text
        for quantity in (1, 2, 3):
            await bid(alfa, quantity)
        assert [each[38] for each in await alfa.drain()] == ["1", "2", "3"]
        assert await alfa.drain() == []
    assert len(tap.seen(r"\|35=2\|")) == 1


async def test_a_garbled_report_is_not_believed(venue, wiretap):
    tap = await wiretap(venue)
    tap.change = lambda frame: frame if b"43=Y" in frame else frame.replace(b"151=10", b"151=99")
    async with venue.client("ALFA42", address=tap.address) as alfa:
        assert (await alfa.report(await bid(alfa))).leaves == 10


async def test_a_lost_reject_still_ends_the_wait(venue, wiretap):
    tap = await wiretap(venue)
    async with venue.client("ALFA42", address=tap.address) as alfa:
        tap.lose = lambda text: "|35=3|" in text
        order = await bid(alfa, fields={4999: "x"})
        await tap.until(r"\|35=3\|")
        tap.cut()
        assert ((await alfa.report(order)).code, order.status) == ("UNKNOWN_ORDER", "unknown")


@pytest.mark.slow
async def test_a_silent_line_is_tested_then_left_for_the_next_address(venue, wiretap):
    tap = await wiretap(venue)
    async with venue.client(
        "ALFA42", address=[tap.address, venue.address], heartbeat_seconds=1
    ) as alfa:
        tap.lose, tap.is_down = (lambda text: FROM_VENUE in text), True
        assert (await alfa.report(await bid(alfa))).fields[43] == "Y"
    assert tap.seen(r"35=0\|49=ALFA42")
    assert len(tap.seen(r"35=1\|49=ALFA42.*SILENCE")) == 1


async def test_it_gives_up_after_handing_over_what_it_has(venue, wiretap):
    tap = await wiretap(venue)
    async with venue.client("ALFA42", address=tap.address, reconnect_seconds=0.2) as alfa:
        order = await bid(alfa)
        while order.status == "sent":
            await asyncio.sleep(0.005)
        await tap.close()
        with pytest.raises(LineError, match=r"not back on line after 0\.2 s"):
            await alfa.message()
        assert (await alfa.report()).kind == "accepted"
        with pytest.raises(LineError, match="not back"):
            await bid(alfa)


@pytest.mark.parametrize(
    "seed", [1, *(pytest.param(n, marks=pytest.mark.slow) for n in range(2, 22))]
)
async def test_every_order_runs_once_whatever_is_lost(venue, wiretap, seed):
    tap, dice = await wiretap(venue), random.Random(seed)

    def lose(text):
        if dice.random() < 0.03:
            tap.cut()
            tap.lose = lose
            return True
        return False

    async with venue.client("ALFA44", address=tap.address) as alfa:
        tap.lose, orders = lose, []
        for count in range(60):
            side = "sell" if count % 2 else "buy"
            orders.append(await alfa.order("SXFH27", side, 1, "1500", account_type="client"))
        reports = await alfa.drain()
        tap.lose = lambda text: False
    assert Counter((each[11], each[150]) for each in reports) == {
        (order.id, exec_type): 1 for order in orders for exec_type in "0F"
    }
    assert len(tap.seen(r"\|35=A\|49=ALFA")) > 1


async def test_a_restart_of_the_gateway_then_a_new_day(mx_venue):
    async with mx_venue.client("ALFA42") as alfa:
        order = await bid(alfa, duration="till-cancelled")
        await alfa.report(order)
        mx_venue.kill()
        doubtful = asyncio.create_task(bid(alfa, 1))
        await asyncio.to_thread(mx_venue.start)
        assert (await alfa.report(await doubtful)).kind == "accepted"
        await sell(mx_venue, 4)
        assert ((await alfa.report(order)).leaves, open_orders(mx_venue)) == (6, 2)

        mx_venue.move_clock("2027-01-13T10:00")
        assert [each[150] for each in await alfa.drain()] == ["C"]
        await alfa.cancel(order)
        report = await alfa.report(order)
        assert (report.kind, int(report.fields[34]) < 6) == ("cancelled", True)


@pytest.mark.slow
async def test_an_order_in_doubt_is_never_sent_on_another_day(mx_venue, wiretap):
    tap = await wiretap(mx_venue)
    async with mx_venue.client("ALFA44", address=tap.address) as alfa:
        tap.lose = lambda text: FROM_VENUE in text or "|38=2|" in text
        arrived, lost = await bid(alfa, 1, duration="till-cancelled"), await bid(alfa, 2)
        await tap.until(r"\|150=0\|")
        await tap.until(r"\|38=2\|")
        mx_venue.move_clock("2027-01-13T10:00")
        tap.cut()
        assert (await alfa.report(arrived)).kind == "status"
        assert (await alfa.report(lost)).code == "UNKNOWN_ORDER"
    assert (arrived.status, lost.status, open_orders(mx_venue)) == ("open", "unknown", 1)
    assert len(tap.seen(r"\|35=D\|")) == 2


@pytest.mark.slow
async def test_a_report_that_the_venue_repeats_after_a_reset_comes_once(venue, wiretap, tmp_path):
    tap, store = await wiretap(venue), tmp_path / "alfa.db"
    options = {"address": tap.address, "store": store, "heartbeat_seconds": 1}
    async with venue.client("ALFA42", reconnect_seconds=0, **options) as alfa:
        await alfa.report(await bid(alfa))
        # The venue hears nothing more, so it doubts that the fill arrived.
        tap.lose = lambda text: FROM_VENUE not in text
        await sell(venue, 4)
        assert (await alfa.report()).kind == "fill"
        with pytest.raises(LineError, match="SILENCE"):
            await alfa.report()
    tap.cut()
    await sell(venue, 1)
    async with venue.client("ALFA42", reset=True, **options) as alfa:
        assert [each[32] for each in await alfa.drain()] == ["1"]
    assert tap.seen(r"\|97=Y\|.*\|32=4\|")


@pytest.mark.slow
async def test_a_shutdown_then_a_sandbox_that_has_forgotten_everything(serve, mx_venue):
    gateway = serve()
    async with Client("ALFA42", [f"127.0.0.1:{gateway.port}", mx_venue.address], fix="4.2") as alfa:
        await alfa.report(await bid(alfa))
        gateway.process.terminate()
        assert await asyncio.to_thread(gateway.process.wait) == 0
        assert (await alfa.report(await bid(alfa))).kind == "accepted"
        assert open_orders(mx_venue) == 1


FORMAT_1 = """
PRAGMA application_id = 1297630787; PRAGMA user_version = 1;
CREATE TABLE session (name TEXT, next_in INTEGER, next_out INTEGER);
CREATE TABLE sent (number INTEGER PRIMARY KEY, cl_ord_id TEXT, time TEXT, pairs TEXT);
CREATE TABLE inbox (position INTEGER PRIMARY KEY AUTOINCREMENT, owner TEXT, pairs TEXT);
CREATE TABLE seen (digest BLOB PRIMARY KEY, is_old INTEGER) WITHOUT ROWID;
CREATE TABLE orders (id TEXT PRIMARY KEY, state TEXT);
INSERT INTO session VALUES ('FIX.4.2 CHAR42 BOURSE', 3, 3);
INSERT INTO inbox VALUES (1, 'A', '[[35, "8"], [11, "A"], [150, "0"]]');
INSERT INTO orders VALUES ('A', '{"id":"A","cl_ord_id":"A","status":"open","filled":0,"leaves":7,"_terms":{"55":"SXFH27","54":"1"},"_unanswered":{}}');
"""


async def test_a_store_of_the_first_format_keeps_opening(venue, tmp_path):
    with closing(sqlite3.connect(tmp_path / "old.db")) as old:
        old.executescript(FORMAT_1)
    async with venue.client("CHAR42", store=tmp_path / "old.db") as char:
        (order,) = char.open_orders
        assert (order.symbol, order.leaves, (await char.report(order)).kind) == (
            "SXFH27",
            7,
            "accepted",
        )


KILLED = """
import asyncio, os, sys
from gateway.client import Client

async def main():
    async with Client("ALFA42", sys.argv[1], fix="4.2", store=sys.argv[2]) as alfa:
        read = await alfa.order("SXFH27", "buy", 10, "1500", account_type="client", cl_ord_id="read")
        await alfa.report(read)
        unread = await alfa.order("SXFH27", "buy", 1, "1400", account_type="client", cl_ord_id="unread")
        while unread.status == "sent":
            await asyncio.sleep(0.005)
        await alfa.order("SXFH27", "buy", 1, "1400", account_type="client", cl_ord_id="in doubt")
        os.kill(os.getpid(), 9)

asyncio.run(main())
"""


async def test_a_store_outlives_a_killed_process(venue, tmp_path):
    store = tmp_path / "alfa.db"
    done = subprocess.run(
        [sys.executable, "-c", KILLED, venue.address, store], timeout=60, check=False
    )
    assert done.returncode == -9
    await sell(venue, 4)
    async with venue.client("ALFA42", store=store) as alfa:
        assert sorted((each[11], each[150]) for each in await alfa.drain()) == [
            ("in doubt", "0"),
            ("read", "1"),
            ("unread", "0"),
        ]
        orders = alfa.open_orders
        assert [(each.id, each.leaves) for each in orders] == [
            ("read", 6),
            ("unread", 1),
            ("in doubt", 1),
        ]
        await alfa.cancel(orders[0])
        assert (await alfa.report(orders[0])).kind == "cancelled"
        with pytest.raises(LineError, match="another client holds it"):
            await venue.client("ALFA42", store=store).__aenter__()
    assert (open_orders(venue), store.stat().st_mode & 0o777) == (2, 0o600)

    (tmp_path / "notes").write_text("not a store, and left as it is\n" * 9)
    for comp_id, path, text in [
        ("BRAV42", store, "is the store of FIX.4.2 ALFA42"),
        ("ALFA42", tmp_path / "notes", "not a database"),
        ("ALFA42", tmp_path / "no/folder", "No such file"),
    ]:
        with pytest.raises(LineError, match=text):
            await Client(comp_id, venue.address, fix="4.2", store=path).__aenter__()
    assert (tmp_path / "notes").read_text() == "not a store, and left as it is\n" * 9
