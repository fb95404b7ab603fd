"""What makes the common case fast gives just what the general way would."""

import gc
import sys
from unittest.mock import Mock

from gateway.checks.bounds import within_bounds
from gateway.checks.risk import position_limit
from gateway.checks.sequence import BOUNDED, CHECKS
from gateway.fix import moulds, order_entry
from gateway.fix._codec import Shortcut
from gateway.fix.dictionary import new_decoder
from gateway.fix.reports import Reports
from gateway.model.orders import Terms
from gateway.price import to_price
from tests.market.test_risk import firms
from tests.posttrade.script import play


def test_an_order_within_bounds_passes_every_bounded_check(start):
    bounded, passed = [check for check, needs in CHECKS if BOUNDED in needs], 0
    for time in ("07:00", "10:00"):
        exchange = start(
            f"2027-01-12T{time}",
            participants=firms("limits = {max_quantity = 20, max_notional = 3_000_000}"),
        )
        play(exchange, f"{time} trade SXFH27 1 1510; {time} trade SXFH27 1 1505")
        for symbol, prices in (
            ("SXFH27", "1354.4 1354.5 1424.9 1425 1500 1500.05 1500.1 1575 1575.1 1655.5 1655.6"),
            ("BMO270319C100", "0 0.01 0.49 0.5 0.51 0.55 1500 1500.05"),
            ("BSFH27", "-1600 -0.05 0 0.01 0.05 1500 1500.05"),
        ):
            market = exchange.engine.venue.markets[symbol]
            account = market.account("ALFA", "")
            for price, quantity in (
                (price, quantity)
                for price in prices.split()
                for quantity in (-1, 0, 1, 10, 11, 20, 21)
            ):
                order = Terms(
                    "ALFA42", "ALFA", "1", symbol, True, "limit", "day", quantity, to_price(price)
                )
                if within_bounds(order, market, account):
                    passed += 1
                    assert [
                        refusal for check in bounded if (refusal := check(order, market, account))
                    ] == []
    assert passed > 40


def test_an_order_beyond_a_position_limit_is_not_within_bounds(start):
    exchange = start(venue="position_limits.SXF = 10")
    exchange.log_on("BRAV42").rest("54=2|38=3")
    exchange.log_on("ALFA42").order("38=5")
    market = exchange.engine.venue.markets["SXFH27"]
    account = market.account("ALFA", "")
    for buy in (True, False):
        orders = [
            Terms("ALFA42", "ALFA", "1", "SXFH27", buy, "limit", "day", each, to_price("1500"))
            for each in range(1, 16)
        ]
        within = [within_bounds(each, market, account) for each in orders]
        assert within == [position_limit(each, market, account) is None for each in orders]
        assert set(within) == {True, False}


def moulded_by(mould, session, message):
    made = []
    Shortcut(mould, made.append, Mock(), lambda *_: made.append(None), 0)(session, message)
    (command,) = made
    return command


def test_the_mould_reads_an_order_as_the_general_way_does(exchange, alfa):
    session, entry = (
        exchange.engine.sessions["ALFA42"],
        order_entry.OrderEntry(exchange.engine.venue, Reports(exchange.engine.ledger, {})),
    )
    moulded = []
    for text in (
        "",
        "54=2|59=3|1=A|47=F",
        "59=W|44=0",
        "54=5",
        "59=6",
        "47=A",
        "47=",
        "40=1",
        "111=1",
        "7002=k",
        "44=0.0000000001",
        "55=SXF|200=202703",
    ):
        (message,) = new_decoder().feed(alfa.frame(alfa.new(text)))
        if terms := moulded_by(moulds.ORDER, session, message):
            assert terms == entry._terms(session, message)
            moulded.append(text)
    assert len(moulded) == 3


def test_the_moulds_read_a_change_as_the_general_way_does(exchange, alfa):
    session, venue, commands = exchange.engine.sessions["ALFA42"], Mock(), []
    venue.cancel = venue.replace = commands.append
    entry = order_entry.OrderEntry(venue, Mock())
    for msg_type, mould, general in (
        ("F", moulds.CANCEL, entry._on_cancel),
        ("G", moulds.REPLACE, entry._on_replace),
    ):
        usual = f"41=old|60={alfa.stamp()}" + ("|21=1|38=7|40=2|44=1500|47=C" * (msg_type == "G"))
        for text, fits in (("", True), ("54=2|37=9", True), ("54=5", False), ("200=202703", False)):
            (message,) = new_decoder().feed(alfa.frame(alfa.request(msg_type, text, usual)))
            assert message.fault is None
            if fits:
                general(session, message)
            assert moulded_by(mould, session, message) == (commands.pop() if fits else None)


def test_a_plain_fill_is_reported_as_the_general_way_does(start, monkeypatch):
    def fills():
        exchange = start()
        alfa, brav = exchange.log_on("ALFA42"), exchange.log_on("BRAV44")
        for symbol, price in (("SXFH27", "1500.1"), ("BSFH27", "-0.05")):
            alfa.order(f"55={symbol}|44={price}|38=3")
            brav.order(f"55={symbol}|44={price}|54=2|38=1").order(f"55={symbol}|44={price}|54=2")
        return [each for firm in (alfa, brav) for each in firm.take() if 32 in each]

    by_short_path = fills()
    monkeypatch.setattr(Reports, "_traded", lambda self, trade: self._traded_otherwise(trade))
    assert (fills(), len(by_short_path)) == (by_short_path, 8)


def test_looking_ahead_in_a_large_book_changes_no_answer(exchange):
    load = exchange.log_on("LOAD01")
    count = 9000
    for number in range(1, count + 1):
        names = "LOAD01", exchange.engine.sessions["LOAD01"].firm, f"old{number}", "SXFH27"
        terms = Terms(*names, True, "limit", "day", 1, to_price("1400"), account_type="client")
        assert exchange.engine.venue.submit(terms) is None
    load.wire.write = lambda data: None
    exchange.settle()
    del load.wire.write
    named = [*range(1, count, 100), 1, count + 1]
    cancels = (load.request("F", "", f"41=old{each}|60={load.stamp()}") for each in named)
    load.write(b"".join(map(load.frame, cancels)))
    load.expect(*(f"37={each}|150=4" for each in named[:-2]), "58=TOO_LATE*", "58=UNKNOWN_ORDER*")


def test_requests_leave_no_object_behind(exchange):
    """Against a reference that C forgets to drop. The archive and the tape keep a little."""
    load = exchange.log_on("LOAD01")
    load.wire.write = lambda data: None

    def blocks_after(cycles):
        for _ in range(cycles):
            load.order("44=1400").replace(load.last_id, "44=1401").cancel(load.last_id)
            load.order("44=1400|59=3").cancel("none").order("38=")
        gc.collect()
        sys._clear_type_cache()  # it keeps hundreds of strings from the harness's strftime
        return sys.getallocatedblocks()

    before = blocks_after(300)
    assert blocks_after(300) - before < 150


def test_a_fill_keeps_no_hold_on_its_orders(exchange, alfa, brav):
    alfa.rest("38=50")
    (order,) = exchange.engine.ledger.sessions["ALFA42"].open_orders
    before = sys.getrefcount(order), sys.getrefcount(order.terms)
    for _ in range(10):
        brav.order("54=2|38=1")
    after = sys.getrefcount(order), sys.getrefcount(order.terms)
    assert (order.filled, after) == (10, before)


def test_an_archived_order_is_still_known_and_its_trade_can_be_cancelled(start):
    exchange = start(segment_bytes=100_000)
    load = exchange.log_on("LOAD01")
    load.order("11=first|38=3|1=A").order("11=other|54=2|38=3")
    for _ in range(7):
        load.write(b"".join(load.frame(load.new("59=3")) for _ in range(100)))

    for snapshot in (False, True):
        if snapshot:
            exchange.snapshot()
        exchange.restart()
        load.log_on().take()
        assert len(exchange.engine.ledger.orders) < 512
        assert 1 not in exchange.engine.ledger.orders
        load.status("first").expect("37=1|39=2|14=3|6=1500|1=A")
        load.cancel("first").expect("35=9|37=1|39=2|58=TOO_LATE*")
        load.refused("11=first", "DUPLICATE_ORDER")
    exchange.post_trade("reviews.decide_review", 1, cancel_because="in error")
    load.expect("11=other|20=1", "11=first|20=1|14=0")
    exchange.restart()
    load.log_on().take()
    load.status("first").expect("39=4|14=0")
