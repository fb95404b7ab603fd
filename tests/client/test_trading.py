"""The client against a real gateway, on a line that holds."""

import asyncio
import socket
import ssl
from datetime import date
from decimal import Decimal

import pytest
import trustme

import gateway.client
from gateway.client import Client, LineError
from gateway.passwords import hash_password
from gateway.testing import Venue
from tests.process.gateway import run_gateway

pytestmark = pytest.mark.asyncio
CLIENT = {"account_type": "client"}


async def test_the_public_names_are_these():
    assert gateway.client.__all__ == ["Client", "Fields", "LineError", "Order", "Report"]


@pytest.mark.parametrize("comp_id", ["ALFA42", "ALFA44"])
async def test_an_order_through_its_life(venue, comp_id):
    async with venue.client(comp_id) as alfa, venue.client("BRAV44") as brav:
        order = await alfa.order("SXFH27", "buy", 10, Decimal("15E2"), account="ACC", **CLIENT)
        # None of these waits for the answer to the one before.
        await alfa.replace(order, price="1500.10")
        await alfa.replace(order, quantity=8, cl_ord_id=f"{comp_id} third")
        kinds = [(await alfa.report(order)).kind for _ in range(3)]
        assert kinds == ["accepted", "replaced", "replaced"]
        await brav.order("SXFH27", "sell", 3, None, **CLIENT)
        fill = await alfa.report(order)
        assert (fill.kind, fill.last_quantity, fill.last_price) == ("fill", 3, Decimal("1500.1"))
        assert (fill.cl_ord_id, fill.fields[1], fill.leaves) == (f"{comp_id} third", "ACC", 5)
        assert (order.status, order.filled, alfa.open_orders) == ("open", 3, [order])

        await alfa.replace(order, price="1500.15")
        assert ((await alfa.report(order)).code, order.status) == ("PRICE_TICK", "open")
        await alfa.send(f"35=H|11={order.cl_ord_id}|55=SXFH27|54=1")
        assert (await alfa.report(order)).kind == "status"
        await alfa.cancel(order)
        await alfa.cancel(order)
        assert (await alfa.report(order)).kind == "cancelled"
        assert (await alfa.report(order)).code == "TOO_LATE"
        assert (order.status, alfa.open_orders) == ("cancelled", [])


@pytest.mark.parametrize("comp_id", ["ALFA42", "ALFA44"])
async def test_a_trade_that_the_supervisor_cancels_is_no_second_fill(venue, comp_id):
    async with venue.client(comp_id) as alfa, venue.client("BRAV44") as brav:
        order = await alfa.order("SXFH27", "buy", 10, "1500", **CLIENT)
        await alfa.report(order)
        await brav.order("SXFH27", "sell", 4, "1500", **CLIENT)
        trade = int((await alfa.report(order)).fields[17][1:-1])
        venue.post("/api/reviews", {"trade": trade, "reason": "an error"})
        venue.post(f"/api/reviews/{trade}/decision", {"cancel_because": "an error"})
        assert ((await alfa.report(order)).kind, order.filled) == ("trade-cancelled", 0)
        await alfa.replace(order, price="1499")
        assert (await alfa.report(order)).leaves == 6


async def test_each_way_to_describe_an_order(venue):
    async with venue.client("ALFA44") as alfa, venue.client("BRAV42") as brav:
        await alfa.order(
            "CGBH27", "sell", 9, 121, shown=2, duration=date(2027, 1, 14), account_type="firm"
        )
        await alfa.order(
            "CGBH27", "buy", 1, "120.5", trigger="120.4", fields={50: "desk"}, **CLIENT
        )
        hidden, stop = await alfa.drain()
        assert [hidden[tag] for tag in (54, 111, 59, 432)] == ["2", "2", "6", "20270114"]
        assert (stop[40], stop[99]) == ("4", "120.4")

        ours = await alfa.committed_order("SXFH27", "buy", 100, 1500, counterparty="BRAV", **CLIENT)
        await brav.committed_order("SXFH27", "sell", 100, 1500, counterparty="ALFA", **CLIENT)
        await alfa.report(ours)
        assert ((await alfa.report(ours)).fields[9459], ours.status) == ("T", "filled")

        spread = await alfa.order("CRAH27-CRAM27", "buy", 2, "-0.01", **CLIENT)
        await brav.order("CRAH27-CRAM27", "sell", 2, "-0.01", **CLIENT)
        reports = [await alfa.report(spread) for _ in range(4)]
        assert [each.is_leg for each in reports] == [False, False, True, True]


async def test_waiting_for_one_thing_loses_no_other(venue):
    async with venue.client("ALFA42") as alfa:
        first = await alfa.order("SXFH27", "buy", 1, "1400", duration="fill-and-kill", **CLIENT)
        await alfa.send("35=e|324=S|55=SXFH27|263=0")
        second = await alfa.order("NOPE", "buy", 1, "1400", **CLIENT)
        invalid = await alfa.order("SXFH27", "buy", 1, "1400", fields={4999: "x"}, **CLIENT)
        assert ((await alfa.report(invalid)).kind, invalid.status) == ("invalid", "refused")
        assert (await alfa.report(second)).code == "UNKNOWN_INSTRUMENT"
        with pytest.raises(TimeoutError):
            await asyncio.wait_for(alfa.report(second), 0.01)
        assert (await alfa.report()).kind == "accepted"
        assert (await alfa.report(first)).code == "FILL_AND_KILL"
        assert (await alfa.message())[35] == "f"
        assert await alfa.drain() == []


async def test_the_stream_ends_at_the_logout(venue):
    async def kinds(client):
        return [each.kind async for each in client.reports()]

    async with venue.client("ALFA42") as alfa:
        reading = asyncio.create_task(kinds(alfa))
        order = await alfa.order("SXFH27", "buy", 1, "1400", **CLIENT)
        while order.status == "sent":
            await asyncio.sleep(0.005)
    assert await reading == ["accepted"]
    with pytest.raises(LineError, match="not logged on"):
        await alfa.cancel(order)


async def test_a_mistake_is_raised_and_nothing_is_sent(venue):
    sent = []
    async with venue.client("ALFA42", on_message=sent.append) as alfa:
        await alfa.order("SXFH27", "buy", 1, "1400", cl_ord_id="in use", **CLIENT)
        await alfa.drain()
        sent.clear()
        usual = {"symbol": "SXFH27", "side": "buy", "quantity": 1, "price": "1400", **CLIENT}
        for error, text, change in [
            (TypeError, "not 1400.1", {"price": 1400.1}),
            (TypeError, "not 0.1", {"fields": {99: 0.1}}),
            (ValueError, "plain decimal", {"price": Decimal("NaN")}),
            (ValueError, "plain decimal", {"price": "1,400"}),
            (ValueError, "side is one of buy, sell", {"side": "short"}),
            (ValueError, "delimiter", {"account": "A\x0138=999"}),
            (ValueError, "needs a limit price", {"price": None, "trigger": "1400"}),
            (ValueError, "has not ended", {"cl_ord_id": "in use"}),
            (ValueError, "bytes", {"fields": {58: "x" * 70_000}}),
        ]:
            with pytest.raises(error, match=text):
                await alfa.order(**usual | change)
        assert (sent, len(alfa.open_orders)) == ([], 1)


async def test_addresses_are_tried_in_turn(venue):
    with socket.socket() as bound:
        bound.bind(("127.0.0.1", 0))
        dead = f"127.0.0.1:{bound.getsockname()[1]}"
        async with venue.client("ALFA42", address=[dead, venue.address]) as alfa:
            assert alfa.is_connected
        with pytest.raises(LineError, match=f"cannot connect to {dead}"):
            await venue.client("ALFA42", address=dead).__aenter__()
    with pytest.raises(ValueError, match="write host:port"):
        Client("ALFA42", "localhost", fix="4.2")


@pytest.mark.slow
async def test_a_password_over_tls(tmp_path):
    authority, context = trustme.CA(), ssl.create_default_context()
    authority.configure_trust(context)
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(tmp_path / "pem")
    (tmp_path / "venue.toml").write_text('[tls]\ncertificate = "pem"\nkey = "pem"\nhttp = false')
    (tmp_path / "prices.csv").write_text("symbol,settlement\nSXF,1500")
    (tmp_path / "participants.toml").write_text(
        '[[firm]]\ncode = "F"\n[[firm.session]]\ncomp_id = "F1"\nfix = "4.2"\nusername = "desk"\n'
        f'password_hash = "{hash_password(b"sesame")}"'
    )
    seen, store = [], tmp_path / "f1.db"
    options = {"username": "desk", "password": "sesame", "tls": context}
    with Venue(config=tmp_path) as venue:
        async with venue.client("F1", store=store, on_message=seen.append, **options) as firm:
            await firm.order("SXFH27", "buy", 1, "1500", **CLIENT)
            assert (await firm.report()).kind == "accepted"
        for change, text in [({"tls": True}, "TLS to .* failed"), ({"password": "no"}, "closed")]:
            with pytest.raises(LineError, match=text):
                await venue.client("F1", **options | change).__aenter__()
    assert (seen[0][554], b"sesame" in store.read_bytes()) == ("***", False)


async def test_a_handshake_that_the_venue_ends_is_named_as_a_cause(tmp_path):
    authority, context = trustme.CA(), ssl.create_default_context()
    authority.configure_trust(context)
    trustme.CA().issue_cert("stranger").configure_cert(context)
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(tmp_path / "pem")
    authority.cert_pem.write_to_path(tmp_path / "ca")
    (tmp_path / "venue.toml").write_text(
        '[tls]\ncertificate = "pem"\nkey = "pem"\nclient_ca = "ca"\nhttp = false'
    )
    (tmp_path / "prices.csv").write_text("symbol,settlement\nSXF,1500")
    (tmp_path / "participants.toml").write_text(
        '[[firm]]\ncode = "F"\n[[firm.session]]\ncomp_id = "F1"\nfix = "4.2"'
    )
    with Venue(config=tmp_path) as venue:
        for tls, text in [(False, "that port needs TLS"), (context, "not trust your certificate")]:
            with pytest.raises(LineError, match=text):
                await venue.client("F1", tls=tls).__aenter__()


async def test_tls_to_a_plain_port_says_so(venue):
    with pytest.raises(LineError, match="does that port speak TLS"):
        await venue.client("ALFA42", tls=True).__aenter__()


@pytest.mark.slow
async def test_send_shows_session_messages_too(venue):
    messages = "35=1|112=ping", "35=D|55=SXFH27", "35=2|7=1|16=1"
    done = run_gateway("send", "ALFA42", *messages, "--port", venue.port)
    assert [line.split("|")[:2] for line in done.stdout.splitlines()] == [
        ["35=0", "112=ping"],
        ["35=3", "45=3"],
        ["35=4", "43=Y"],
    ]
    assert (done.returncode, done.stderr) == (1, "")
