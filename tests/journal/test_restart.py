"""What is back after a crash."""

import errno
import os
import random

import pytest

from gateway.files.text import ConfigError
from gateway.journal.file import JournalError


def restart(exchange, *firms, **files):
    exchange.restart(**files)
    for firm in firms:
        firm.take()
        firm.log_on().expect("35=A")


def test_numbers_go_on_and_resends_work(exchange, alfa):
    (report,) = alfa.order().take()
    exchange.restart()
    alfa.log_on().expect("35=A|34=3")
    alfa.send("35=2|7=2|16=2").expect(f"35=8|34=2|43=Y|122={report[52]}|17={report[17]}")


def test_ids_never_repeat_and_duplicates_are_still_refused(exchange, alfa):
    before = alfa.order("11=A").order("54=2|38=1").order("11=bad|38=0").take()
    restart(exchange, alfa)
    after = alfa.order("54=2|38=1").take()
    assert after[0][37] == "3"
    assert len({each[17] for each in before + after}) == len(before + after)
    alfa.refused("11=A", "DUPLICATE_ORDER")
    alfa.refused("11=bad", "DUPLICATE_ORDER")


def test_queues_slices_stops_and_committed_orders_are_as_they_were(exchange, alfa, brav):
    alfa.rest("11=moved|38=1")
    alfa.rest("11=hidden|38=9|111=4")
    alfa.rest("11=lowered|38=5")
    alfa.rest("11=stop|40=4|54=2|99=1499|44=1400|38=1")
    alfa.rest("11=committed|40=C|38=100|44=1501|337=BRAV")
    alfa.replace("moved", "11=moved2|38=2").replace("lowered", "11=lowered2|38=3")
    brav.order("54=2|38=1")
    restart(exchange, alfa, brav)

    brav.order("54=2|38=13")
    alfa.expect(
        "11=hidden|32=3",
        "11=lowered2|32=3",
        "11=moved2|32=2",
        "11=hidden|32=4",
        "11=hidden|32=1|39=2",
    )
    brav.order("40=C|54=2|38=100|44=1501|337=ALFA")
    alfa.expect("11=committed|39=2")
    brav.order("44=1499|38=2").order("54=2|44=1499|38=1")
    alfa.expect("11=stop|31=1499")


def test_recovery_applies_what_was_decided_even_if_the_rules_have_changed(exchange, alfa, brav):
    alfa.rest("11=A|44=1500.1")
    brav.order("54=2|38=4")
    restart(
        exchange,
        alfa,
        rules="effective = 2027-01-04\nproduct.SXF.tick.size = 5\nproduct.SXF.orders.limit = false",
    )
    alfa.status("A").expect("39=1|14=4|44=1500.1")


def test_the_market_clock_never_runs_backward(exchange):
    exchange.move("15:00")
    for flag, time in (("11:00", "15:00"), ("15:30", "15:30")):
        exchange.restart(f"2027-01-12T{flag}")
        assert f"{exchange.operator.read_clock().time:%H:%M}" == time


def test_what_fell_due_while_down_happens_at_the_restart(exchange, alfa):
    alfa.rest()
    exchange.restart("2027-01-12T17:00")
    alfa.log_on().expect("35=A|34=4")
    alfa.send("35=2|7=3|16=3").expect("150=C|60=20270112-21:30:00.000")


def test_a_session_with_open_orders_cannot_be_removed(exchange, alfa):
    alfa.rest()
    with pytest.raises(ConfigError, match="open orders of session ALFA42"):
        exchange.restart(participants='[[firm]]\ncode = "BRAV"')


def test_what_cannot_be_stored_is_not_sent(exchange, alfa, monkeypatch):
    real_write = os.write

    def fill_the_disk(fd, data):
        real_write(fd, data[:20])
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(os, "write", fill_the_disk)
        with pytest.raises(JournalError, match="No space left"):
            alfa.order("11=A")
    alfa.expect()
    exchange.restart()
    alfa.log_on().expect("35=A|34=2", "35=2|7=2")


def test_the_journal_holds_what_came_in_but_no_logon(exchange, alfa):
    frame = alfa.frame(alfa.new())
    alfa.write(frame)
    received = [
        each for record in exchange.records() for each in record.received if not each.action
    ]
    assert [(each.comp_id, each.frames) for each in received] == [("ALFA42", [frame])]


def random_request(rng, firm, sent):
    price, side = 1500 + rng.randint(-3, 3), rng.randint(1, 2)
    kind = rng.choice(
        [
            "",
            "",
            "",
            "59=1",
            "59=3",
            "111=2",
            "40=1",
            "40=1|59=2",
            f"40=4|99={1500 + rng.randint(-3, 3)}",
            "40=C|38=100|44=1500.5|337=ALFA",
        ]
    )
    terms = f"38={rng.randint(1, 9)}|44={price}|{kind}"
    if sent and rng.random() < 0.35:
        original, side = rng.choice(sent[-8:])
        firm.cancel(original, f"54={side}") if rng.random() < 0.3 else firm.replace(
            original, f"54={side}|{terms}"
        )
    else:
        firm.order(f"54={side}|{terms}")
    sent.append((firm.last_id, side))


@pytest.mark.parametrize("seed", range(8))
def test_a_day_with_crashes_reports_what_a_day_without_does(start, seed):
    def play(crashes):
        rng, exchange = random.Random(seed), start("2027-01-12T09:10")
        firm, sent, reports = exchange.log_on("ALFA42"), [], []
        times = iter(["09:20", "09:29", "09:30", "12:00", "16:30"])
        for step in range(1, 301):
            random_request(rng, firm, sent)
            if step % 60 == 0:
                exchange.move(next(times))
            reports += [
                {tag: value for tag, value in each.items() if tag not in (9, 10, 34)}
                for each in firm.take()
            ]
            if crashes and step % 23 == seed:
                restart(exchange, firm)
        return reports

    calm = play(crashes=False)
    assert sum(32 in each for each in calm) > 50
    assert play(crashes=True) == calm
