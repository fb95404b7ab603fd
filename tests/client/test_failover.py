"""The client, given the addresses of a leader and its hot standby."""

import asyncio
from collections import Counter
from contextlib import ExitStack, closing

import pytest

from gateway.client import Client
from tests.replication.cluster import Cluster, Member

pytestmark = [pytest.mark.slow, pytest.mark.timeout(300)]


def test_every_order_runs_once_through_a_failover(tmp_path_factory, tmp_path):
    async def trade(leader, standby):
        addresses = [f"127.0.0.1:{each.port}" for each in (standby, leader)]
        async with Client("ALFA44", addresses, fix="4.4") as alfa:
            orders = []
            for count in range(200):
                side = "sell" if count % 2 else "buy"
                orders.append(await alfa.order("SXFH27", side, 1, "1500", account_type="client"))
                if count == 100:
                    leader.kill()
            return orders, await alfa.drain()

    with ExitStack() as held:
        url = held.enter_context(closing(Cluster(tmp_path_factory.mktemp("nats"), 1))).url
        held.callback((leader := Member(tmp_path / "one", url)).kill)
        leader.wait_to_lead()
        held.callback((standby := Member(tmp_path / "two", url)).kill)
        orders, reports = asyncio.run(trade(leader, standby.wait_to_follow(leader)))
    assert Counter((each[11], each[150]) for each in reports) == {
        (order.id, exec_type): 1 for order in orders for exec_type in "0F"
    }
