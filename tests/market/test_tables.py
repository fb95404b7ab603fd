"""The ledger's tables in C, against plain Python."""

import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gateway.model.events import Accepted, Cancelled, Priced
from gateway.model.exposure import Lane
from gateway.model.orders import Terms
from gateway.venue._ledger import Ids, hold
from gateway.venue.ledger import Ledger


def accept(ledger, order_id, session="A", symbol="X", quantity=5):
    terms = Terms(session, "ALFA", f"id{order_id}", symbol, True, "limit", "day", quantity, 1)
    return ledger.record(Accepted(0, order_id, terms, 1))


def ids_of(orders):
    return [each.id for each in orders]


@given(
    st.lists(
        st.tuples(
            st.sampled_from(["accept", "accept", "to back", "cancel"]),
            st.sampled_from("AB"),
            st.sampled_from("XY"),
            st.integers(0, 99),
        ),
        max_size=60,
    )
)
def test_open_orders_keep_their_order_in_both_lines(steps):
    ledger, by_age, by_priority = Ledger(), [], []
    for action, session, symbol, pick in steps:
        if action == "accept" or not by_age:
            # Ids that are 1,024 apart share a bucket.
            by_age.append(accept(ledger, ledger.last_order_id + 512, session, symbol))
            by_priority.append(by_age[-1])
            continue
        order = by_priority.pop(pick % len(by_priority))
        if action == "to back":
            ledger.record(Priced(order.id, 2))
            by_priority.append(order)
        else:
            ledger.record(Cancelled(0, order.id, ""))
            by_age.remove(order)
            ledger.orders.drop([order])
            assert order.id not in ledger.orders
    for states, name, orders in (
        (ledger.sessions, "session", by_age),
        (ledger.instruments, "symbol", by_priority),
    ):
        for key, state in states.items():
            line, own = state.open_orders, [e for e in orders if getattr(e.terms, name) == key]
            assert (list(line), list(reversed(line)), len(line)) == (own, own[::-1], len(own))
    assert [ledger.orders[each.id] for each in by_age] == by_age
    assert sorted(ids_of(ledger.orders.values())) == ids_of(by_age)


def test_the_orders_grow():
    ledger = Ledger()
    orders = [accept(ledger, number) for number in range(1, 5000)]
    assert [ledger.orders.get(number) for number in range(5001)] == [None, *orders, None]
    assert ledger.orders.get(10**30) is None


def test_a_walk_notices_a_change():
    ledger = Ledger()
    accept(ledger, 1), accept(ledger, 2)
    walk = iter(ledger.sessions["A"].open_orders)
    ledger.record(Cancelled(0, next(walk).id + 1, ""))
    with pytest.raises(RuntimeError, match="changed during iteration"):
        next(walk)


def test_open_orders_outlive_their_ledger_and_then_let_go():
    ledger = Ledger()
    order, line = accept(ledger, 1), ledger.sessions["A"].open_orders
    del ledger.orders, ledger.sessions, ledger.instruments
    assert list(line) == [order]
    held = sys.getrefcount(order)
    del line
    assert sys.getrefcount(order) == held - 1


def test_an_order_ends_only_once():
    ledger = Ledger()
    accept(ledger, 1)
    ledger.record(Cancelled(0, 1, ""))
    for order_id in (1, 2):
        with pytest.raises(KeyError):
            ledger.record(Cancelled(0, order_id, ""))
    assert (len(ledger.ended), len(ledger.new_events)) == (1, 2)


@pytest.mark.parametrize("units", [10_000, 2**62, 2**70])
def test_lanes_and_values_count_exactly_beyond_64_bits(units):
    ledger, long, short = Ledger(), Lane("", "", 0, ""), Lane("", "", 0, "")
    long.opposite, short.opposite = short, long
    order = accept(ledger, 1, quantity=50)
    hold(order, ((long, units),))
    ledger.fill(1, 20, 10**18)
    assert (long.working, long.held, short.held) == (30 * units, 20 * units, -20 * units)
    assert (order.filled, order.leaves, order.value) == (20, 30, 20 * 10**18)
    ledger.fill(1, 30, -(10**18))
    assert (long.working, order.value, order.status, order.lanes) == (0, -(10**19), "filled", ())


@given(
    st.lists(
        st.tuples(
            st.text(max_size=3) | st.text("ab", max_size=300), st.none() | st.integers(0, 2**63 - 1)
        ),
        max_size=200,
    )
)
def test_ids_behave_as_a_dict(steps):
    ids, twin = Ids(), {}
    for key, number in steps:
        assert (key in ids, ids.get(key)) == (key in twin, twin.get(key, 0))
        if number is not None:
            ids[key] = twin[key] = number
        elif key in twin:
            del ids[key], twin[key]
    assert (dict(ids.items()), len(ids)) == (twin, len(twin))


def test_ids_grow():
    ids = Ids()
    for number in range(50_000):
        ids[f"order {number}"] = number
    assert [ids.get(f"order {number}") for number in range(50_001)] == [*range(50_000), 0]
