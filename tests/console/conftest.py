import pytest

from tests.console.api import Api


@pytest.fixture
def api(exchange):
    return Api(exchange)
