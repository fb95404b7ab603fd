"""`gateway send`."""

import asyncio
import os
from typing import Annotated

from typer import Argument, Exit, Option

from gateway.client.line import Fields, logged_on, parse_fields

DEFAULT_PORT = 9878
DEFAULT_TARGET = "BOURSE"
PASSWORD_VARIABLE = "GATEWAY_PASSWORD"

_ENVELOPE = (8, 9, 10, 34, 49, 52, 56)


def send(
    session: Annotated[str, Argument(help="Your SenderCompID, such as ALFA42.")],
    messages: Annotated[list[str], Argument(help="Each as '35=D|55=SXFH27|54=1|...'.")],
    host: str = "127.0.0.1",
    port: Annotated[int, Option(min=1, max=65535)] = DEFAULT_PORT,
    target: Annotated[str, Option(help="The venue's CompID.")] = DEFAULT_TARGET,
    fix: Annotated[
        str | None, Option(help="4.2 or 4.4. By default 4.4 if the session ends in 44.")
    ] = None,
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

    async def converse() -> list[Fields]:
        version, password = fix or version_in(session), os.environ.get(PASSWORD_VARIABLE, "")
        async with logged_on(host, port, session, target, version, password, tls) as line:
            for message in messages:
                line.send(message)
            return await line.drain()

    answers = asyncio.run(converse())
    for answer in answers:
        text = "|".join(f"{tag}={value}" for tag, value in answer.pairs if tag not in _ENVELOPE)
        print(text if text.isprintable() else ascii(text))
    if any(answer[35] in ("3", "9", "j") or answer.get(39) == "8" for answer in answers):
        raise Exit(1)


def version_in(comp_id: str) -> str:
    return "4.4" if comp_id.endswith("44") and not comp_id.startswith("LOAD") else "4.2"
