"""The shared sums and the deployment's state in Prometheus's text format."""

import asyncio
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from itertools import accumulate
from typing import Any, NamedTuple

from prometheus_client import Metric, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily
from redis import ResponseError

from earmark.app.api.backend import Backend
from earmark.workers.broker.faults import is_full
from earmark.workers.metrics import BUCKETS, METRICS_KEY
from earmark.workers.queue.intake import Survey

# By the series' name in Redis: the metric's name, its help and its labels.
_COUNTERS = {
    "requests": ("earmark_http_requests", "Requests answered.", ["method", "route", "status"]),
    "problems": ("earmark_http_problems", "Error responses, by code.", ["code"]),
    "jobs": ("earmark_jobs", "Jobs that reached a final status.", ["status"]),
    "failures": ("earmark_job_failures", "Failed jobs, by code.", ["code"]),
    "retries": ("earmark_job_retries", "Attempts that died and were queued again.", []),
    "cache_hits": ("earmark_cache_hits", "Jobs answered from the result cache.", []),
    "upload_bytes": ("earmark_upload_bytes", "Bytes put in the upload store.", []),
    "store_errors": ("earmark_store_errors", "Failed uses of a store or source.", ["operation"]),
    "webhooks": ("earmark_webhook_attempts", "Webhook attempts that ended.", ["outcome"]),
}
_HISTOGRAMS = {
    "latency": ("earmark_http_request_seconds", "Time to answer, waits included.", ["route"]),
    "stage": ("earmark_stage_seconds", "Time that a job spent in each stage.", ["stage"]),
}


class Reading(NamedTuple):
    """All that one scrape shows."""

    survey: Survey
    sums: dict[str, float]
    refusal: ResponseError | None  # what the broker answers to a write
    memory: dict[str, Any]  # Redis's INFO, where that is allowed
    store_up: bool
    store_free_bytes: int
    queue_limit: int


async def take_reading(backend: Backend) -> Reading:
    """Ask the broker and the store. Raises `RedisError` only if the broker cannot be read."""
    intake, refusal, memory = backend.intake, None, {}
    survey, store_fault = await asyncio.gather(intake.survey(), backend.store.fault())
    try:
        await intake.try_write()
        await backend.report_metrics()
    except ResponseError as error:
        refusal = error
    stored: dict[Any, Any] = await intake.redis.hgetall(METRICS_KEY)
    sums = {field.decode(): float(amount) for field, amount in stored.items()}
    if refusal:  # this API's counts wait here until the broker takes them
        for field, amount in backend.tally.pending().items():
            sums[field] = sums.get(field, 0) + amount
    with suppress(ResponseError):
        memory = await intake.redis.info("memory")
    limit = backend.settings.max_queued_jobs
    return Reading(survey, sums, refusal, memory, not store_fault, backend.store.free_bytes, limit)


class Exposition:
    """One scrape. `reading` is None when the broker does not answer."""

    def __init__(self, reading: Reading | None) -> None:
        self._reading = reading
        self._series: dict[str, dict[tuple[str, ...], float]] = defaultdict(dict)
        for field, amount in sorted(reading.sums.items()) if reading else ():
            name, *labels = field.split("|")
            self._series[name][tuple(labels)] = amount

    def render(self) -> bytes:
        return generate_latest(self)

    def collect(self) -> Iterator[Metric]:
        up = self._reading is not None
        yield GaugeMetricFamily("earmark_broker_up", "Whether the broker answers.", up)
        if self._reading:
            for name, about, value in _gauges(self._reading):
                if value is not None:
                    yield GaugeMetricFamily(f"earmark_{name}", about, value)
            yield from _queue_gauges(self._reading.survey)
            yield from self._counters()
            yield from self._histograms()

    def _counters(self) -> Iterator[Metric]:
        for series, (name, about, label_names) in _COUNTERS.items():
            family = CounterMetricFamily(name, about, labels=label_names)
            untouched: dict[tuple[str, ...], float] = {} if label_names else {(): 0}
            for labels, amount in (self._series[series] or untouched).items():
                family.add_metric(labels, amount)
            yield family

    def _histograms(self) -> Iterator[Metric]:
        for series, (name, about, label_names) in _HISTOGRAMS.items():
            family = HistogramMetricFamily(name, about, labels=label_names)
            parts = self._series[series]
            for labels in dict.fromkeys(key[:-1] for key in parts):
                counts = accumulate(parts.get((*labels, bound), 0) for bound in BUCKETS)
                buckets = list(zip(BUCKETS, counts, strict=True))
                family.add_metric(labels, buckets, parts.get((*labels, "sum"), 0))
            yield family


def _gauges(reading: Reading) -> list[tuple[str, str, float | None]]:
    survey, refusal, memory = reading.survey, reading.refusal, reading.memory
    stalled = sum(bool(worker.stalled_by) for worker in survey.workers)
    slots = sum(worker.slots for worker in survey.workers)
    return [
        ("broker_writable", "Whether the broker records jobs.", refusal is None),
        ("broker_full", "Whether it is out of memory.", refusal is not None and is_full(refusal)),
        ("broker_memory_bytes", "The broker's memory in use.", memory.get("used_memory")),
        ("broker_memory_limit_bytes", "Its maxmemory; 0 is no limit.", memory.get("maxmemory")),
        ("store_up", "Whether this API can use the upload store.", reading.store_up),
        ("store_free_bytes", "Disk that uploads may still take here.", reading.store_free_bytes),
        ("workers", "Warm workers.", len(survey.workers)),
        ("workers_stalled", "Warm workers that cannot reach the upload store.", stalled),
        ("worker_slots", "Analyses that the warm workers can run at once.", slots),
        ("jobs_running", "Jobs being analysed.", survey.running),
        ("queue_limit", "Jobs that may wait at once.", reading.queue_limit),
        ("webhooks_pending", "Finished jobs whose webhook is still owed.", survey.webhooks),
    ]


def _queue_gauges(survey: Survey) -> Iterator[Metric]:
    depth = GaugeMetricFamily("earmark_queue_depth", "Jobs waiting.", labels=["priority"])
    age = GaugeMetricFamily(
        "earmark_queue_age_seconds", "Age of the oldest waiting job.", labels=["priority"]
    )
    for priority, backlog in survey.queued.items():
        depth.add_metric([priority], backlog.jobs)
        age.add_metric([priority], backlog.oldest_seconds)
    yield from (depth, age)
