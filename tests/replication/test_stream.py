"""What the protocol assumes of a real server, and what the writer and the reader make of it."""

import asyncio
import json
import random

import pytest

from gateway.files.text import ConfigError
from gateway.journal.file import JournalError
from gateway.replication.address import parse_address
from gateway.replication.entries import Entry, Tenure, encode_entry
from gateway.replication.reader import Reader, Run, first_from, start_of
from gateway.replication.servers import Unavailable
from gateway.replication.stream import Stream
from gateway.replication.writer import Deposed, Writer
from tests.replication.cluster import entries_of, on_stream, url_of

START = start_of(1)


def writer_on(stream, name="one", sequence=0, position=START):
    return Writer(stream, name, sequence, position, 0)


async def runs_of(stream):
    reader, runs = Reader(stream, 1), []
    while reader.sequence < (await stream.extent()).last:
        runs += await reader.read()
    return runs


def test_the_server_stores_a_message_only_after_the_sequence_that_it_names(url):
    async def step(stream):
        await stream.append(b"first", after=0)
        for stale in (0, 2):
            with pytest.raises(Unavailable, match="wrong last sequence: 1"):
                await stream.append(b"second", after=stale)
        return await stream.read(1)

    assert on_stream(url, step) == [b"first"]


def test_a_writer_never_writes_again_once_another_has(url):
    async def step(stream):
        old = writer_on(stream)
        await old.append(b"old")
        await writer_on(stream, "two", old.sequence, old.position).append()
        for _ in range(2):
            with pytest.raises(Deposed, match="two has taken over"):
                await old.append(b"late")

    on_stream(url, step)
    assert [(each.name, each.data) for each in entries_of(url)] == [("one", b"old"), ("two", b"")]


def test_of_many_that_claim_at_once_one_wins(url):
    async def step(stream):
        claims = (writer_on(stream, f"gateway{each}").append() for each in range(8))
        return await asyncio.gather(*claims, return_exceptions=True)

    assert sorted(type(each).__name__ for each in on_stream(url, step)) == [
        *["Deposed"] * 7,
        "NoneType",
    ]
    assert len(entries_of(url)) == 1


@pytest.mark.parametrize("fault", ["lose_answer_to", "lose_request"])
def test_an_append_without_an_answer_is_neither_dropped_nor_doubled(lone_server, url, relay, fault):
    network = relay(lone_server.servers[0])
    setattr(network, fault, b"the second")

    async def step(stream):
        writer = writer_on(stream)
        for data in (b"the first", b"the second", b"the third"):
            await writer.append(data)

    on_stream(url.replace(lone_server.url, url_of([network])), step)
    assert getattr(network, fault) is None
    assert [each.data for each in entries_of(url)] == [b"the first", b"the second", b"the third"]


@pytest.mark.parametrize("size", [7167, 7168, 7169, 2 * 7168, 100_000])
@pytest.mark.parametrize("is_noise", [False, True], ids=["packed", "noise"])
def test_an_append_past_the_payload_limit_travels_in_parts(url, size, is_noise):
    data = (
        random.Random(1).randbytes(size) if is_noise else bytes(each % 251 for each in range(size))
    )

    async def step(stream):
        await writer_on(stream, "x" * 260).append(data)
        return await runs_of(stream)

    assert on_stream(url, step) == [Run(START, data)]
    assert len(entries_of(url)) == -(-size // 7168)


def test_half_an_append_counts_for_nothing(url):
    async def step(stream):
        await writer_on(stream).append(b"whole")
        half = Entry("dead", "one", Tenure.LEADING, START + 5, 0, 0, False, b"half")
        await stream.append(encode_entry(half), after=1)
        following = writer_on(stream, "two", 2, START + 5)
        await following.append(b" and more")
        await following.append(b"", start_of(2))
        places = [
            await first_from(stream, await stream.extent(), each)
            for each in (0, START + 1, start_of(2), start_of(3))
        ]
        return await runs_of(stream), places

    assert on_stream(url, step) == (
        [Run(START, b"whole and more"), Run(start_of(2), b"")],
        [1, 2, 4, 5],
    )


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (b"hello", "message 2 of the stream is not one that this release knows"),
        (
            encode_entry(Entry("", "", Tenure.LEADING, START + 9, 0, 0, True, b"")),
            "does not follow",
        ),
        (encode_entry(Entry("", "", Tenure.LEADING, START, 0, 1, True, b"")), "does not follow"),
    ],
    ids=["foreign", "a gap", "a missing part"],
)
def test_a_stream_that_is_not_one_line_of_appends_is_refused(url, body, cause):
    async def step(stream):
        await writer_on(stream).append()
        await stream.append(body, after=1)
        await runs_of(stream)

    with pytest.raises(JournalError, match=cause):
        on_stream(url, step)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"max_age": 10**12}, "must have max_age = 0"),
        ({"discard": "old"}, 'must have discard = "new"'),
        ({"metadata": {}}, "is not a gateway's journal"),
        ({"metadata": {"mx-fix-gateway.id": "x", "mx-fix-gateway.format": "2"}}, "has format 2"),
    ],
    ids=["age", "discard", "foreign", "format"],
)
def test_a_stream_that_could_forget_or_is_not_ours_is_refused(url, change, cause):
    async def step(stream):
        answer = await stream._call("UPDATE", (await stream._call("INFO"))["config"] | change, 30)
        assert "error" not in answer, json.dumps(answer)
        await stream.open(create=True)

    with pytest.raises(JournalError, match=cause):
        on_stream(url, step)


def test_a_server_that_answers_but_cannot_reach_the_stream_is_left_for_another(
    nats, lone_server, url
):
    on_stream(url, Stream.extent)
    isolated = nats(1, jetstream=None)
    both = url.replace(lone_server.url, url_of([*isolated.servers, *lone_server.servers]))

    async def write():
        stream = Stream(parse_address(both))
        await writer_on(stream).append(b"stored")
        await stream.servers.close()

    asyncio.run(write())
    assert [each.data for each in entries_of(url)] == [b"stored"]


def test_servers_that_are_no_cluster_are_refused(lone_server, relay):
    server = lone_server.servers[0]
    with pytest.raises(JournalError, match="are not one cluster"):
        on_stream(url_of([server, relay(server)]) + "/unclustered", Stream.extent)


@pytest.mark.parametrize(
    ("text", "servers", "stream", "credentials"),
    [
        ("nats://a", "nats://a:4222", "mx-fix-gateway", ()),
        (
            "nats://a:1,b:2, nats://[::1]:3/",
            "nats://a:1 nats://b:2 nats://[::1]:3",
            "mx-fix-gateway",
            (),
        ),
        ("TLS://me:p%2Cw@d@a:1,b:2/rates", "tls://a:1 tls://b:2", "rates", ("me", "p,w@d")),
        (
            "nats://token@a:1,nats://token@b:2",
            "nats://a:1 nats://b:2",
            "mx-fix-gateway",
            ("token",),
        ),
    ],
)
def test_addresses(text, servers, stream, credentials):
    address = parse_address(text)
    assert (" ".join(address.servers), address.stream, address.credentials) == (
        servers,
        stream,
        credentials,
    )


@pytest.mark.parametrize(
    "text",
    [
        "",
        "secret",
        "http://secret",
        "nats://me:secret@",
        "nats://me:secret@a:99999",
        "nats://me:1,secret@a",
        "nats://me:se/secret@a",
        "nats://secret@a,tls://b",
        "nats://secret@a/x,b/y",
        "nats://secret@a/x.y",
    ],
)
def test_a_bad_address_is_refused_without_being_repeated(text):
    with pytest.raises(ConfigError, match=r"^--journal: ") as error:
        parse_address(text)
    assert "secret" not in str(error.value)
