import pytest
from hypothesis import HealthCheck, settings

pytest.register_assert_rewrite("tests.harness", "tests.process.gateway", "tests.replication")

from tests.harness import Exchange  # noqa: E402
from tests.process.gateway import Gateway  # noqa: E402

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def start(tmp_path):
    """Starts an exchange without sockets: `start("2027-01-12T07:00", prices="...")`."""
    started = []

    def start(*args, **files):
        started.append(Exchange(tmp_path / f"exchange{len(started)}", *args, **files))
        return started[-1]

    yield start
    for each in started:
        each.stop()


@pytest.fixture
def exchange(start):
    return start()


@pytest.fixture
def alfa(exchange):
    return exchange.log_on("ALFA42")


@pytest.fixture
def brav(exchange):
    return exchange.log_on("BRAV44")


@pytest.fixture
def char(exchange):
    return exchange.log_on("CHAR44")


@pytest.fixture
def serve(tmp_path):
    """Starts `gateway serve` as a process, on free loopback ports and one data folder."""
    started = []

    def serve(*flags, **options):
        started.append(Gateway(tmp_path, *flags, **options))
        return started[-1]

    yield serve
    for each in started:
        each.kill()
