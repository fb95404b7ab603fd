"""The real `quickfix` package, given both gateways' addresses and nothing else."""

import pytest

pytestmark = [pytest.mark.slow, pytest.mark.timeout(300)]


@pytest.mark.parametrize("version", ["42", "44"])
def test_it_trades_through_a_failover(tmp_path, nats, join, version):
    # Imported here, so that the quick suite can be collected without the package.
    from tests.slow.initiator import Initiator

    url = nats(3).url
    leader = join("one", url).wait_to_lead()
    standby = join("two", url).wait_to_follow(leader)
    both = f"{leader.port}\nSocketConnectHost1=127.0.0.1\nSocketConnectPort1={standby.port}"
    alfa = Initiator(tmp_path, both, "ALFA" + version, stock=True)
    try:
        alfa.order("11=A").expect("150=0")
        alfa.log_out()
        leader.log_on("BRAV44").order("54=2|38=3").take(2)
        leader.kill()
        alfa.order("11=sent while down|54=2|38=4")
        alfa.log_on()
        alfa.expect("11=A|32=3|43=Y", "11=sent while down|150=0", "39=2|32=4", "11=A|151=3")

        returned = join("one", url, "--port", str(leader.port)).wait_to_follow(standby)
        standby.kill()
        alfa.order("11=in flight|54=2|38=3")
        alfa.expect("11=in flight|150=0", "39=2|32=3", "11=A|151=0|14=10")
        assert returned.leads()
    finally:
        alfa.engine.stop()
        del alfa.engine
