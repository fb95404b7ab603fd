"""The mix, the histogram, the ramp and the options, without sockets."""

import math
from collections import Counter
from random import Random

import pytest

from gateway.files.text import ConfigError
from gateway.fix.dictionary import fields
from gateway.load.histogram import Histogram
from gateway.load.markets import Market
from gateway.load.mix import MOST_RESTING, Books, Mix
from gateway.load.plan import Logon, Plan, read_logons
from gateway.load.run import next_rate
from gateway.price import to_price
from tests.test_docs import examples

BOOKS = Books(
    [
        Market("SXFH27", to_price(1500), to_price("0.1"), 20, 100),
        Market("CGBH27", to_price(120), to_price("0.01"), 2, 0),
    ]
)


def drawn(seed, count=200):
    mix = Mix(BOOKS, "LOAD", seed)
    return [mix.draw(str(at)) for at in range(count)]


def test_the_seed_decides_the_requests():
    assert drawn("1") == drawn("1") != drawn("2")


def test_the_book_stays_bounded():
    resting = most = 0
    for kind, _ in drawn("1", 100_000):
        resting += {"passive order": 1, "cancel": -1}.get(kind.name, 0)
        most = max(most, resting)
    assert MOST_RESTING / 2 < most <= MOST_RESTING


def test_each_outcome_is_sure_and_each_session_ends_flat_however_they_interleave(exchange):
    firms = [exchange.log_on(f"LOAD0{at}") for at in (1, 2, 3)]
    mixes = {firm: Mix(BOOKS, "LOAD", firm.comp_id) for firm in firms}
    random, intended = Random(5), {}

    def send(firm, cl_ord_id, kind, body):
        intended[cl_ord_id] = kind.outcome
        text = (fields(ClOrdID=cl_ord_id) + body).decode().replace("\x01", "|")
        firm.send(f"35={kind.msg_type}|{text}60={firm.stamp()}")

    for at in range(2000):
        firm = random.choices(firms, (1, 3, 9))[0]
        send(firm, str(at), *mixes[firm].draw(str(at)))
    for firm in firms:
        for at, request in enumerate(mixes[firm].unfinished()):
            send(firm, f"{firm.comp_id}-{at}", *request)

    outcomes, positions = {}, Counter()
    for firm in firms:
        for each in firm.inbox:
            if 32 in each:
                positions[firm, each[55]] += int(each[32]) * (1 if each[54] == "1" else -1)
            else:
                done = {"0": "accepted", "5": "replaced", "4": "cancelled"}.get(each.get(150))
                outcomes[each[11]] = done or each[58].partition(":")[0]
    assert outcomes == intended
    assert list(positions.values()) == [0] * 6


def test_percentiles_are_rounded_up_by_less_than_a_hundredth():
    random, parts = Random(1), [Histogram(), Histogram()]
    samples = [int(random.lognormvariate(14, 2)) + 50_000 for _ in range(20_000)]
    for at, each in enumerate(samples):
        parts[at % 2].add(each, 3)
    samples.sort()
    found = Histogram(parts).percentiles()
    for name, rank in {"p50": 10_000, "p99": 19_800, "p99_9": 19_980, "p99_99": 19_998}.items():
        assert (
            -0.05 <= getattr(found, name) - samples[rank - 1] / 1000 < samples[rank - 1] / 100_000
        )
    assert found.max == round(samples[-1] / 1000, 1)
    assert Histogram().percentiles() is None


def ramp(holds, start=2000):
    plan = Plan(port=1, rate=start, seconds=1, instruments=1, p99_limit_ms=1, timeout_seconds=1)
    tried, rate = [], start
    while rate:
        tried.append((rate, holds(rate, len(tried))))
        rate = next_rate(plan, tried)
        assert len(tried) < 40
    return max((rate for rate, held in tried if held), default=0)


@pytest.mark.parametrize("most", [130, 1999, 2000, 53_000, 999_999])
def test_a_ramp_ends_within_a_twentieth_of_the_most(most):
    assert most / 1.05 <= ramp(lambda rate, _: rate <= most) <= most


def test_a_ramp_ends_whatever_the_venue_does():
    assert ramp(lambda rate, _: True) == 1_000_000
    assert ramp(lambda rate, _: False) == ramp(lambda rate, _: False, start=1) == 0
    assert ramp(lambda rate, step: rate <= 16_000 and step != 1) == 16_000


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--rate", 0), "--rate"),
        (("--duration", math.nan), "--duration"),
        (("--duration", math.inf), "--duration"),
        (("--firm", "A\x01B"), "ASCII"),
        (("--port", 1), "--own-gateway takes no"),
        (("--ramp", "--max-rate", 5), "above --max-rate"),
        (("--html", "no/such/folder/report.html"), "cannot be written"),
        (("--logons", "no-such.csv"), "no-such.csv: No such file"),
    ],
)
def test_bad_options_are_refused_before_anything_starts(load, flags, cause):
    ran = load("--own-gateway", *flags)
    assert (ran.exit_code, cause in ran.stderr) == (2, True)


def test_a_max_rate_that_bounds_nothing_is_pointed_out(load, mock):
    ran = load(*mock().flags, "--rate", 200, "--max-rate", 100, "--duration", 0.05)
    assert (ran.step["rate"], "--max-rate bounds only a ramp" in ran.stderr) == (200, True)


def test_logons_read_as_a_spreadsheet_saves_them(tmp_path):
    path, usual = tmp_path / "logons.csv", Logon("", password="usual")
    path.write_text("Password;Comp_ID;FIX\r\n007,5;A1;4,4\r\n;A2;\r\n", encoding="utf-16")
    assert read_logons(path, usual) == [
        Logon("A1", fix="4.4", password="007,5"),
        Logon("A2", password="usual"),
    ]
    path.write_text("comp_id,fix\nA1,5.0\nA2,\nA2,\n")
    with pytest.raises(ConfigError, match=r"(?s)not '5\.0'.*A2 has another row"):
        read_logons(path, usual)


def test_the_manuals_logons_read(tmp_path):
    (path := tmp_path / "logons.csv").write_text(examples("load.md", "csv")[0])
    assert read_logons(path, Logon(""))[1] == ("ALFA44", "ALFA", "4.4", "ann", "its-own-password")
