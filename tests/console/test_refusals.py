import pytest

from gateway.model.refusal_log import KEPT_OF_A_CODE, KEPT_OF_A_MESSAGE
from tests.console.api import columns


def fields_of(api, number):
    return {each["tag"]: each for each in api.get(f"refusals/{number}")["fields"]}


def test_a_refusal_opens_to_its_article_and_its_decoded_message(api, alfa):
    alfa.refused("11=<b>|40=C|38=99|337=BRAV", "BELOW_MINIMUM_QUANTITY")
    assert columns(api.get("refusals")["latest"], "firm", "cl_ord_id", "value", "article") == [
        ("ALFA", "<b>", "99 contracts", "Art. 6380")
    ]
    assert columns([fields_of(api, 1)[54]], "name", "value", "meaning") == [("Side", "1", "BUY")]


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
def test_a_cl_ord_id_reads_as_the_firm_meant_it(api, alfa, encoding):
    sent = "été".encode(encoding).decode("latin-1")
    alfa.order(f"11={sent}").order(f"11={sent}")
    assert api.get("refusals/1")["cl_ord_id"] == fields_of(api, 1)[11]["value"] == "été"
    assert api.get("instruments/SXFH27/orders")[0]["cl_ord_id"] == "été"


def test_each_refusal_of_a_batch_has_its_own_message(api, exchange):
    firm = exchange.trader("ALFA42").connect()
    bodies = ["35=A|98=0|108=30", *(firm.new(f"11=SAME|38={each}") for each in (1, 2, 3))]
    firm.write(b"".join(map(firm.frame, bodies)))
    assert [fields_of(api, number)[38]["value"] for number in (1, 2)] == ["2", "3"]


def test_they_are_counted_and_filtered_by_rule_and_firm(api, alfa, brav):
    for firm, text in ((alfa, "44=1500.01"), (brav, "44=1500.01"), (brav, "38=0"), (brav, "38=0")):
        firm.order(text)

    def numbers(query):
        return [each["number"] for each in api.get(f"refusals?{query}")["latest"]]

    assert api.get("refusals")["counts"] == {
        "PRICE_TICK": {"ALFA": 1, "BRAV": 1},
        "QUANTITY": {"BRAV": 2},
    }
    assert numbers("firm=BRAV") == [4, 3, 2]
    assert numbers("code=PRICE_TICK") == [2, 1]
    assert numbers("code=PRICE_TICK&firm=ALFA") == [1]


def test_a_reject_is_listed_too_and_never_with_a_password(api, brav):
    brav.order("554=hunter2").expect("35=3")
    brav.send("35=A|98=0|108=30|95=7|96=hunter2|553=ann|554=hunter2").expect("35=3")
    assert columns(api.get("refusals")["latest"], "code", "article") == [
        ("VALUE_IS_INCORRECT", "FIX session Reject"),
        ("TAG_NOT_DEFINED_FOR_THIS_MESSAGE_TYPE", "FIX session Reject"),
    ]
    for number in (1, 2):
        assert fields_of(api, number)[554]["value"] == "********"
        assert b"hunter2" not in api.call("GET", f"/api/refusals/{number}").content


def test_a_refusal_over_http_borrows_no_other_message(api, alfa):
    alfa.rest()
    side = {"side": "buy", "account_type": "client"}
    report = {"kind": "block", "firm": "ALFA", "counterparty": "BRAV", "sides": [side]}
    assert (
        api.post("off-book-trades", **report, symbol="SXFH27", price="1500", quantity=1)[0] == 422
    )
    assert fields_of(api, 1) == {}


def test_a_flood_is_bounded_and_pushes_out_only_its_own_kind(api, alfa):
    alfa.order(f"38=0|58={'x' * 2 * KEPT_OF_A_MESSAGE}")
    alfa.write(b"".join(alfa.frame(alfa.new("44=1500.01")) for _ in range(KEPT_OF_A_CODE + 5)))
    refusals = api.get("refusals?limit=1000")
    assert refusals["counts"]["PRICE_TICK"] == {"ALFA": KEPT_OF_A_CODE + 5}
    assert len(refusals["latest"]) == KEPT_OF_A_CODE + 1
    assert api.call("GET", "/api/refusals/2").status == 404
    assert [api.call("GET", f"/api/refusals/{each}").json["detail"] for each in (2, 999)] == [
        "refusal 2 is no longer kept",
        "there has been no refusal 999 since this process started",
    ]
    assert api.get("refusals/1")["cut"]
    assert len(fields_of(api, 1)[58]["value"]) < KEPT_OF_A_MESSAGE
