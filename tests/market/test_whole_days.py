"""Whole days through FIX: one scripted, and many at random with their invariants."""

import random
from collections import Counter
from decimal import Decimal

import pytest

from gateway.price import price_text


@pytest.mark.parametrize(
    ("friday", "monday", "index", "near", "far", "close", "close_utc"),
    [
        ("2012-03-09", "2012-03-12", "SXFM12", "BAXM12", "BAXU12", "16:15", "20:15"),
        ("2027-03-12", "2027-03-15", "SXFM27", "CRAM27", "CRAU27", "16:30", "20:30"),
    ],
)
@pytest.mark.parametrize("crashes", [False, True])
def test_two_days_across_the_change_to_daylight_time(
    start, friday, monday, index, near, far, close, close_utc, crashes
):
    exchange = start(f"{friday}T00:30")
    alfa, brav = exchange.log_on("ALFA42"), exchange.log_on("BRAV44")
    sxf = f"55={index}"

    def at(time):
        if crashes:
            exchange.restart()
            for firm in (alfa, brav):
                firm.log_on().expect("35=A")
        exchange.move(time)

    for day in (friday, monday):
        alfa.refused(sxf, "TRADING_PHASE*closed")
        at("05:40")
        alfa.refused(f"{sxf}|44=1600", "TRADING_BAND")
        alfa.rest(f"{sxf}|40=1|59=2|38=5")
        brav.rest(f"{sxf}|54=2|44=1501|38=5")
        at("05:58")
        brav.cancel(brav.last_id, f"{sxf}|54=2").expect("35=9|58=*no-cancel*")
        at("06:00")
        alfa.expect("39=2|31=1501"), brav.expect("39=2")
        alfa.rest(f"{sxf}|40=C|38=100|337=BRAV")
        at("09:15")
        alfa.expect("58=SESSION_ENDED*")
        at("09:30")
        brav.rest(f"55={near}|54=2|44=98.1")
        brav.rest(f"55={far}|44=98")
        alfa.order(f"55={near}-{far}|44=0.1").expect("150=0", "442=3", "31=98.1", "31=98")
        brav.expect("39=2", "39=2")
        exchange.supervise("halt", "underlying", "TX60", minutes=15)
        at("09:45")
        alfa.rest(f"{sxf}|11=day {day}|44=1480")
        at("09:50")
        if day == friday:
            alfa.rest(f"{sxf}|11=first|44=1490|59=1")
            alfa.rest(f"{sxf}|11=second|44=1490|59=6|432={monday.replace('-', '')}")
            at(close)
            alfa.expect(f"11=day {day}|150=C")
            exchange.next_day(f"{monday}T00:30", alfa, brav)

    brav.order(f"{sxf}|54=2|44=1490|38=11").take()
    alfa.expect("11=first|39=2", "11=second|39=1")
    at("23:00")
    alfa.expect(f"11=second|150=C|60=*-{close_utc}:00.000", f"11=day {monday}|150=C")


MONTHS = ["CRAZ26", "CRAH27", "CRAM27"]
SPREADS = ["CRAZ26-CRAH27", "CRAH27-CRAM27", "CRAZ26-CRAM27"]
BUTTERFLY = "CRAZ26+CRAM27-2*CRAH27"
SYMBOLS = [*MONTHS, *SPREADS, BUTTERFLY]


class RandomDay:
    """One firm trades at random through every phase, and another follows the feed."""

    def __init__(self, start, seed, crashes):
        self.rng, self.crashes = random.Random(seed), crashes
        self.exchange = start(
            "2027-01-12T01:35",
            rules="effective = 2027-01-04\nproduct.CRA.hours.regular.pre_closing_minutes = 10",
        )
        self.firm, self.watcher = self.exchange.log_on("ALFA42"), self.exchange.log_on("CHAR44")
        self.firm.define(("CRAZ26", 1), ("CRAH27", -2), ("CRAM27", 1))
        self.sent, self.reports = [], []
        self.subscribe()

    def subscribe(self):
        self.books = {(symbol, depth): {} for symbol in SYMBOLS for depth in (0, 2)}
        for symbol, depth in self.books:
            self.watcher.subscribe(symbol, "01", f"262={symbol} {depth}|264={depth}")

    def play(self):
        moves = [
            ("move", "01:59"),
            ("move", "02:00"),
            ("halt", "symbol", "CRAH27"),
            ("resume", "symbol", "CRAH27"),
            ("move", "12:00"),
            ("move", "12:01"),
            ("move", "16:20"),
            ("move", "16:30"),
        ]
        for step in range(1, 50 * len(moves) + 1):
            self.request()
            if step % 50 == 0:
                action, *arguments = moves[step // 50 - 1]
                self.exchange.move(*arguments) if action == "move" else self.exchange.supervise(
                    action, *arguments
                )
            self.reports += [
                {tag: value for tag, value in each.items() if tag not in (9, 10, 34)}
                for each in self.firm.take()
            ]
            self.follow_the_feed()
            yield
            if self.crashes and step % 37 == 0:
                self.exchange.restart()
                self.firm.log_on().take(), self.watcher.log_on().take()
                self.subscribe()

    def request(self):
        rng = self.rng
        symbol, side = rng.choice(SYMBOLS), rng.randint(1, 2)
        original = None
        if self.sent and rng.random() < 0.25:
            original, symbol, side = rng.choice(self.sent[-15:])
        tick = Decimal("0.0025" if symbol.startswith("CRAZ26") else "0.005")
        price, trigger = (
            (98 if symbol in MONTHS else 0) + rng.randint(-3, 3) * tick for _ in range(2)
        )
        kind = rng.choice(
            [
                "",
                "",
                "",
                "",
                "59=1",
                "59=3",
                "111=2",
                "40=1",
                "40=1|59=2",
                "40=5",
                f"40=4|99={trigger}",
            ]
        )
        terms = f"55={symbol}|54={side}|38={rng.randint(1, 9)}|44={price}|{kind}"
        if original is None:
            self.firm.order(terms)
        elif rng.random() < 0.5:
            self.firm.cancel(original, f"55={symbol}|54={side}")
        else:
            self.firm.replace(original, terms)
        self.sent.append((self.firm.last_id, symbol, side))

    def follow_the_feed(self):
        for message in self.watcher.take():
            symbol, depth = message[262].split()
            book = self.books[symbol, int(depth)]
            for entry in message.group(269 if message[35] == "W" else 279):
                level, action = (entry[269], entry[270]), entry.get(279, "0")
                assert (level in book) == (action != "0")
                book[level] = (int(entry.get(271, 0)), int(entry.get(346, 0)))
                if action == "2":
                    del book[level]


@pytest.mark.parametrize("seed", range(6))
def test_at_every_step_no_book_is_crossed_and_the_feed_gives_the_venues_book(start, seed):
    day = RandomDay(start, seed, crashes=seed % 2)
    for _ in day.play():
        markets = day.exchange.engine.venue.markets
        for (symbol, depth), book in day.books.items():
            sides = {
                "0": markets[symbol].levels(True, depth),
                "1": markets[symbol].levels(False, depth),
            }
            assert book == {
                (side, price_text(price, 0)): (shown, orders)
                for side in sides
                for price, shown, orders in sides[side]
            }
        for market in (
            markets[symbol] for symbol in SYMBOLS if markets[symbol].stage.phase == "continuous"
        ):
            for buy in (True, False):
                # No regular order could trade with the other side, implied orders included.
                if (own := market.levels(buy, 1)) and (other := market.best(not buy)) is not None:
                    assert own[0][0] < other if buy else own[0][0] > other


@pytest.mark.parametrize("seed", range(6))
def test_quantity_is_conserved_legs_add_up_and_crashes_change_nothing(start, seed):
    day, crashed = RandomDay(start, seed, crashes=False), RandomDay(start, seed, crashes=True)
    list(day.play()), list(crashed.play())
    assert crashed.reports == day.reports

    fills = [each for each in day.reports if 32 in each]
    position, cash, filled = Counter(), Counter(), Counter()
    for fill in fills:
        signed = int(fill[32]) * (1 if fill[54] == "1" else -1)
        if fill.get(442) != "3":
            position[fill[55]] += signed
            cash[fill[55]] += signed * Decimal(fill[31])
        if fill.get(442) != "2":
            filled[fill[37]] += int(fill[32])
            assert (int(fill[14]), int(fill[14]) + int(fill[151])) == (
                filled[fill[37]],
                int(fill[38]),
            )
            assert 44 not in fill or signed * (Decimal(fill[44]) - Decimal(fill[31])) >= 0
        if fill.get(442) == "3":
            legs = [each for each in fills if each[17].startswith(f"{fill[17]}-")]
            assert sum(
                int(leg[32]) * (1 if leg[54] == "1" else -1) * Decimal(leg[31]) for leg in legs
            ) == signed * Decimal(fill[31])
    assert set(position) == set(MONTHS)
    assert set(position.values()) == set(cash.values()) == {0}
    assert {each[55] for each in fills if each.get(442) == "3"} >= {BUTTERFLY, SPREADS[0]}
