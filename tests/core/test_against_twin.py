"""Seeded flows through the C core and its Python twin, compared event by event."""

import random
from collections import Counter

import pytest

from gateway.core import IMPLIED, KILL, MAX_PRICE, PREVENTED, SLICE, TRADE, TRIGGER, Core
from tests.core.twin import Twin

BOOKS = 6
# Three months, and the three spreads between them, with the ticks of their legs.
LINKS = [(3, 0, 1, 1, 2), (4, 1, 2, 2, 1), (5, 0, 2, 1, 1)]


def next_call(rng, twin, order_id, spread):
    book, buy, price = rng.randrange(BOOKS), rng.random() < 0.5, rng.randint(-spread, spread)
    order = (book, order_id, buy, price, rng.randint(1, 20), rng.choice([0, 0, 0, 1, 3, 50]))
    live, dice = list(twin.live().values()), rng.random()
    own = rng.choice([(), (), (rng.randint(1, 2), rng.randint(1, 3))])
    if dice < 0.55 or not live:
        return "add", *order, rng.random() < 0.15, *own
    if dice < 0.67:
        return "add_stop", *order, rng.randint(-spread, spread), *own
    if dice < 0.85:
        return "cancel", rng.choice(live).id
    if dice < 0.92:
        chosen = rng.choice(live)
        return "reduce", chosen.id, rng.randint(1, chosen.leaves)
    if dice < 0.94:
        return "restore", *order, rng.randint(1, order[4]), *own
    if dice < 0.96:
        limits = rng.choice([(-MAX_PRICE, MAX_PRICE), (-spread // 2, spread // 2)])
        return "configure", book, rng.random() < 0.7, *limits
    if dice < 0.97:
        return "trade_implied", rng.choice(LINKS)[0]
    return rng.choice(["uncross", "fire_stops"]), book, price


@pytest.mark.parametrize("seed", range(40))
def test_the_core_does_what_its_twin_does(seed):
    rng, core, twin = random.Random(seed), Core(), Twin()
    for _ in range(BOOKS):
        assert core.open_book() == twin.open_book()
    for link in LINKS[: seed % 4]:
        core.link_books(*link)
        twin.link_books(*link)
    spread, kinds = rng.choice([2, 10, 200]), Counter()
    for order_id in range(1, 1500):
        name, *arguments = next_call(rng, twin, order_id, spread)
        events = getattr(core, name)(*arguments)
        assert events == getattr(twin, name)(*arguments), (order_id, name, arguments)
        kinds.update(event[0] for event in events or ())
        book, buy = rng.randrange(BOOKS), rng.random() < 0.5
        assert core.depth(book, buy, 1000) == twin.depth(book, buy, 1000)
        assert core.best(book, buy) == twin.best(book, buy)
    assert set(kinds) == {TRADE, SLICE, TRIGGER, KILL, PREVENTED} | (
        {IMPLIED} if seed % 4 else set()
    )


@pytest.mark.parametrize("seed", range(3))
def test_thousands_of_levels_stay_in_order_as_they_open_and_close(seed):
    rng, core = random.Random(seed), Core()
    book = core.open_book()
    prices = dict(enumerate(rng.sample(range(10**6), 5000), start=1))
    for order_id, price in prices.items():
        core.add(book, order_id, True, price, 1, 0, False)
    for order_id in rng.sample(sorted(prices), 4000):
        core.cancel(order_id)
        del prices[order_id]
    assert [level[0] for level in core.depth(book, True, 5000)] == sorted(
        prices.values(), reverse=True
    )
