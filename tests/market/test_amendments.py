"""Cancels and replaces."""

import pytest


def test_a_cancel(alfa):
    alfa.rest("11=A")
    alfa.cancel("A", "11=B").expect("150=4|39=4|11=B|41=A|37=1|151=0")
    alfa.cancel("A").expect("35=9|434=1|102=0|39=4|37=1|58=TOO_LATE*")


def test_a_cancel_that_meets_a_fill_is_too_late(alfa, brav):
    alfa.rest("11=A")
    brav.order("54=2")
    alfa.cancel("A", "11=B").expect("35=8|11=A|39=2", "35=9|11=B|41=A|39=2|102=0")


def test_a_replace_keeps_the_order_id_and_counts_earlier_fills(alfa, brav):
    alfa.rest("11=A")
    alfa.replace("A", "11=B|38=12").expect("150=5|39=5|11=B|41=A|37=1|38=12|151=12")
    brav.order("54=2|38=4")
    brav.order("54=2|44=1502|38=12")
    alfa.take()
    alfa.replace("B", "11=C|38=16|44=1502").expect(
        "150=5|39=1|151=12|14=4", "11=C|39=2|14=16|6=1501.5|37=1"
    )


def test_fix_44_has_no_replaced_status(brav):
    brav.replace(brav.rest(), "38=5").expect("150=5|39=0")


@pytest.mark.parametrize(
    ("change", "first"),
    [
        ("38=9", "new"),
        ("38=10", "other"),
        ("38=11", "other"),
        ("38=9|59=1", "other"),
        ("38=9|111=5", "other"),
        ("38=9|1=ELSE", "other"),
    ],
)
def test_a_replace_keeps_its_place_only_when_it_just_lowers_the_quantity(alfa, brav, change, first):
    old = alfa.rest()
    alfa.rest("11=other")
    alfa.replace(old, f"11=new|{change}").expect("150=5")
    brav.order("54=2|38=1")
    alfa.expect(f"11={first}")


def test_a_refused_replace_leaves_the_original_in_its_place(alfa, brav):
    alfa.rest("11=A")
    alfa.rest()
    alfa.replace("A", "44=1500.05").expect("35=9|434=2|102=2|39=0|37=1|58=PRICE_TICK*")
    brav.order("54=2|38=1")
    alfa.expect("11=A|38=10")


@pytest.mark.parametrize("quantity", [6, 5])
def test_a_replace_to_the_filled_quantity_or_less_ends_the_order_as_filled(alfa, brav, quantity):
    alfa.rest("11=A")
    brav.order("54=2|38=6").take()
    alfa.take()
    alfa.replace("A", f"38={quantity}").expect("150=5|39=2|38=6|14=6|151=0")
    brav.rest("54=2")


@pytest.mark.parametrize(
    ("change", "code"),
    [
        ("18=G", "ORDER_TYPE_NOT_ALLOWED"),
        ("40=C|337=BRAV|38=100", "ORDER_TYPE_NOT_ALLOWED"),
        ("47=", "ACCOUNT_TYPE"),
        ("38=0", "QUANTITY"),
        ("38=10001", "MAX_QUANTITY"),
        ("44=1700", "PRICE_COLLAR"),
        ("40=1", "NO_OPPOSITE_LIMIT"),
        ("54=2", "ORDER_MISMATCH"),
        ("55=SXFM27", "ORDER_MISMATCH"),
        ("37=99", "UNKNOWN_ORDER"),
        ("11=A", "DUPLICATE_ORDER"),
    ],
)
def test_a_replace_passes_every_check(alfa, change, code):
    alfa.rest("11=A")
    alfa.replace("A", change).expect(f"35=9|434=2|58={code}:*")


def test_only_the_latest_cl_ord_id_changes_an_order(alfa):
    alfa.replace(alfa.rest("11=A"), "11=B|38=5").take()
    alfa.cancel("A").expect("35=9|102=1|58=UNKNOWN_ORDER*the order is now B*")
    alfa.status("A").expect("39=0|38=5")


def test_a_waiting_stop_can_move_its_trigger(alfa, brav):
    alfa.replace(alfa.rest("40=4|99=1505|44=1510"), "40=4|99=1502|44=1510").expect("150=5|99=1502")
    brav.order("38=1|44=1502").order("54=2|38=3|44=1502")
    alfa.expect("32=2|31=1502")


def test_a_stop_that_has_fired_is_replaced_as_the_limit_order_it_is(alfa, brav):
    stop = alfa.rest("40=4|99=1502|44=1499")
    brav.order("38=1|44=1502").order("54=2|38=1|44=1502")
    alfa.replace(stop, "40=4|99=1502|44=1499|38=5").expect("150=5|151=5")
    brav.order("38=1").order("54=2|38=1")
    alfa.replace(alfa.last_id, "40=4|99=1502|44=1499|38=4").expect("150=5|151=4")
    brav.order("54=2|44=1499")
    alfa.expect("39=2|32=4")


def test_lowering_a_hidden_order_never_shows_more_than_is_left(alfa, brav):
    alfa.replace(alfa.rest("111=5"), "111=5|38=3").take()
    brav.order("54=2").expect("150=0", "32=3")
