"""`GET /metrics`, for Prometheus."""

from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import accumulate
from typing import get_args

from fastapi import APIRouter, Response
from prometheus_client import (
    CONTENT_TYPE_PLAIN_0_0_4,
    CollectorRegistry,
    Metric,
    ProcessCollector,
    generate_latest,
)
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily
from prometheus_client.registry import Collector

from gateway.console.actions import Act, Actions, Stopping
from gateway.console.overview import awaiting
from gateway.console.work import BUCKETS_NS, Timings
from gateway.model.refusals import Code
from gateway.nanoseconds import NS_PER_SECOND
from gateway.rulebook.timetable import Phase


def routes(act: Act) -> APIRouter:
    router = APIRouter(tags=["metrics"])
    registry = CollectorRegistry()
    registry.register(_Gateway(act))
    ProcessCollector(registry=registry)

    @router.get("/metrics", response_class=Response)
    async def metrics() -> Response:
        """In Prometheus's text format."""
        return Response(generate_latest(registry), media_type=CONTENT_TYPE_PLAIN_0_0_4)

    return router


class _Gateway(Collector):
    def __init__(self, act: Act) -> None:
        self._act = act

    def collect(self) -> Iterator[Metric]:
        try:
            found = self._act(lambda it: [*_work(it), *_sessions(it), *_market(it)])
        except Stopping:
            found = []
        yield GaugeMetricFamily(
            "gateway_serving", "1 while FIX is served; 0 on a standby.", bool(found)
        )
        yield from found


def _work(gateway: Actions) -> Iterator[Metric]:
    work = gateway.read_work()
    yield CounterMetricFamily(
        "gateway_requests", "Application messages that have run.", sum(work.answers.counts)
    )
    yield CounterMetricFamily("gateway_messages_sent", "Messages numbered for firms.", work.sent)
    refusals = gateway.refusal_log.by_code()
    yield _by(
        "code",
        CounterMetricFamily,
        "gateway_refusals",
        "Refused requests.",
        {each: refusals[each] for each in Code},
    )
    yield _histogram(
        "gateway_request_seconds", "From taking up a request to writing its answers.", work.answers
    )
    yield _histogram(
        "gateway_journal_seconds", "To append one batch, as durably as asked.", work.journal
    )
    yield _by(
        "queue",
        GaugeMetricFamily,
        "gateway_queue_depth",
        "What waits, over all connections.",
        work.queues,
    )
    yield GaugeMetricFamily(
        "gateway_connections", "FIX connections, logged on or not.", work.connections
    )


def _sessions(gateway: Actions) -> Iterator[Metric]:
    sessions = gateway.read_sessions()
    for name, text, values in (
        ("connected", "1 while it is logged on.", [int(each.connected) for each in sessions]),
        (
            "next_in",
            "The next sequence number that it should send.",
            [each.next_in for each in sessions],
        ),
        (
            "next_out",
            "The next sequence number that it will be sent.",
            [each.next_out for each in sessions],
        ),
        ("open_orders", "Its open orders.", [each.open_orders for each in sessions]),
    ):
        family = GaugeMetricFamily(f"gateway_session_{name}", text, labels=["session", "firm"])
        for session, value in zip(sessions, values, strict=True):
            family.add_metric([session.comp_id, session.firm], value)
        yield family


def _market(gateway: Actions) -> Iterator[Metric]:
    venue, ledger = gateway.venue, gateway.venue.ledger
    yield CounterMetricFamily("gateway_orders", "Orders accepted.", ledger.last_order_id)
    yield CounterMetricFamily("gateway_trades", "Trades.", ledger.last_trade_id)
    phases = dict.fromkeys(get_args(Phase), 0) | Counter(
        each.stage.phase for each in venue.markets.values()
    )
    yield _by(
        "phase", GaugeMetricFamily, "gateway_instruments", "Instruments in each phase.", phases
    )
    waiting = awaiting(gateway).model_dump()
    yield _by(
        "kind", GaugeMetricFamily, "gateway_awaiting_supervisor", "What awaits a decision.", waiting
    )
    yield GaugeMetricFamily(
        "gateway_market_time_seconds", "The market clock.", ledger.now_ns / NS_PER_SECOND
    )


def _by(
    label: str,
    kind: type[CounterMetricFamily | GaugeMetricFamily],
    name: str,
    text: str,
    values: Mapping[str, int],
) -> Metric:
    family = kind(name, text, labels=[label])
    for key, value in values.items():
        family.add_metric([key], value)
    return family


def _histogram(name: str, text: str, timings: Timings) -> Metric:
    bounds = [*(str(each / NS_PER_SECOND) for each in BUCKETS_NS), "+Inf"]
    buckets = list(zip(bounds, accumulate(timings.counts), strict=True))
    return HistogramMetricFamily(name, text, buckets, timings.total_ns / NS_PER_SECOND)
