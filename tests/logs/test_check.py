"""`gateway check`: what it refuses, what it leaves undecided, and that the real venue agrees."""

import json
import random
import signal

import pytest
from typer.testing import CliRunner

from gateway.cli.main import new_app
from tests.harness import Firm, framed, joined, pairs


@pytest.fixture
def run(tmp_path):
    def run(log, *flags):
        (tmp_path / "log").write_bytes(b"\n".join(log))
        return CliRunner().invoke(new_app(), ["check", str(tmp_path / "log"), *flags])

    before = signal.getsignal(signal.SIGPIPE)
    yield run
    signal.signal(signal.SIGPIPE, before)


@pytest.fixture
def check(run):
    return lambda log, *flags: json.loads(run(log, "--json", "--all", *flags).stdout)["findings"]


def request(text, at="20270112-15:00:00", msg_type="D"):
    """At 10:00 in Montréal, from a CompID that no configuration has."""
    usual = f"35={msg_type}|49=ACME|56=MX|34=2|52={at}|43=|97=|122=|11=A|55=SXFH27|54=1|60={at}|"
    usual += "21=1|38=10|40=2|44=1500|47=C" if msg_type in "DG" else ""
    return framed(joined(pairs(usual) | pairs(text)))


def answer(text):
    return framed(joined(pairs("35=8|49=MX|56=ACME|34=2|11=A|37=X9|14=0") | pairs(text)))


def codes(findings):
    return [each["code"] or each["outcome"] for each in findings]


def needs(finding):
    return {each["check"]: each["needs"] for each in finding["undecided_checks"]}


EARLY = "20270112-12:00:00"


def test_what_the_rulebook_alone_refuses(check):
    cases = {
        "18=G": "ORDER_TYPE_NOT_ALLOWED",
        "40=C|38=100": "COUNTERPARTY_MISSING",
        "40=C|38=99|337=ANY": "BELOW_MINIMUM_QUANTITY",
        "44=1500.01": "PRICE_TICK",
        "47=": "ACCOUNT_TYPE",
        "55=SXFF27": "UNKNOWN_INSTRUMENT",
        "55=nonsense": "UNKNOWN_INSTRUMENT",
        "55=SXO270319C1725|44=1.003": "PRICE_TICK",
        "55=SXO|200=202703|201=0|202=1230|44=1.003": "PRICE_TICK",
        "11=0": "DUPLICATE_ORDER",
        "44=": "REQUIRED_TAG_MISSING",
        "44=1e3": "INCORRECT_DATA_FORMAT",
    }
    findings = check([request(f"11={at}|{text}") for at, text in enumerate(cases)])
    assert codes(findings) == list(cases.values())
    assert [each["line"] for each in findings] == list(range(1, len(cases) + 1))


@pytest.mark.parametrize(
    ("message", "flags", "code", "need"),
    [
        (request("40=1|44="), ["--sandbox"], "NO_OPPOSITE_LIMIT", "book"),
        (request("40=C|38=100|337=NOBODY"), [], "COUNTERPARTY_UNKNOWN", "participants"),
        (request("40=C|38=100|337=BRAV"), ["--sandbox"], "OUTSIDE_SPREAD", "book"),
        (request("44=3000", EARLY), [], "TRADING_BAND", "settlement"),
        (request("44=3000"), ["--sandbox"], "PRICE_COLLAR", "last_trade"),
        (request("55=FBOH27|44=300", EARLY), ["--sandbox"], "TRADING_BAND", "underlying"),
        (request("40=4|99=1"), [], "STOP_ALREADY_TRIGGERED", "last_trade"),
        (request("38=20000"), ["--sandbox"], "MAX_QUANTITY", "participants"),
        (request("49=ALFA42"), ["--sandbox"], "POSITION_LIMIT", "positions"),
        (request("55=FTDH27"), [], "UNKNOWN_INSTRUMENT", "listings"),
        (request("55=CRAH27+CRAU27-2*CRAM27"), [], "UNKNOWN_INSTRUMENT", "strategies"),
        (request("548=X|337=BRAV"), [], "CROSS_DELAY", "book"),
        (request("9001=ours"), [], "UNDEFINED_TAG", "participants"),
        (request("41=old", msg_type="F"), [], "UNKNOWN_ORDER", "earlier_order"),
    ],
)
def test_what_needs_more_than_the_log_is_undecided(check, message, flags, code, need):
    (finding,) = check([message], *flags)
    assert (finding["outcome"], needs(finding)[code]) == ("undecided", need)


def test_what_is_supplied_is_used(check, tmp_path):
    (tmp_path / "prices.csv").write_text("symbol,settlement\nSXFH27,1400")
    log = [request("", EARLY), request("11=B|44=1470", EARLY)]
    assert codes(check(log, "--prices", str(tmp_path / "prices.csv"))) == [
        "TRADING_BAND",
        "undecided",
    ]
    log = [
        request("49=ALFA42|38=10001"),
        request("49=ALFA42|11=B|40=C|38=100|337=NOBODY"),
        request("55=FTDH27"),
    ]
    assert codes(check(log, "--sandbox")) == [
        "MAX_QUANTITY",
        "COUNTERPARTY_UNKNOWN",
        "UNKNOWN_INSTRUMENT",
    ]


def test_a_settlement_price_serves_one_day(check, tmp_path):
    log = [request("44=1600", EARLY), request("44=1600", "20270113-12:00:00")]
    assert codes(check(log, "--sandbox")) == ["TRADING_BAND", "undecided"]
    (tmp_path / "prices.csv").write_text(
        "date,symbol,settlement\n2027-01-08,SXFH27,1400\n2027-01-12,SXFH27,1400"
    )
    assert codes(check(log, "--prices", str(tmp_path / "prices.csv"))) == [
        "undecided",
        "TRADING_BAND",
    ]


def test_the_whole_market_settles_from_its_own_trades(check):
    trade = [
        request(f"49={firm}42|54={side}|44=1600", "20270112-20:59:45")
        for firm, side in (("ALFA", 1), ("BRAV", 2))
    ]
    findings = check(
        [*trade, request("49=ALFA42", "20270113-12:00:00")], "--sandbox", "--whole-market"
    )
    assert "5% around 1600.00" in findings[2]["text"]


def test_a_snapshots_settlement_serves_its_own_day(check):
    snapshot = framed(f"35=W|49=MX|56=ACME|52={EARLY}|55=SXFH27|268=2|269=0|270=1|269=6|270=1400|")
    today, tomorrow = request("", EARLY), request("", "20270113-12:00:00")
    assert codes(check([snapshot, today, tomorrow])) == ["TRADING_BAND", "undecided"]
    assert codes(check([snapshot, tomorrow])) == ["undecided"]


def test_each_request_gets_the_edition_and_phase_of_its_time(check):
    log = [
        request("11=A"),
        request("11=B", "20270112-22:00:00"),
        request("11=C", "20270112-15:00:01"),
        request("11=A", "20270113-15:00:00"),
        request("11=D", "20270116-15:00:00"),
        request("55=SXFH07|40=C|38=100|337=ANY", "20070116-15:00:00"),
        request("", "19990112-15:00:00"),
    ]
    assert codes(check(log)) == [
        *["undecided", "TRADING_PHASE", "undecided", "undecided", "TRADING_PHASE"],
        *["ORDER_TYPE_NOT_ALLOWED", "NO_MARKET_TIME"],
    ]
    assert codes(check(log[1:2], "--market-time", "2027-01-12T10:00")) == ["undecided"]


def test_a_sandboxs_clock_is_read_from_its_answers(check):
    weekend = "20261219-03:00:00"
    log = [
        request("", weekend),
        answer("150=0|39=0|60=20270112-15:00:00"),
        request("11=B", weekend),
    ]
    assert [each["market_time"] for each in check(log)] == ["2027-01-12T10:00:00-05:00"] * 2


def test_a_resend_is_no_duplicate(run):
    again = "43=Y|122=20270112-15:00:00"
    log = [request(""), request(again), request("34=3|97=Y"), request(f"34=4|11=B|47=|{again}")]
    result = json.loads(run(log, "--json").stdout)
    assert (codes(result["findings"]), result["summary"]["resends"]) == (["ACCOUNT_TYPE"], 2)


def test_an_orders_fate_comes_from_the_reports(check):
    cancel = request("11=C|41=A|37=X9", msg_type="F")
    assert codes(check([request(""), answer("150=2|39=2|14=10"), cancel]))[1] == "TOO_LATE"
    assert codes(check([request(""), cancel, answer("11=C|41=A|150=4|39=4")]))[1] == "passed"
    assert needs(check([request(""), cancel])[1]) == {"TOO_LATE": "answers"}

    replace = request("11=B|41=A|44=1600", msg_type="G")
    refusal = answer("35=9|11=B|41=A|58=too far")
    _, second, third = check([request(""), replace, refusal, cancel])
    assert (second["refused_in_log"], needs(third)) == ("too far", {"TOO_LATE": "answers"})
    assert (
        codes(check([request(""), replace, answer("11=B|150=5|39=5"), cancel]))[2]
        == "UNKNOWN_ORDER"
    )
    assert needs(check([request(""), replace, cancel])[2])["UNKNOWN_ORDER"] == "answers"


def test_a_cancelled_trade_no_longer_counts_as_filled(check):
    log = [request(""), answer("150=1|39=1|14=4"), answer("20=1|150=0|39=0|14=0")]
    log += [request("11=B|41=A|38=3", msg_type="G"), request("11=C|41=B", msg_type="F")]
    assert codes(check(log)) == ["undecided"] * 3


def test_orders_that_span_days_and_logs(check):
    log = [
        request("59=1|111=2"),
        request("11=B|41=old|40=C|59=6|38=0", msg_type="G"),
        request("11=old|97=Y"),
        request("11=C|41=A", "20270113-15:00:00", "F"),
        request("", "20060103-01:00:00"),
    ]
    assert codes(check(log)) == [
        "undecided",
        "ORDER_TYPE_NOT_ALLOWED",
        "undecided",
        "NO_MARKET_TIME",
    ]


def test_a_second_side_that_comes_too_soon(check):
    log = [
        request("548=X"),
        request("11=B|54=2|548=X"),
        request("11=C|54=2|548=X", "20270112-15:01:00"),
    ]
    findings = check(log)
    assert (codes(findings)[1], needs(findings[2])["CROSS_RESIDUAL"]) == ("CROSS_DELAY", "book")


@pytest.mark.parametrize("flags", [[], ["--sandbox"]])
@pytest.mark.parametrize(
    "later",
    [("11=B", "D"), ("11=B|59=3", "D"), ("11=B|111=1", "D"), ("11=B|41=A|111=1", "G")],
)
@pytest.mark.parametrize("other", ["337=BRAV", "337="])
def test_orders_on_one_side_may_all_follow_a_first_side_that_the_log_lacks(
    check, flags, later, other
):
    """It is another firm's, or another session's."""
    side = f"49=ALFA42|548=X|{other}"
    findings = check([request(side), request(f"{side}|{later[0]}", msg_type=later[1])], *flags)
    assert codes(findings) == ["undecided", "undecided"]
    assert needs(findings[1])["CROSS_MISMATCH"] == "book"


def test_a_second_first_side_is_refused_where_the_log_shows_which_was_first(check):
    first, later = "49=ALFA42|548=X|337=BRAV", "20270112-15:01:00"
    twice = [request(first), request(f"{first}|11=C", later)]
    assert codes(check(twice, "--sandbox", "--whole-market")) == ["passed", "CROSS_MISMATCH"]
    twice.insert(1, request("49=BRAV42|548=X|337=ALFA|54=2|38=4", later))
    assert codes(check(twice, "--sandbox")) == ["undecided", "undecided", "CROSS_MISMATCH"]


def test_garbled_lines(check):
    log = [
        request("47=").replace(b"38=10", b"38=11"),
        request("11=B")[:-14],
        framed("35=D|49=ACME|", "FIX.4.3"),
        b"the engine restarted",
        request("11=C"),
    ]
    findings = check(log)
    assert codes(findings) == ["ACCOUNT_TYPE", "GARBLED", "WRONG_VERSION", "undecided"]
    assert ([bool(each["garbled"]) for each in findings], findings[3]["line"]) == (
        [True, True, False, False],
        5,
    )


@pytest.mark.parametrize(
    ("log", "flags", "exit_code", "says"),
    [
        ([request("")], [], 0, "1 undecided"),
        ([request("11=\x1b[2J|47=")], [], 1, r"log:1: ACME order \x1b[2J: refused: ACCOUNT_TYPE"),
        ([request("").replace(b"38=10", b"38=11")], [], 1, "would be dropped: CheckSum"),
        ([b"nothing here"], [], 2, "no FIX message in"),
        ([framed("35=0|")], [], 2, "nothing was checked"),
        ([request("")], ["missing.log"], 2, "missing.log: No such file"),
        ([request("")], ["--prices", "missing.csv"], 2, "missing.csv: No such file"),
        ([request("")], ["--whole-market"], 2, "needs the venue"),
    ],
)
def test_exit_codes(run, log, flags, exit_code, says):
    result = run(log, *flags)
    assert (result.exit_code, says in result.output) == (exit_code, True), result.output


def a_day(exchange, seed):
    """Two firms' random requests to the real engine: the log, and each request's refusal."""
    dice, log, refusals = random.Random(seed), [], []
    traders = [exchange.log_on(each) for each in ("ALFA42", "BRAV44")]
    sent = {each: [("none", "")] for each in traders}
    for time in ("07:00", "09:20", "09:29:30", "10:00", "16:20", "18:00"):
        exchange.move(time)
        exchange.wall_ns = exchange.engine.ledger.now_ns
        for _ in range(50):
            trader = dice.choice(traders)
            original, named = dice.choice(sent[trader][-6:])
            terms = f"38={dice.choice([1, 5, 99, 100, 100, 10001])}|44={dice.choice([1499, 1500, 1500, 1501, 1580, 1700, 1500.01])}"
            if (roll := dice.random()) < 0.2:
                body = trader.request("F", named, f"41={original}|60={trader.stamp()}")
            elif roll < 0.4:
                body = trader.request(
                    "G", f"{named}|{terms}", f"41={original}|21=1|60={trader.stamp()}|40=2|47=C"
                )
            else:
                named = f"55={dice.choice(['SXFH27'] * 5 + ['SXFM27', 'SXFF27'])}|54={dice.choice('12')}"
                kind = dice.choice(
                    [""] * 5
                    + [
                        "40=1|44=",
                        "59=3",
                        "40=C|337=BRAV",
                        "40=C|337=X",
                        "40=4|99=1500",
                        f"11={original}",
                    ]
                )
                body = trader.new(f"{named}|{terms}|{kind}")
            sent[trader].append((trader.last_id, named))
            log += answers(traders)
            log.append((trader.comp_id, True, frame := trader.frame(body)))
            trader.write(frame)
            first = trader.inbox[0]
            refusals.append(
                (trader.comp_id, first[58] if first[35] == "9" or first[150] == "8" else None)
            )
    return log + answers(traders), refusals


def answers(traders: list[Firm]):
    return [
        (
            each.comp_id,
            False,
            "".join(f"{tag}={value}\x01" for tag, value in message.pairs).encode(),
        )
        for each in traders
        for message in each.take()
    ]


@pytest.mark.parametrize(
    "seed", [1, *(pytest.param(n, marks=pytest.mark.slow) for n in range(2, 41))]
)
def test_it_never_contradicts_the_real_venue(start, check, seed):
    log, refusals = a_day(start("2027-01-12T06:30"), seed)
    whole = check([frame for *_, frame in log], "--sandbox", "--whole-market")
    assert [each["text"] for each in whole] == [text for _, text in refusals]

    real = ["refused" if text else "passed" for comp_id, text in refusals if comp_id == "ALFA42"]
    own = [(is_request, frame) for comp_id, is_request, frame in log if comp_id == "ALFA42"]
    both_ways, one_way = (
        [frame for _, frame in own],
        [frame for is_request, frame in own if is_request],
    )
    for lines, flags in [
        (both_ways, []),
        (both_ways, ["--sandbox"]),
        (one_way, []),
        (one_way, ["--sandbox"]),
    ]:
        findings = check(lines, *flags)
        assert [
            each
            for each, truth in zip(findings, real, strict=True)
            if each["outcome"] not in (truth, "undecided")
        ] == []
        assert sum(each["outcome"] == "refused" for each in findings) > real.count("refused") / 2
