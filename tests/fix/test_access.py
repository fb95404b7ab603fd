"""Passwords and allowed addresses."""

import pytest

from gateway.files.text import ConfigError
from gateway.passwords import hash_password, matches

SECRET = "s3cret-word"
HASH = hash_password(SECRET.encode(), cost=10)


@pytest.fixture
def exchange(start):
    return start(
        participants=f"""
        [[firm]]
        code = "ALFA"
        session = [
            {{ comp_id = "ALFA42", fix = "4.2", password_hash = "{HASH}", allow_unknown_tags = true }},
            {{ comp_id = "ALFA44", fix = "4.4", password_hash = "{HASH}", username = "desk", addresses = ["192.0.2.0/28"] }},
            {{ comp_id = "OPEN42", fix = "4.2" }},
        ]
        """
    )


def attempt(exchange, text, comp_id="ALFA42", host="192.0.2.1"):
    firm = exchange.trader(comp_id).connect(host)
    firm.send(f"35=A|98=0|108=30|141=Y|{text}".rstrip("|"))
    exchange.check_passwords()
    return firm


def test_a_hash_is_salted():
    assert hash_password(b"a", 10) != hash_password(b"a", 10)
    assert (matches(HASH, SECRET.encode()), matches(HASH, b"")) == (True, False)


@pytest.mark.parametrize(
    ("comp_id", "text"),
    [
        ("ALFA42", f"554={SECRET}"),
        ("ALFA42", f"95={len(SECRET)}|96={SECRET}"),
        ("ALFA44", f"553=desk|554={SECRET}"),
    ],
)
def test_the_right_password_logs_on_from_another_host(exchange, comp_id, text):
    attempt(exchange, text, comp_id).expect("35=A|554=|96=")


@pytest.mark.parametrize(
    ("comp_id", "text"),
    [
        ("ALFA42", ""),
        ("ALFA42", "554=wrong"),
        ("ALFA44", f"553=other|554={SECRET}"),
        ("ALFA44", f"553=desk|95={len(SECRET)}|96={SECRET}"),
    ],
)
def test_a_wrong_one_gets_no_answer_and_changes_nothing(exchange, comp_id, text):
    firm = attempt(exchange, text, comp_id)
    firm.expect()
    assert (firm.wire.closed, exchange.has_logged("WRONG_PASSWORD")) == (True, True)
    assert exchange.engine.sessions[comp_id].day is None


def test_others_trade_while_a_password_is_checked_and_its_own_input_waits(exchange):
    alfa = exchange.trader("ALFA42").connect()
    alfa.write(
        alfa.frame(f"35=A|98=0|108=30|554={SECRET}") + alfa.frame(alfa.new())
    ).order().expect()
    exchange.log_on("OPEN42").rest()
    exchange.check_passwords()
    alfa.expect("35=A", "150=0", "150=0")


def test_each_failure_doubles_the_wait_but_only_for_that_address(exchange):
    attempt(exchange, "554=wrong")
    for seconds in (0.5, 1, 2):
        firm = attempt(exchange, "554=wrong")
        exchange.wait(seconds - 0.01)
        assert not exchange.checks
        exchange.wait(0.01)
        exchange.check_passwords()
        assert firm.wire.closed
    attempt(exchange, f"554={SECRET}", host="192.0.2.2").expect("35=A")


def test_allowed_addresses(exchange):
    attempt(exchange, f"553=desk|554={SECRET}", "ALFA44", "192.0.2.16").expect()
    assert exchange.has_logged("ADDRESS_NOT_ALLOWED")
    attempt(exchange, f"553=desk|554={SECRET}", "ALFA44", "::ffff:192.0.2.15").expect("35=A")


def test_no_password_reaches_a_log_the_journal_or_an_error(exchange):
    answers = attempt(exchange, f"554={SECRET}|554={SECRET}").take()
    answers += attempt(exchange, f"554={SECRET}x", host="192.0.2.9").take()
    alfa = attempt(exchange, f"554={SECRET}")
    answers += alfa.order(f"554={SECRET}").take()
    exchange.trader("ALFA42").connect().write(f"554={SECRET}\x01".encode())
    with pytest.raises(ConfigError, match="gateway password") as caught:
        exchange.configure(
            participants=f'[[firm]]\ncode = "A"\nsession = [{{ comp_id = "A", fix = "4.2", password_hash = "{SECRET}" }}, {{ comp_id = "B", fix = "4.2", password = "{SECRET}" }}]'
        )
    assert [each[35] for each in answers] == ["5", "A", "8"]
    stored = b"".join(path.read_bytes() for path in exchange.journal.folder.iterdir())
    for text in (str(answers), str(exchange.logged), str(caught.value), stored.decode("latin-1")):
        assert SECRET not in text
        assert HASH not in text


def test_an_unknown_tag_that_is_allowed_is_never_read_and_a_secret_in_one_is_not_stored(exchange):
    alfa = attempt(exchange, f"554={SECRET}")
    alfa.take()
    alfa.order("55=SXF|200=202703|541=MAR27").expect("150=0|55=SXFH27")
    alfa.send(alfa.new("9999=x") + "|79=outside its group").expect("35=3|371=79")
    alfa.send(f"{alfa.new()}|95={len(SECRET) + 2}|96=a|{SECRET}").expect("150=0")
    frames = b"".join(
        frame for record in exchange.records() for each in record.received for frame in each.frames
    )
    assert (b"541=MAR27" in frames, SECRET.encode() in frames) == (True, False)
