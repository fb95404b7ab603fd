"""The basic checks, and which refusal comes first."""

import re

import pytest

COMMITTED = "40=C|38=100|337=BRAV"


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("55=NOPE", "UNKNOWN_INSTRUMENT: NOPE; nothing with that root"),
        (
            "55=SXFH26",
            "UNKNOWN_INSTRUMENT: SXFH26; listed: SXFH27, SXFM27, SXFU27, SXFZ27 (Art. 6121)",
        ),
        ("55=AXFH27", "UNKNOWN_INSTRUMENT: AXFH27; it trades only as BAF"),
        ("55=BAXH27", "UNKNOWN_INSTRUMENT"),
        ("55=SXF|200=212703", "UNKNOWN_INSTRUMENT: SXF 2127-03"),
        ("55=SXO|200=202702|205=31|201=1|202=1500", "UNKNOWN_INSTRUMENT"),
        ("55=SXO|200=202703|201=1", "UNKNOWN_INSTRUMENT"),
        ("47=", "ACCOUNT_TYPE: none given"),
        ("47=A", "ACCOUNT_TYPE: 47=A"),
        ("18=G", "ORDER_TYPE_NOT_ALLOWED: all or none (18=G)"),
        ("59=4", "ORDER_TYPE_NOT_ALLOWED: limit (40=2) with fill or kill (59=4)"),
        ("110=5", "ORDER_TYPE_NOT_ALLOWED: minimum quantity"),
        ("40=3|99=1500|44=", "ORDER_TYPE_NOT_ALLOWED: stop (40=3)"),
        ("40=P|44=", "ORDER_TYPE_NOT_ALLOWED: pegged (40=P)"),
        ("59=2", "ORDER_TYPE_NOT_ALLOWED"),
        ("54=5", "ORDER_TYPE_NOT_ALLOWED: sell short"),
        ("40=1|59=2", "TRADING_PHASE: SXFH27 is in the continuous phase"),
        ("38=0", "QUANTITY: 0 contracts"),
        ("38=-1", "QUANTITY: -1 contracts"),
        ("38=1.5", "QUANTITY: 1.5 contracts"),
        (f"38={'9' * 30}", "QUANTITY: 999"),
        ("111=0", "QUANTITY: 0 contracts shown"),
        (
            "44=1500.05",
            "PRICE_TICK: 1500.05; a price of SXFH27 is a positive multiple of 0.10 (Art. 6807)",
        ),
        ("44=1500.1000000000001", "PRICE_TICK: 1500.1000000000001"),
        (f"44={'9' * 30}", "PRICE_TICK"),
        ("44=0", "PRICE_TICK: 0.00"),
        ("44=-1500", "PRICE_TICK"),
        ("40=4|99=1500.01", "PRICE_TICK: 1500.01"),
        ("59=6", "EXPIRY_DATE: none given"),
        ("59=6|432=20270111", "EXPIRY_DATE: 2027-01-11"),
        ("40=4|99=1501|59=1", "STOP_DAY_ONLY"),
        ("40=4|99=1501|59=3", "STOP_DAY_ONLY"),
        ("38=10001", "MAX_QUANTITY: 10001 contracts; ALFA may send 10000"),
        (
            "55=SXO270319C1500|38=10000|44=5000.01",
            "MAX_NOTIONAL: $5000010000; ALFA may send $5000000000",
        ),
    ],
)
@pytest.mark.parametrize("comp_id", ["ALFA42", "ALFA44"])
def test_a_refusal_gives_its_code_the_value_the_limit_and_the_article(
    exchange, comp_id, text, reason
):
    (report,) = exchange.log_on(comp_id).order(text).expect(f"35=8|150=8|39=8|37=NONE|58={reason}*")
    assert re.fullmatch(r"[A-Z_]+: [ -~]+; [ -~]+ \((Art\. .+|venue setting)\)", report[58])


@pytest.mark.parametrize(
    "text",
    [
        "47=F",
        "47=P",
        "47=N",
        "7001=I",
        "38=10000",
        "38=10.0",
        "110=0",
        "59=6|432=20270112",
        "55=SXO270319C1500|38=10000|44=5000",
        "55=CRAZ26|44=98.0025",
        "55=CRAH27|44=98.005",
        "55=BMO270319C100|44=0.49",
        "55=BMO270319C100|44=0.55",
    ],
)
def test_what_just_passes(alfa, text):
    alfa.rest(text)


@pytest.mark.parametrize(
    "text", ["55=CRAH27|44=98.0025", "55=BMO270319C100|44=0.51", "55=SCFH27|44=25001"]
)
def test_ticks_that_depend_on_the_month_or_the_price(alfa, text):
    alfa.refused(text, "PRICE_TICK")


def test_the_first_code_that_applies_is_given(start):
    exchange = start("2027-01-12T07:00")
    alfa = exchange.log_on("ALFA42")
    used = alfa.rest("54=2|44=1501")
    order = {11: used, 55: "NOPE", 47: "", 40: "C", 18: "G", 38: "0", 44: "1600.001", 337: ""}
    for code, mend in [
        ("DUPLICATE_ORDER", {}),
        ("UNKNOWN_INSTRUMENT", {55: "CGBH27"}),
        ("ACCOUNT_TYPE", {47: "C"}),
        ("ORDER_TYPE_NOT_ALLOWED", {18: ""}),
        ("QUANTITY", {38: "1"}),
        ("PRICE_TICK", {44: "1600"}),
        ("COUNTERPARTY_MISSING", {337: "ZULU"}),
        ("COUNTERPARTY_UNKNOWN", {337: "BRAV"}),
        ("COMMITTED_NOT_ELIGIBLE", {55: "SXFH27"}),
        ("BELOW_MINIMUM_QUANTITY", {38: "20000"}),
        ("TRADING_BAND", {44: "1502"}),
        ("OUTSIDE_SPREAD", {44: "1500"}),
        ("MAX_QUANTITY", {38: "100"}),
    ]:
        alfa.refused("|".join(f"{tag}={value}" for tag, value in order.items()), code)
        order.pop(11, None)
        order |= mend


def test_a_duplicate_leaves_the_first_order_untouched(alfa, brav):
    alfa.rest("11=A")
    alfa.order("11=A|38=99").expect("150=8|103=6|58=DUPLICATE_ORDER*")
    brav.order("54=2|38=50")
    alfa.expect("11=A|39=2|14=10")
    alfa.refused("11=A", "DUPLICATE_ORDER")


def test_a_refused_request_uses_up_its_cl_ord_id(alfa):
    alfa.refused("11=A|38=0", "QUANTITY")
    alfa.refused("11=A", "DUPLICATE_ORDER")


@pytest.mark.parametrize(
    ("switch", "text"),
    [
        ("market", "40=1"),
        ("stop_limit", "40=4|99=1501"),
        ("hidden_quantity", "111=2"),
        ("fill_and_kill", "59=3"),
        ("till_cancelled", "59=1"),
        ("committed", COMMITTED),
    ],
)
def test_the_venue_can_switch_a_type_off_for_one_product(start, switch, text):
    alfa = start(rules=f"effective = 2027-01-04\nproduct.SXF.orders.{switch} = false").log_on(
        "ALFA42"
    )
    alfa.refused(text, f"ORDER_TYPE_NOT_ALLOWED: {switch.replace('_', '-')}")
    assert "NOT_ALLOWED" not in alfa.order(f"{text}|55=SXMH27").take()[0].get(58, "")


def test_a_firm_has_its_own_limits_and_an_inactive_one_cannot_order(start):
    exchange = start(
        participants="""
        [[firm]]
        code = "ALFA"
        limits.max_quantity = 5
        session = [{ comp_id = "ALFA42", fix = "4.2" }]
        [[firm]]
        code = "BRAV"
        active = false
        session = [{ comp_id = "BRAV42", fix = "4.2" }]
        """
    )
    exchange.log_on("ALFA42").refused("38=6", "MAX_QUANTITY")
    exchange.log_on("BRAV42").refused("", "FIRM_BLOCKED")
