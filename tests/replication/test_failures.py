"""Three NATS servers, two gateways and firms that never stop trading, while each part fails."""

import signal
from contextlib import closing

import pytest

from gateway.replication.writer import LEASE_SECONDS
from tests.replication.cluster import url_of
from tests.replication.firms import Crowd

pytestmark = [pytest.mark.slow, pytest.mark.timeout(400)]


@pytest.fixture
def cluster(nats):
    return nats(3)


@pytest.fixture
def open_venue(cluster, join, held):
    def open_venue(leader_url=cluster.url):
        leader = join("one", leader_url).wait_to_lead()
        standby = join("two", cluster.url).wait_to_follow(leader)
        crowd = held.enter_context(closing(Crowd(cluster.url, [leader, standby])))
        crowd.trade()
        return leader, standby, crowd

    return open_venue


def test_the_leader_is_killed_again_and_again(cluster, join, open_venue):
    leader, standby, crowd = open_venue()
    for _ in range(4):
        leader.kill()
        crowd.trade()
        assert {each.gateway for each in crowd.firms} == {standby}
        leader, standby = standby, join(leader.data.parent.name, cluster.url)
        crowd.gateways = [leader, standby]
        crowd.until(lambda: standby.health()["leader"] == leader.name)  # noqa: B023
    crowd.audit()


def test_a_paused_leader_acknowledges_nothing_when_it_resumes(open_venue):
    leader, standby, crowd = open_venue()
    for _ in range(2):
        leader.pause()
        loyal, *others = crowd.firms
        loyal.post(loyal.new("54=1|44=1502"))
        loyal.orders[late := loyal.last_id] = 1
        crowd.gateways = [standby]
        for firm in others:
            firm.hang_up()
        crowd.trade(others)

        leader.resume()
        while loyal.socket:
            loyal.read()
            assert not any(each.get(11) == late for each in loyal.heard.values())
        leader.wait_to_follow(standby)
        assert f"{standby.name} has taken over" in leader.log.read_text()
        leader, standby = crowd.gateways = [standby, leader]
        crowd.trade()
    crowd.audit()


def test_a_leader_that_is_cut_off_lets_its_firms_go(cluster, relay, open_venue):
    relays = [relay(each) for each in cluster.servers]
    leader, standby, crowd = open_venue(url_of(relays))
    for each in relays:
        each.is_cut = True
    crowd.until(lambda: all(each.gateway is standby for each in crowd.firms))
    crowd.trade()
    leader.wait_for_cause("no NATS server can be reached")
    for each in relays:
        each.is_cut = False
    leader.wait_to_follow(standby)
    standby.kill()
    crowd.trade()
    crowd.audit()


def test_one_server_at_a_time_is_killed_or_frozen(cluster, open_venue):
    _, _, crowd = open_venue()
    for role in (0, 1):
        server = cluster.by_role()[role]
        server.kill()
        crowd.trade()
        server.start()
        crowd.trade_for(3)
    server = cluster.by_role()[0]
    server.process.send_signal(signal.SIGSTOP)
    crowd.trade()
    server.process.send_signal(signal.SIGCONT)
    crowd.trade()
    crowd.audit()


@pytest.mark.parametrize(
    "survivor", [0, 1], ids=["the stream's leader is left", "a follower is left"]
)
def test_with_two_servers_killed_nothing_is_acknowledged_until_one_is_back(
    cluster, open_venue, survivor
):
    leader, standby, crowd = open_venue()
    dead = cluster.by_role()
    del dead[survivor]
    for each in dead:
        each.kill()
    for firm in crowd.firms:
        firm.post(firm.new("54=1|44=1502"))
        firm.orders[firm.last_id] = 1
    late = {(each.comp_id, each.last_id) for each in crowd.firms}

    leader.wait_for_cause("no quorum")
    status, answer = leader.http("/api/halts", {"product": "SXF", "reason": "news"})
    assert (status, "no quorum" in answer["detail"]) == (503, True)
    if survivor:  # for so long that the leader gives up its firms and its memory
        crowd.until(lambda: leader.health()["role"] == "standby")
        assert "no quorum" in leader.health()["cause"]
    crowd.trade_for(LEASE_SECONDS + 1)
    assert not leader.leads()
    assert not standby.leads()
    assert "no quorum" in leader.log.read_text()
    assert not late & {
        (firm.comp_id, each.get(11)) for firm in crowd.firms for each in firm.heard.values()
    }

    dead[0].start()
    crowd.trade()
    crowd.audit()


def test_a_machine_with_the_leader_and_the_streams_leader_is_lost(cluster, open_venue):
    leader, _, crowd = open_venue()
    cluster.by_role()[0].kill()
    leader.kill()
    crowd.trade()
    crowd.audit()


def test_everything_is_killed_and_the_gateways_disks_are_lost(cluster, join, open_venue):
    leader, standby, crowd = open_venue()
    for each in (*cluster.servers, leader, standby):
        each.kill()
    crowd.gateways = [join("three", cluster.url).wait_for_cause("no NATS server can be reached")]
    for each in cluster.servers:
        each.start()
    crowd.trade()
    crowd.audit()
