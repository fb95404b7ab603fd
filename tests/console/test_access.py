"""Every route that the description lists, tried with each token."""

import re
from pathlib import Path

import pytest

from gateway.console.page import FILES
from gateway.venue.supervision import Supervision
from tests.console.api import READER

DOCS = Path(__file__).parents[2] / "docs"


@pytest.fixture
def routes(api):
    paths = api.get("openapi.json")["paths"]
    return [(method.upper(), path) for path, methods in paths.items() for method in methods]


def address(path):
    return re.sub(r"{\w+}", "1", path)


@pytest.mark.parametrize("token", [None, "wrong", READER[:-1]])
def test_only_health_and_the_pages_files_need_no_token(api, routes, token):
    assert {("GET", "/metrics"), ("POST", "/api/tickets")} < set(routes)
    tried = [*routes, ("GET", "/api/openapi.json"), ("GET", "/static/other.js"), ("POST", "/")]
    served = [
        each for each in tried if api.call(each[0], address(each[1]), None, token).status != 401
    ]
    assert served == [("GET", "/api/health")]
    assert {api.call("GET", each, None, token).status for each in FILES} == {200}


def test_the_read_token_gets_everything_and_changes_nothing(api, exchange, routes):
    records = len(list(exchange.records()))
    for method, path in routes:
        status = api.call(method, address(path), None, READER).status
        assert status in ((200, 404, 422) if method == "GET" else (403,)), path
    assert api.call("GET", "/api/overview", None, READER).json["role"] == "reader"
    assert api.call("GET", "/metrics", None, READER).status == 200
    assert len(list(exchange.records())) == records


def test_the_description_tells_of_the_token_and_of_errors(api):
    described = api.get("openapi.json")
    assert described["security"] == [{"token": []}]
    assert described["components"]["securitySchemes"]["token"]["scheme"] == "bearer"
    assert described["paths"]["/api/health"]["get"]["security"] == []
    assert list(described["paths"]["/api/halts"]["post"]["responses"]) == ["200", "4XX", "503"]
    names = [each["operationId"] for path in described["paths"].values() for each in path.values()]
    assert len(set(names)) == len(names)


def test_the_docs_name_every_route(routes):
    manual = "".join(each.read_text() for each in DOCS.glob("*.md"))
    ends = {re.sub(r"/{\w+}$", "", path).rpartition("/")[2] for _, path in routes}
    assert [each for each in ends if not re.search(rf"(/api\S*|\.\.\.| )/{each}\b", manual)] == []


def test_a_fault_reaches_the_engine_from_an_action_but_not_from_a_reading(api, monkeypatch):
    monkeypatch.setattr(Supervision, "halts", lambda _: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        api.get("halts")
    assert api.failure is None
    with pytest.raises(ZeroDivisionError):
        api.post("resumptions", product="SXF")
    assert isinstance(api.failure, ZeroDivisionError)


def test_an_answer_tells_the_page_what_it_cost(api):
    timing = api.call("GET", "/api/instruments").headers["server-timing"]
    assert float(timing.removeprefix("gateway;dur=")) > 0


def test_the_page_may_load_nothing_from_outside_and_parse_no_markup(api):
    policy = api.call("GET", "/", None, None).headers["content-security-policy"]
    sources = {word for rule in policy.split("; ") for word in rule.split()[1:]}
    assert sources == {"'none'", "'self'", "'script'"}
    assert "default-src 'none'" in policy
    assert "trusted-types 'none'" in policy


@pytest.mark.parametrize(("token", "cause"), [(None, "send the header"), ("wrong", "is not this")])
def test_a_wrong_token_is_told_from_none(api, token, cause):
    assert cause in str(api.call("GET", "/api/sessions", None, token))


def test_a_body_that_is_not_json_is_told_where(api):
    answer = api.call("POST", "/api/halts", b'{"product": SXF}')
    assert (answer.status, answer.json["detail"]) == (
        422,
        "body: not JSON at character 13: Expecting value",
    )
