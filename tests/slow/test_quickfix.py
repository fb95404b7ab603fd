"""The real `quickfix` package as a participant."""

import pytest

pytestmark = pytest.mark.slow
both_versions = pytest.mark.parametrize("version", ["42", "44"])


@pytest.fixture
def gateway(serve):
    return serve()


@pytest.fixture
def connect(tmp_path, gateway):
    # Imported here, so that the quick suite can be collected without the package.
    from tests.slow.initiator import Initiator

    started = []

    def connect(comp_id, **options):
        started.append(Initiator(tmp_path, gateway.port, comp_id, **options))
        return started[-1]

    yield connect
    for each in started:
        each.engine.stop()
        del each.engine


@both_versions
@pytest.mark.parametrize("stock", [True, False], ids=["stock dictionary", "our dictionary"])
def test_every_kind_of_ordinary_report_validates(gateway, connect, version, stock):
    alfa, brav = (connect(firm + version, stock=stock) for firm in ("ALFA", "BRAV"))
    account = "47=C" if version == "42" else "528=A"
    alfa.order("11=A|1=ACC|111=4").expect("150=0")
    brav.order("11=B|54=2|38=3|40=1|44=").expect("150=0", "39=2|31=1500")
    alfa.expect("39=1|32=3")
    alfa.send(
        f"35=G|11=A2|41=A|21=1|55=SXFH27|54=1|38=8|40=2|44=1499.9|59=6|432=20270112|{account}"
    ).expect("150=5|151=5")
    alfa.send("35=H|11=A2|55=SXFH27|54=1").expect("39=1")
    alfa.send("35=H|11=nope|55=SXFH27|54=1").expect("39=8")
    alfa.order("11=stop|40=4|99=1510").expect("150=0|99=1510")
    alfa.send(
        f"35=G|11=stop2|41=stop|21=1|55=SXFH27|54=1|38=8|40=4|44=1500|99=1510|{account}"
    ).expect("150=5")
    alfa.send("35=F|11=C|41=stop2|55=SXFH27|54=1").expect("150=4")
    alfa.send("35=F|11=C2|41=stop2|55=SXFH27|54=1").expect("35=9|102=0")
    alfa.send("35=F|11=C|41=A2|55=SXFH27|54=1").expect("35=9|58=DUPLICATE*")
    alfa.order("11=kill|59=3").expect("150=0", "150=4")
    for number, text in enumerate(
        ["11=A", "55=NOPE", "38=1.5", "44=1500.01", "59=4", "38=10001", "40=1|59=2"]
    ):
        alfa.order(f"11=refused{number}|{text}").expect("150=8")
    alfa.order("11=invalid|44=1e3").expect("35=3|371=44")
    alfa.send("35=B|148=news").expect("35=j|380=3")
    gateway.http("/api/clock", {"time": "2027-01-12T16:30"})
    alfa.expect("150=C|11=A2")


def test_a_committed_order_fills_between_the_two_versions(connect):
    alfa, brav = connect("ALFA42"), connect("BRAV44")
    alfa.order("11=A|40=C|38=100|337=BRAV").expect("150=0|40=C")
    brav.order("11=B|54=2|40=C|38=100|337=ALFA").expect("150=0", "150=F|39=2|9459=T|375=ALFA")
    alfa.expect("150=2|32=100|9459=T|375=BRAV")


@both_versions
def test_strategy_fills_and_market_data_pass_the_stock_dictionaries(gateway, connect, version):
    alfa, brav = connect("ALFA" + version, stock=True), gateway.log_on("BRAV44")
    spread = "55=CRAH27-CRAM27"
    brav.order("55=CRAH27|54=2|44=98.05").order("55=CRAM27|44=98").take(2)
    alfa.send(
        "35=V|262=feed|263=1|264=0|265=1",
        {267: ["269=0", "269=1", "269=2", "269=6"], 146: ["55=CRAH27"]},
    ).expect("35=W|268=2")
    alfa.order(f"11=A|{spread}|44=0.05").expect("150=0", "442=3", "442=2", "442=2", "35=X|268=2")
    alfa.send(f"35=e|324=S|{spread}|263=0").expect("35=f|326=17")
    alfa.send(f"35=c|320=D|321=0|{spread}").send("35=c|320=D|321=0|55=SXO270319C1500").expect(
        "35=d|323=1", "35=d|202=1500"
    )
    alfa.send("35=V|262=bad|263=0|264=0", {267: ["269=0"], 146: ["55=NOPE"]}).expect("35=Y")
    if version == "44":
        alfa.send("35=x|320=L|559=0|55=CRA").send("35=x|320=L|559=0|55=SXO").expect(
            "35=y|146=13", "35=y|146=12"
        )
        sides = ["54=1|11=X1|38=100|528=A", "54=2|11=X2|38=100|528=P"]
        alfa.send("35=s|548=X|549=1|550=0|55=SXFH27|40=2|44=1400.05", {552: sides}).expect(
            "150=8", "150=8"
        )


@both_versions
def test_fills_missed_while_away_are_recovered(gateway, connect, version):
    alfa = connect("ALFA" + version, stock=True)
    alfa.order("11=A").expect("150=0")
    alfa.log_out()
    gateway.log_on("BRAV44").order("54=2|38=4").order("54=2|38=6").take(4)
    alfa.log_on()
    alfa.expect("43=Y|32=4|39=1", "43=Y|32=6|39=2")
    alfa.order("11=B").expect("150=0|43=")


@both_versions
def test_it_trades_through_a_kill_9(serve, gateway, connect, version):
    alfa = connect("ALFA" + version)
    alfa.order("11=A").expect("150=0")
    gateway.kill()
    alfa.wait_until("logged out")
    alfa.order("11=sent while down|54=2|38=4")
    serve("--port", str(gateway.port))
    alfa.expect("11=sent while down|150=0", "39=2|32=4", "11=A|151=6")
