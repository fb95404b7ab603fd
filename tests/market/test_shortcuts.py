"""What makes the common case fast gives just what the general way would."""

from hypothesis import given
from hypothesis import strategies as st

from gateway.checks.bounds import within_bounds
from gateway.checks.sequence import BOUNDED, CHECKS
from gateway.fix import moulds, order_entry
from gateway.fix.dictionary import new_decoder
from gateway.fix.reports import Reports
from gateway.model.orders import Terms
from gateway.price import to_price
from gateway.venue._ledger import Ids
from tests.market.test_risk import firms
from tests.posttrade.script import play


def test_an_order_within_bounds_passes_every_bounded_check(start):
    bounded, passed = [check for check, needs in CHECKS if BOUNDED in needs], 0
    for time in ("07:00", "10:00"):
        exchange = start(
            f"2027-01-12T{time}",
            participants=firms("limits = {max_quantity = 20, max_notional = 3_000_000}"),
        )
        play(exchange, f"{time} trade SXFH27 1 1510; {time} trade SXFH27 1 1505")
        for symbol, prices in (
            ("SXFH27", "1354.4 1354.5 1424.9 1425 1500 1500.05 1500.1 1575 1575.1 1655.5 1655.6"),
            ("BMO270319C100", "0 0.01 0.49 0.5 0.51 0.55 1500 1500.05"),
            ("BSFH27", "-1600 -0.05 0 0.01 0.05 1500 1500.05"),
        ):
            market = exchange.engine.venue.markets[symbol]
            account = market.account("ALFA", "")
            for price, quantity in (
                (price, quantity)
                for price in prices.split()
                for quantity in (-1, 0, 1, 10, 11, 20, 21)
            ):
                order = Terms(
                    "ALFA42", "ALFA", "1", symbol, True, "limit", "day", quantity, to_price(price)
                )
                if within_bounds(order, market, account):
                    passed += 1
                    assert [
                        refusal for check in bounded if (refusal := check(order, market, account))
                    ] == []
    assert passed > 40


def test_the_mould_reads_an_order_as_the_general_way_does(exchange, alfa):
    session, entry = (
        exchange.engine.sessions["ALFA42"],
        order_entry.OrderEntry(exchange.engine.venue, Reports(exchange.engine.ledger, {})),
    )
    moulded = []
    for text in (
        "",
        "54=2|59=3|1=A|47=F",
        "59=W|44=0",
        "54=5",
        "59=6",
        "47=A",
        "47=",
        "40=1",
        "111=1",
        "7002=k",
        "44=0.0000000001",
        "55=SXF|200=202703",
    ):
        (message,) = new_decoder().feed(alfa.frame(alfa.new(text)))
        if terms := moulds.ORDER.fill(message, session):
            assert terms == entry._terms(session, message)
            moulded.append(text)
    assert len(moulded) == 3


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


def test_an_archived_order_is_still_known_and_its_trade_can_be_cancelled(start):
    exchange = start(segment_bytes=100_000)
    load = exchange.log_on("LOAD01")
    load.order("11=first|38=3|1=A").order("11=other|54=2|38=3")
    for _ in range(7):
        load.write(b"".join(load.frame(load.new("59=3")) for _ in range(100)))

    for snapshot in (False, True):
        if snapshot:
            exchange.snapshot()
        exchange.restart()
        load.log_on().take()
        assert len(exchange.engine.ledger.orders) < 512
        assert 1 not in exchange.engine.ledger.orders
        load.status("first").expect("37=1|39=2|14=3|6=1500|1=A")
        load.cancel("first").expect("35=9|37=1|39=2|58=TOO_LATE*")
        load.refused("11=first", "DUPLICATE_ORDER")
    exchange.post_trade("reviews.decide_review", 1, cancel_because="in error")
    load.expect("11=other|20=1", "11=first|20=1|14=0")
    exchange.restart()
    load.log_on().take()
    load.status("first").expect("39=4|14=0")
