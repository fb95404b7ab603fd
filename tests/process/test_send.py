"""What `gateway send` prints, and its exit code."""

from typer.testing import CliRunner

from gateway.cli.main import new_app
from tests.process.gateway import run_gateway

BOOK = "35=V|262=a|263=0|264=0|267=1|269=0|146=1"
SPREAD = "35=c|320=a|321=1|555=2|600=CRAH27|623=1|624=1"
ANSWERS = [
    ("35=D|55=SXFH27|54=1|38=0|40=2|44=1500|47=C", "8", 1),
    ("35=D|55=SXFH27", "3", 1),
    ("35=F|41=none|55=SXFH27|54=1", "9", 1),
    ("35=H|11=none|55=SXFH27|54=1", "8", 1),
    ("35=AF|584=a|585=1|55=NOPE", "j", 1),
    ("35=AF|584=a|585=7", "8", 0),
    ("35=q|530=1|55=NOPE", "r", 1),
    ("35=q|530=7", "r", 0),
    (f"{BOOK}|55=NOPE", "Y", 1),
    (f"{BOOK}|55=SXFH27", "W", 0),
    ("35=e|324=a|263=0|55=NOPE", "f", 1),
    ("35=e|324=a|263=0|55=SXFH27", "f", 0),
    (f"{SPREAD}|600=NOPE|623=2|624=2", "d", 1),
    (f"{SPREAD}|600=CRAM27|623=2|624=2", "d", 0),
    ("35=c|320=a|321=0|55=NOPE", "d", 1),
    ("35=c|320=a|321=3|55=NOPE", "d", 0),
    ("35=x|320=a|559=2", "y", 1),
    ("35=x|320=a|559=0|55=NOPE", "y", 0),
    ("35=x|320=a|559=0|55=SXF", "y", 0),
    ("35=AE|571=Q|487=1|17=T12B|55=SXFH27", "AR", 1),
]


def send(gateway, message, session="ALFA44"):
    arguments = ["send", session, message, "--port", str(gateway.port)]
    return CliRunner().invoke(new_app(), arguments, catch_exceptions=False)


def test_every_kind_of_refusal_exits_with_1_and_an_empty_list_does_not(serve):
    gateway = serve()
    done = [(message, send(gateway, message)) for message, _, _ in ANSWERS]
    assert [
        (message, each.output.partition("|")[0].removeprefix("35="), each.exit_code)
        for message, each in done
    ] == ANSWERS


def test_a_refusal_from_before_the_logon_is_shown_and_does_not_count(serve):
    gateway = serve()
    block = "35=AE|828=1|55=SXFH27|31=1500|571={}|32={}|552=1|54={}|47=C|337={}"
    assert send(gateway, block.format("small", 99, 1, "BRAV")).exit_code == 1
    assert send(gateway, block.format("buy", 100, 1, "BRAV")).exit_code == 0
    assert send(gateway, block.format("sell", 100, 2, "ALFA"), "BRAV44").exit_code == 0
    assert gateway.http("/api/off-book-trades/1/refusal", {"reason": "twice"})[0] == 200
    done = send(gateway, "35=0")
    assert ("|939=1|" in done.output, done.exit_code) == (True, 0)


def test_what_was_answered_is_shown_even_if_the_line_then_ends(serve):
    order = "35=D|55=SXFH27|54=1|38=1|40=2|44=1500|47=C|11=kept"
    done = run_gateway("send", "ALFA44", order, "35=5", "--port", str(serve().port))
    assert [line.partition("|")[0] for line in done.stdout.splitlines()] == ["35=8"]
    assert "|11=kept|17=1|150=0|" in done.stdout
    assert (done.stderr, done.returncode) == ("gateway: the venue logged out: no reason given\n", 1)
