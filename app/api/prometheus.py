"""The shared sums and the queue's state in Prometheus's text format."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import accumulate
from typing import Any

from prometheus_client import Metric, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily

from earmark.workers.intake import Survey
from earmark.workers.metrics import BUCKETS

# By the series' name in Redis: the metric's name, its help and its labels.
_COUNTERS = {
    "requests": ("earmark_http_requests", "Requests answered.", ["method", "route", "status"]),
    "problems": ("earmark_http_problems", "Error responses, by code.", ["code"]),
    "jobs": ("earmark_jobs", "Jobs that reached a final status.", ["status"]),
    "failures": ("earmark_job_failures", "Failed jobs, by code.", ["code"]),
    "retries": ("earmark_job_retries", "Attempts that died and were queued again.", []),
    "cache_hits": ("earmark_cache_hits", "Jobs answered from the result cache.", []),
}
_HISTOGRAMS = {
    "latency": ("earmark_http_request_seconds", "Time to answer, waits included.", ["route"]),
    "stage": ("earmark_stage_seconds", "Time that a job spent in each stage.", ["stage"]),
}


class Exposition:
    """One scrape. `survey` is None when the broker does not answer."""

    def __init__(self, survey: Survey | None, sums: Mapping[Any, Any]) -> None:
        self._survey = survey
        self._series: dict[str, dict[tuple[str, ...], float]] = defaultdict(dict)
        for field, amount in sorted(sums.items()):
            name, *labels = field.decode().split("|")
            self._series[name][tuple(labels)] = float(amount)

    def render(self) -> bytes:
        return generate_latest(self)

    def collect(self) -> Iterator[Metric]:
        up = self._survey is not None
        yield GaugeMetricFamily("earmark_broker_up", "Whether the broker answers.", up)
        if self._survey:
            yield from _gauges(self._survey)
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


def _gauges(survey: Survey) -> Iterator[Metric]:
    yield GaugeMetricFamily("earmark_workers", "Warm workers.", survey.workers)
    yield GaugeMetricFamily("earmark_jobs_running", "Jobs being analysed.", survey.running)
    depth = GaugeMetricFamily("earmark_queue_depth", "Jobs waiting.", labels=["priority"])
    age = GaugeMetricFamily(
        "earmark_queue_age_seconds", "Age of the oldest waiting job.", labels=["priority"]
    )
    for priority, backlog in survey.queued.items():
        depth.add_metric([priority], backlog.jobs)
        age.add_metric([priority], backlog.oldest_seconds)
    yield from (depth, age)
