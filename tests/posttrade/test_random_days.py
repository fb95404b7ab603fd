"""Two days at random, with reviews, blocks and basis trades, crashes, snapshots and a replay."""

import random
from collections import Counter
from contextlib import closing, suppress
from datetime import date, datetime, timedelta
from decimal import Decimal

import pytest

from gateway.audit.replay import replay
from gateway.journal.history import History
from gateway.journal.journal import Journal
from gateway.model.refusals import ActionRefused
from gateway.price import to_price
from tests.journal.test_snapshots import contents
from tests.posttrade.test_off_book import report
from tests.posttrade.test_review import ask

MARKETS = {
    "SXFH27": ("1500", "6"),
    "SXFH27-SXFM27": ("0", "2"),
    "BSFH27": ("0", "2"),
    "CRAZ26": ("98", "0.03"),
    "CRAH27": ("98", "0.03"),
    "CRAZ26-CRAH27": ("0", "0.03"),
}


class Days:
    def __init__(self, start, seed, crashes):
        self.rng, self.exchange = random.Random(seed), start("2027-01-12T14:20", 20_000)
        self.firms = [self.exchange.log_on("ALFA42"), self.exchange.log_on("BRAV44")]
        self.reports, now = [], datetime.fromisoformat("2027-01-12T14:20")
        self.exchange.give("close TX60 1499 2027-01-11")
        for side, firm in enumerate(self.firms, start=1):
            firm.order(f"55=BSFH27|54={side}|44=1")
        for step in range(500):
            now += timedelta(seconds=self.rng.randint(0, 60))
            if step == 350:
                now = datetime.fromisoformat("2027-01-13T14:50")
                self.exchange.next_day(now.isoformat(), *self.firms)
            self.exchange.move(now.isoformat())
            with suppress(ActionRefused):
                self.act()
            self.reports += [each for firm in self.firms for each in firm.take()]
            if crashes and step % 61 == 60:
                self.crash(snapshot=step % 2)

    def crash(self, snapshot):
        exchange = self.exchange
        if snapshot:
            with closing(Journal(exchange.journal.folder, "os")) as journal:
                before = contents(journal.state)
            exchange.snapshot()
            with closing(Journal(exchange.journal.folder, "os")) as journal:
                assert contents(journal.state) == before
        exchange.restart()
        for firm in self.firms:
            firm.log_on().take()

    def act(self):
        rng, exchange, ledger = self.rng, self.exchange, self.exchange.engine.ledger
        firm, dice = rng.choice(self.firms), rng.random()
        trade_id = ledger.last_trade_id - rng.randint(0, 6)
        if dice < 0.75:
            symbol = rng.choice(list(MARKETS))
            middle, step = map(Decimal, MARKETS[symbol])
            price, trigger = (middle + rng.randint(-3, 3) * step for _ in range(2))
            kind = rng.choice(["", "", "59=1", "111=2", f"40=4|99={trigger}"])
            firm.order(
                f"55={symbol}|54={rng.randint(1, 2)}|38={rng.randint(1, 30)}|44={price}|{kind}"
            )
        elif dice < 0.82:
            ask(firm, f"T{max(trade_id, 0)}B")
        elif dice < 0.92:
            exchange.post_trade(
                "reviews.decide_review", trade_id, cancel_because=rng.choice(["", "", "why not"])
            )
        elif dice < 0.96:
            report(firm)
        elif dice < 0.98:
            exchange.post_trade("off_book.approve_off_book", min(ledger.off_book, default=0))
        else:
            exchange.give(f"close TX60 {1500 + rng.randint(0, 9)} 2027-01-12")


@pytest.mark.parametrize("seed", range(3))
def test_the_firms_reports_add_up_to_the_venues_books_whatever_crashes(start, seed):
    days, crashed = Days(start, seed, crashes=False), Days(start, seed, crashes=True)
    told = [
        [
            {tag: value for tag, value in each.items() if tag not in (9, 10, 34)}
            for each in run.reports
        ]
        for run in (days, crashed)
    ]
    assert told[0] == told[1]

    fills = {}
    for each in (each for each in days.reports if each[35] == "8" and 32 in each):
        if 19 in each:
            del fills[each[19]]
        if each.get(20) != "1" and each[150] != "H":
            fills[each[17]] = each
        if each.get(442) != "2":
            own = [fill for fill in fills.values() if fill[37] == each[37] and fill.get(442) != "2"]
            value = sum(int(fill[32]) * Decimal(fill[31]) for fill in own)
            assert sum(int(fill[32]) for fill in own) == int(each[14])
            assert abs(Decimal(each[6]) * int(each[14]) - value) < Decimal("1e-6")
    held, cash = Counter(), Counter()
    for fill in (each for each in fills.values() if each.get(442) != "3"):
        bought = int(fill[32]) * (1 if fill[54] == "1" else -1)
        held[fill[56][:4], "", fill[55].replace("BSF", "SXF")] += bought
        cash[fill[55]] += bought * to_price(fill[31])
    assert {key: each.net for key, each in crashed.exchange.supervise("positions") if each.net} == {
        key: net for key, net in held.items() if net
    }
    assert set(cash.values()) == {0}
    assert {each.get(58, "").partition(":")[0] for each in days.reports} >= {
        "TRADE_CANCELLED",
        "TRADE_REPRICED",
        "PRICED_AT_CLOSE",
        "BOOKED",
    }

    history = History(crashed.exchange.folder)
    for day in (date(2027, 1, 12), date(2027, 1, 13)):
        result = replay(history, day, crashed.exchange.config)
        assert (result.divergence, result.outcomes > 500) == (None, True)
