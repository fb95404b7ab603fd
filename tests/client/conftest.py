import asyncio
import re
from contextlib import suppress

import pytest
import pytest_asyncio

from gateway.client.wire import read_frame
from gateway.testing import Venue


@pytest.fixture(scope="package")
def shared_venue():
    with Venue() as venue:
        yield venue


@pytest.fixture
def venue(shared_venue):
    """One process serves the tests that leave its clock alone. Each starts with empty books."""

    yield shared_venue
    for firm in ("ALFA", "BRAV"):
        shared_venue.post(f"/api/firms/{firm}/block", {"reason": "the test is over"})
        shared_venue.post(f"/api/firms/{firm}/unblock")

    async def take_what_is_left():
        for each in shared_venue.get("/api/sessions"):
            if each["next_out"] > 1:
                while any(
                    now["connected"] and now["comp_id"] == each["comp_id"]
                    for now in shared_venue.get("/api/sessions")
                ):
                    await asyncio.sleep(0.01)
                async with shared_venue.client(each["comp_id"]) as client:
                    await client.drain()

    loop = asyncio.new_event_loop()
    loop.run_until_complete(take_what_is_left())
    loop.close()


class Wiretap:
    """Stands between a client and its venue, and loses the frames that a test chooses."""

    def __init__(self):
        self.frames = []
        self.lose = lambda text: False
        self.change = lambda frame: frame
        self.is_down = False
        self._writers = []
        self._tasks = []

    async def open(self, venue):
        async def serve(reader, writer):
            self._tasks.append(asyncio.current_task())
            self._writers.append(writer)
            if not self.is_down:
                far_reader, far_writer = await asyncio.open_connection(venue.host, venue.port)
                self._writers.append(far_writer)
                await asyncio.gather(self._pass(reader, far_writer), self._pass(far_reader, writer))
            writer.close()

        self.server = await asyncio.start_server(serve, "127.0.0.1", 0)
        self.address = f"127.0.0.1:{self.server.sockets[0].getsockname()[1]}"
        return self

    async def _pass(self, reader, writer):
        with suppress(OSError):
            while frame := await read_frame(reader):
                text = frame.decode().replace("\x01", "|")
                self.frames.append(text)
                if not self.lose(text) and not writer.is_closing():
                    writer.write(self.change(frame))
        writer.close()

    def seen(self, pattern):
        return [each for each in self.frames if re.search(pattern, each)]

    async def until(self, pattern, count=1):
        while len(self.seen(pattern)) < count:
            await asyncio.sleep(0.005)

    def cut(self):
        self.lose = lambda text: False
        for writer in self._writers:
            writer.close()

    async def close(self):
        self.server.close()
        self.is_down = True
        self.cut()
        await asyncio.gather(*self._tasks)


@pytest_asyncio.fixture
async def wiretap():
    taps = []

    async def wiretap(venue):
        taps.append(await Wiretap().open(venue))
        return taps[-1]

    yield wiretap
    for each in taps:
        await each.close()
