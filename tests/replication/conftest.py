import re
from contextlib import ExitStack, closing

import pytest

from tests.replication.cluster import Cluster, Member, Relay


@pytest.fixture
def held():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def nats(tmp_path_factory, held):
    """Starts servers of the test's own: `nats(3)`."""
    return lambda *args, **options: held.enter_context(
        closing(Cluster(tmp_path_factory.mktemp("nats"), *args, **options))
    )


@pytest.fixture(scope="session")
def lone_server(tmp_path_factory):
    """With a small payload limit, so that most records travel in parts."""
    with closing(Cluster(tmp_path_factory.mktemp("nats"), 1, "max_payload: 8192")) as cluster:
        yield cluster


@pytest.fixture
def url(lone_server, request):
    """Of a stream that no other test uses."""
    return f"{lone_server.url}/{re.sub(r'[^a-zA-Z0-9]', '-', request.node.name)[-90:]}"


@pytest.fixture
def join(tmp_path, held):
    """Starts a gateway on a stream. One with the same name has the same data folder."""

    def join(name, url, *flags, **options):
        member = Member(tmp_path / name, url, *flags, **options)
        held.callback(member.kill)
        return member

    return join


@pytest.fixture
def relay(held):
    return lambda server: held.enter_context(closing(Relay(server)))
