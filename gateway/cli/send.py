"""`gateway send`."""

import asyncio
import os
from itertools import takewhile
from typing import Annotated, Any

from typer import Argument, Exit, Option

from gateway.cli.options import DEFAULT_PORT, DEFAULT_TARGET, PASSWORD_VARIABLE, version_in
from gateway.client import Client, Fields, LineError
from gateway.client.connection import ANSWER_SECONDS
from gateway.client.wire import parse_fields
from gateway.model.refusals import Code

_ENVELOPE = (8, 9, 10, 34, 49, 52, 56)


def send(
    session: Annotated[str, Argument(help="Your SenderCompID, such as ALFA42.")],
    messages: Annotated[list[str], Argument(help="Each as '35=D|55=SXFH27|54=1|...'.")],
    host: Annotated[str, Option(help="The venue's address.")] = "127.0.0.1",
    port: Annotated[int, Option(min=1, max=65535, help="Its FIX port.")] = DEFAULT_PORT,
    target: Annotated[str, Option(help="The venue's CompID.")] = DEFAULT_TARGET,
    fix: Annotated[
        str | None, Option(help="4.2 or 4.4. By default 4.4 if the session ends in 44.")
    ] = None,
    username: Annotated[str, Option(help="For a session that has one.")] = "",
    tls: Annotated[
        bool, Option("--tls", help="Connect by TLS; SSL_CERT_FILE names a private CA.")
    ] = False,
) -> None:
    """Send FIX messages and print the answers. Exits with 1 if any is refused.

    It resets the session's sequence numbers, and fills in the header, 11, 21 and 60.
    A password is read from GATEWAY_PASSWORD.
    """
    for message in messages:
        parse_fields(message)

    options = {
        "fix": fix or version_in(session),
        "username": username,
        "password": os.environ.get(PASSWORD_VARIABLE, ""),
        "tls": tls,
    }
    heard: list[Fields] = []
    mark = None
    try:
        mark = asyncio.run(_converse(session, f"{host}:{port}", target, messages, options, heard))
    except ValueError as error:
        raise LineError(str(error)) from None
    finally:
        # An order that was accepted stays so, however the line ends.
        answers = _answers(heard, target, mark)
        for answer in answers:
            text = "|".join(f"{tag}={value}" for tag, value in answer.pairs if tag not in _ENVELOPE)
            print(text if text.isprintable() else ascii(text))
    if any(map(_is_refusal, answers)):
        raise Exit(1)


def _answers(heard: list[Fields], target: str, mark: str | None) -> list[Fields]:
    """What the venue said after its Logon, until it answered `mark` or logged out."""
    said = [each for each in heard if each.get(49) == target][1:]
    return list(takewhile(lambda each: each[35] != "5" and each.get(112, "") != mark, said))


def _is_refusal(answer: Fields) -> bool:
    """An empty list is none, and nor is what the venue kept from before this Logon."""
    if answer.get(97) == "Y":
        return False
    match answer[35]:
        case "8":
            return answer.get(39) == "8" and answer.get(911) != "0"
        case "AR":
            return answer.get(939) == "1"
        case "r":
            return answer.get(531) == "0"
        case "d":
            return answer.get(323) == "5" or answer.get(58, "").startswith(Code.UNKNOWN_INSTRUMENT)
        case "f":
            return answer.get(326) == "20"
        case "y":
            return answer.get(560) not in ("0", "2")
        case other:
            return other in ("3", "9", "j", "Y")


async def _converse(
    session: str,
    address: str,
    target: str,
    messages: list[str],
    options: dict[str, Any],
    heard: list[Fields],
) -> str:
    """Adds all that is said to `heard`, even the session messages that a client keeps back.

    Returns the TestReqID whose answer follows the last answer to `messages`.
    """
    patience, is_waiting = asyncio.timeout(None), False

    def listen(message: Fields) -> None:
        heard.append(message)
        if is_waiting and not patience.expired():
            patience.reschedule(asyncio.get_running_loop().time() + ANSWER_SECONDS)

    settings = {"heartbeat_seconds": 0, "reconnect_seconds": 0, "on_message": listen, **options}
    async with Client(session, address, target=target, **settings) as client:
        try:
            async with patience:
                is_waiting = True
                for message in messages:
                    await client.send(message)
                await client.drain()
        except TimeoutError:
            raise LineError(f"no answer in {ANSWER_SECONDS} s") from None
        finally:
            is_waiting = False
        return [each for each in heard if each[35] == "1"][-1][112]
