"""Calls to something that is not a gateway's API."""

import asyncio

import pytest

from gateway.client.admin import Admin, AdminError


@pytest.mark.asyncio
@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (b"INFO {}\r\n", "no gateway's API answers at"),
        (b"HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\n{", "no gateway's API answers at"),
        (b"HTTP/1.1 200 OK\r\nContent-Length: 3\r\n\r\na,b", "GET /api/clock: .* is not JSON"),
        (b"HTTP/1.1 502 Bad Gateway\r\nContent-Length: 9\r\n\r\n{", "GET /api/clock: HTTP 502"),
    ],
)
async def test_an_answer_that_is_not_whole_http_is_an_admin_error(answer, cause):
    async def serve(reader, writer):
        await reader.readuntil(b"\r\n\r\n")
        writer.write(answer)
        writer.close()

    async with await asyncio.start_server(serve, "127.0.0.1", 0) as server:
        admin = Admin(f"http://127.0.0.1:{server.sockets[0].getsockname()[1]}", "token")
        with pytest.raises(AdminError, match=cause):
            await asyncio.to_thread(admin.get, "/api/clock")


def test_so_is_a_port_that_is_no_number():
    with pytest.raises(AdminError, match="nonnumeric port"):
        Admin("http://127.0.0.1:port", "token").get("/api/clock")
