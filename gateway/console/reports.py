"""The route for a day's reports. They read the journal, so another process makes them."""

import asyncio
import os
import sys
import tempfile
from collections.abc import Iterator
from subprocess import DEVNULL, PIPE, Popen
from typing import IO, Annotated, Literal

from fastapi import APIRouter, Query, Request
from fastapi.responses import StreamingResponse

from gateway.console.actions import Act
from gateway.console.bodies import Day
from gateway.model.refusals import ActionRefused

Name = Literal["trades", "off-book", "settlements", "positions", "refusals"]
_MEDIA_TYPES = {"csv": "text/csv; charset=utf-8", "json": "application/json"}
_CHUNK_BYTES = 256 * 1024


def routes(act: Act) -> APIRouter:
    router = APIRouter(tags=["reports"])

    @router.get("/reports/{name}")
    async def download_report(
        request: Request,
        name: Name,
        day: Day | None = None,
        form: Annotated[Literal["csv", "json"], Query(alias="format")] = "json",
    ) -> StreamingResponse:
        data, sources, today = act(
            lambda it: (it.data_folder, it.config.sources, it.read_clock().trading_day)
        )
        flags = zip(
            ("--data", "--config", "--participants", "--prices", "--partition"),
            (data, *sources),
            strict=True,
        )
        arguments = [name, f"--day={day or today}", f"--format={form}"]
        async with request.state.making_a_report:
            output = await _made(*arguments, *(f"{flag}={path}" for flag, path in flags if path))
        saved_as = {"Content-Disposition": f'attachment; filename="{name}-{day or today}.{form}"'}
        return StreamingResponse(_chunks(output), headers=saved_as, media_type=_MEDIA_TYPES[form])

    return router


async def _made(*arguments: str) -> IO[bytes]:
    command = [sys.executable, "-P", "-X", "utf8", "-m", "gateway", "report", *arguments]
    try:
        output = tempfile.TemporaryFile()  # noqa: SIM115 (the response closes it)
        process = Popen(command, stdin=DEVNULL, stdout=output, stderr=PIPE, text=True)
    except OSError as error:
        raise ActionRefused(f"the report could not be made: {error.strerror}") from None
    try:
        os.setpriority(os.PRIO_PROCESS, process.pid, os.getpriority(os.PRIO_PROCESS, 0) + 10)
        _, errors = await asyncio.to_thread(process.communicate)
    finally:
        process.kill()
    if process.returncode:
        output.close()
        raise ActionRefused(errors.strip().rpartition("\n")[2].removeprefix("gateway: "))
    output.seek(0)
    return output


def _chunks(output: IO[bytes]) -> Iterator[bytes]:
    with output:
        while chunk := output.read(_CHUNK_BYTES):
            yield chunk
