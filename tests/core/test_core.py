"""Commands in, events out."""

import pytest

from gateway import price
from gateway.checks.basics import MOST_CONTRACTS
from gateway.core import KILL, MAX_PRICE, MAX_QUANTITY, SLICE, TRADE, TRIGGER, Core

BUY, SELL = True, False


@pytest.fixture
def core():
    core = Core()
    core.open_book()
    return core


def test_price_then_time_and_the_resting_price(core):
    core.add(0, 1, SELL, 101, 5, 0, False)
    core.add(0, 2, SELL, 100, 5, 0, False)
    core.add(0, 3, SELL, 100, 5, 0, False)
    assert core.add(0, 4, BUY, 102, 18, 0, True) == (
        (TRADE, 4, 2, 100, 5),
        (TRADE, 4, 3, 100, 5),
        (TRADE, 4, 1, 101, 5),
        (KILL, 4, 0, 0, 3),
    )


def test_a_new_slice_joins_the_back_of_the_queue(core):
    assert core.add(0, 1, SELL, 100, 5, 2, False) == ((SLICE, 1, 0, 0, 2),)
    core.add(0, 2, SELL, 100, 1, 0, False)
    assert core.add(0, 3, BUY, 100, 4, 0, False) == (
        (TRADE, 3, 1, 100, 2),
        (SLICE, 1, 0, 0, 2),
        (TRADE, 3, 2, 100, 1),
        (TRADE, 3, 1, 100, 1),
    )
    assert core.depth(0, SELL, 5) == [(100, 1, 2, 1)]


def test_a_long_cascade_of_stops_fires_each_once(core):
    count = 50_000
    for step in range(count + 1):
        core.add(0, 1 + step, SELL, step, 1, 0, False)
    for step in range(count):
        core.add_stop(0, 100_000 + step, BUY, step + 1, 1, 0, step)
    events = core.add(0, 999_999, BUY, 0, 1, 0, False)
    assert [event[1] for event in events if event[0] == TRIGGER] == list(
        range(100_000, 100_000 + count)
    )
    assert core.best(0, SELL) is None


def test_the_largest_orders_add_up_without_overflow(core):
    for order_id in range(1, 11):
        core.add(0, order_id, BUY, MAX_PRICE, MAX_QUANTITY, 0, False)
    assert core.depth(0, BUY, 1) == [(MAX_PRICE, 10 * MAX_QUANTITY, 10 * MAX_QUANTITY, 10)]


def test_whatever_passes_the_checks_fits_the_core():
    assert price.LIMIT <= MAX_PRICE
    assert MOST_CONTRACTS <= MAX_QUANTITY


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (("add", 1, 2, BUY, 100, 1, 0, False), ValueError, "book 1"),
        (("add", 0, 1, BUY, 100, 1, 0, False), ValueError, "already in a book"),
        (("add", 0, 2, BUY, MAX_PRICE + 1, 1, 0, False), ValueError, "price"),
        (("add", 0, 2, BUY, 2**64, 1, 0, False), ValueError, "price"),
        (("add", 0, 2, BUY, 100, 0, 0, False), ValueError, "quantity"),
        (("add", 0, 2, BUY, 100, MAX_QUANTITY + 1, 0, False), ValueError, "quantity"),
        (("add", 0, 2, BUY, 100.0, 1, 0, False), TypeError, "float"),
        (("add", 0, 2), TypeError, "arguments"),
        (("restore", 0, 2, BUY, 100, 1, 1, 2), ValueError, "shown"),
        (("reduce", 1, 6), ValueError, "leaves"),
        (("cancel", 2), KeyError, "in no book"),
    ],
)
def test_a_bad_call_raises_and_changes_nothing(core, call, error, cause):
    core.add(0, 1, SELL, 100, 5, 0, False)
    with pytest.raises(error, match=cause):
        getattr(core, call[0])(*call[1:])
    assert (core.depth(0, SELL, 9), core.depth(0, BUY, 9)) == ([(100, 5, 5, 1)], [])


def test_orders_whose_ids_share_a_bucket_stay_apart_and_expecting_them_changes_nothing():
    core = Core()
    book, ids = core.open_book(), [1 + each * 2**40 for each in range(100)]
    core.expect(ids)
    for at, order_id in enumerate(ids):
        core.add(book, order_id, True, 100 + at, 1, 0, False)
    core.expect([*ids, 7])
    for order_id in ids[1::2]:
        core.cancel(order_id)
    assert [price for price, *_ in core.depth(book, True, 100)] == [*range(198, 98, -2)]
