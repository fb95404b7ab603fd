"""Segments, snapshots, and configuration that changes while the gateway runs."""

from contextlib import closing

import pytest
from msgspec.structs import asdict

from gateway.files.text import ConfigError
from gateway.journal.file import JournalError
from gateway.journal.journal import Journal
from gateway.model.events import ConfigChanged
from gateway.model.refusals import InvalidValue
from tests.market.test_risk import firms
from tests.market.test_whole_days import RandomDay


def of_tape(tape):
    return (
        tape.keep_minutes,
        tape.whole(),
        tape.amendable(),
        tape.held_ids,
        tape.flagged,
        tape.fired,
    )


def contents(state):
    ledger = {name: value for name, value in vars(state.ledger).items() if not name.startswith("_")}
    ledger |= {
        name: getattr(state.ledger, name) for name in ("ended", "new_events", "last_order_id")
    }
    ledger["orders"] = {each.id: each for each in state.ledger.orders.values()}
    ledger["instruments"] = {
        symbol: asdict(each) | {"tape": of_tape(each.tape), "open_orders": list(each.open_orders)}
        for symbol, each in state.ledger.instruments.items()
    }
    ledger["sessions"] = {
        name: (
            dict(each.cl_ord_ids.items()),
            {order.id: order for order in each.open_orders},
            each.carried,
            set(dict(each.earlier_cl_ord_ids.items())),
        )
        for name, each in state.ledger.sessions.items()
    }
    ledger["archive"] = vars(state.ledger.archive)
    ledger["inputs"] = list(state.ledger.inputs), state.ledger.inputs.filed
    ledger["register"] = vars(state.ledger.register) | {"appliers": None}
    sent = {name: (each.numbers, each.positions) for name, each in state.sent.items()}
    numbers = {
        name: (each.day, each.next_in, each.next_out, each.undelivered)
        for name, each in state.checkpoints.items()
    }
    return vars(state) | {"ledger": ledger, "sent": sent, "checkpoints": numbers}


@pytest.mark.parametrize("seed", range(2))
def test_a_snapshot_gives_the_same_state_as_the_whole_journal(start, seed):
    day = RandomDay(
        lambda *arguments, **files: start(*arguments, 60_000, **files), seed, crashes=False
    )
    exchange = day.exchange
    exchange.supervise("block_firm", "BRAV", "test")
    exchange.supervise("report_underlying_trade", "BMO", 1)
    day.firm.order("55=CRAU27|44=98|548=deal|59=1")
    for step, _ in enumerate(day.play()):
        if step % 130 == 129:
            with closing(Journal(exchange.journal.folder, "os")) as journal:
                whole = contents(journal.state)
            exchange.snapshot()
            with closing(Journal(exchange.journal.folder, "os")) as journal:
                assert (contents(journal.state), journal.warnings) == (whole, [])
    assert len(list(exchange.journal.folder.glob("*.snapshot"))) == 2


@pytest.fixture
def segmented(start):
    exchange = start(segment_bytes=2000)
    alfa = exchange.log_on("ALFA42")
    for _ in range(12):
        alfa.rest("38=1")
    return exchange, alfa


def test_resends_cross_segments_and_fill_the_gap_of_one_that_was_archived(segmented):
    exchange, alfa = segmented
    exchange.snapshot()
    exchange.restart()
    alfa.log_on().take()
    assert [each[34] for each in alfa.send("35=2|7=2|16=13").take()] == [
        str(each) for each in range(2, 14)
    ]
    (exchange.journal.folder / "00000002.log").unlink()
    exchange.restart()
    resent = alfa.log_on().send("35=2|7=2|16=13").take()
    assert (resent[1][35], resent[1][34], resent[2][34], resent[-1][34]) == (
        "4",
        "2",
        resent[1][36],
        "13",
    )


def test_a_damaged_snapshot_is_passed_over_and_a_damaged_segment_is_not(segmented):
    exchange, alfa = segmented
    exchange.snapshot()
    (snapshot,) = exchange.journal.folder.glob("*.snapshot")
    snapshot.write_bytes(snapshot.read_bytes()[:-9])
    exchange.restart()
    assert "passed over a snapshot" in exchange.journal.warnings[0]
    alfa.log_on().status("A1").expect("35=A", "39=0")
    segment = exchange.journal.folder / "00000002.log"
    segment.write_bytes(segment.read_bytes()[:-1])
    with pytest.raises(JournalError, match=r"00000002\.log is damaged"):
        exchange.restart()
    segment.unlink()
    with pytest.raises(JournalError, match=r"00000002\.log: No such file, and no sound snapshot"):
        exchange.restart()


def test_what_a_restart_reads_stays_flat_over_many_days(exchange, alfa):
    sizes, calendar = [], exchange.config.rulebook.calendar
    for _ in range(30):
        for _ in range(10):
            alfa.order().order("54=2")
        exchange.next_day(f"{calendar.after(exchange.engine.ledger.day)}T10:00", alfa)
        assert exchange.journal.wants_snapshot()
        exchange.snapshot()
        assert not exchange.journal.wants_snapshot()
        sizes.append(max(exchange.journal.folder.glob("*.snapshot")).stat().st_size)
    assert sizes[-1] < sizes[14] * 1.05
    assert not exchange.engine.ledger.orders


def test_a_session_and_a_limit_change_without_a_restart_and_are_journaled(start):
    exchange = start(participants=firms())
    alfa = exchange.log_on("ALFA42")
    alfa.rest("11=first"), alfa.rest("11=second")
    alfa.subscribe(types="0").take()
    changes = exchange.reload(
        participants=firms(
            'limits.max_quantity = 5\n[[firm]]\ncode = "NEW"\nsession = [{ comp_id = "NEW44", fix = "4.4" }]'
        )
    )
    assert (changes["firm.ALFA.limits.max_quantity"], changes["session.NEW44.fix"]) == ("5", "4.4")
    assert [
        event.settings
        for record in exchange.records()
        for event in record.events
        if isinstance(event, ConfigChanged)
    ][-1] == changes
    alfa.refused("", "MAX_QUANTITY")
    exchange.log_on("NEW44").order("54=2|38=11")
    alfa.expect("11=first|39=2", "11=second|39=1", "35=X|271=9")
    assert exchange.reload() == {}


def test_a_change_that_cannot_be_made_leaves_the_old_configuration(start):
    exchange = start(participants=firms())
    alfa = exchange.log_on("ALFA42")
    alfa.rest()
    with pytest.raises(
        InvalidValue,
        match=r"(?s)open orders of session ALFA42.*comp_id changes only with a restart",
    ):
        exchange.reload(participants='[[firm]]\ncode = "BRAV"', venue='comp_id = "OTHER"')
    alfa.rest()


def test_a_removed_session_is_logged_out_and_keeps_its_numbers_if_it_returns(start):
    exchange = start(participants=firms())
    alfa = exchange.log_on("ALFA42")
    exchange.reload(participants='[[firm]]\ncode = "BRAV"')
    alfa.order().expect("35=5|58=SESSION_REMOVED*")
    alfa.drop()
    alfa.log_on(header="34=3").expect()
    exchange.reload(participants=firms())
    alfa.log_on().expect("35=A|34=3", "35=2|7=2")


def test_a_change_to_the_calendar_alone_takes_effect(exchange, alfa):
    exchange.reload(rules="effective = 2025-10-01")
    assert list(
        exchange.reload(rules="effective = 2025-10-01\ncalendar.closed = [2027-01-13]")
    ) == ["rulebook"]
    exchange.move("2027-01-13T10:00")
    alfa.refused("", "TRADING_PHASE")


def test_a_session_removed_just_after_the_roll_runs_no_order(start):
    exchange = start(participants=firms())
    alfa = exchange.log_on("ALFA42")
    exchange.move("2027-01-13T10:00")
    exchange.reload(participants='[[firm]]\ncode = "BRAV"')
    alfa.order().expect("35=5")
    assert not exchange.engine.ledger.orders


def test_a_book_that_could_not_open_trades_once_its_price_is_back_and_the_feed_follows(start):
    exchange = start("2027-01-12T05:40")
    alfa = exchange.log_on("ALFA42")
    alfa.order("44=1510").order("54=2|44=1490").subscribe(types="6").take()
    exchange.reload(prices="symbol,settlement\n")
    exchange.move("06:01")
    alfa.expect("35=X|279=2")
    exchange.reload(prices="symbol,settlement\nSXF,1501")
    alfa.expect("31=1501", "31=1501", "35=X|270=1501")


def test_a_snapshot_holds_a_value_beyond_64_bits(exchange, alfa, brav):
    for _ in range(4):
        alfa.rest("55=BTF27-BTG27|38=5|44=999000000")
    brav.order("11=large|55=BTF27-BTG27|54=2|38=21|44=0|59=1")
    exchange.move("2027-01-13T10:00")
    exchange.snapshot()
    exchange.restart()
    exchange.log_on("BRAV44").status("large").expect("14=20|6=999000000")


def test_a_comp_id_given_to_another_firm_gets_none_of_the_old_firms_reports(exchange, alfa, brav):
    moved = '[[firm]]\ncode = "BRAV"\nsession = [{ comp_id = "ALFA42", fix = "4.2" }]'
    alfa.rest()
    alfa.drop()
    brav.order("54=2")
    with pytest.raises(ConfigError, match="undelivered reports for firm ALFA"):
        exchange.restart(participants=moved)
    exchange.restart(participants=firms())
    exchange.trader("ALFA42").log_on("141=Y").expect("35=A", "39=2")
    exchange.restart(participants=moved)
    exchange.trader("ALFA42").log_on().send("35=2|7=1|16=0").expect("35=A|34=1", "35=4")
