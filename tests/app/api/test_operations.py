"""Health, metrics, model cards and the reference page."""

import re
import signal
import subprocess
import sys

import psutil
import pytest
from prometheus_client.parser import text_string_to_metric_families

from benchmarks.running import wait_for
from earmark.models.names import Task
from tests.app.api.conftest import problem_of, submit
from tests.running import connect


def samples(client):
    families = text_string_to_metric_families(client.get("/metrics").text)
    return {(s.name, *s.labels.values()): s.value for family in families for s in family.samples}


def test_without_a_worker_the_api_is_live_but_not_ready(client):
    assert client.get("/health/live").json()["status"] == "ok"
    response = client.get("/health/ready")
    assert problem_of(response) == (503, "unavailable")
    assert "No worker" in response.json()["detail"]


@pytest.mark.parametrize("fault", [signal.SIGKILL, signal.SIGSTOP], ids=["dead", "frozen"])
def test_without_the_broker_requests_get_503_and_jobs_are_kept(broker, client, uploads, fault):
    address = submit(client).headers["Location"]
    process = psutil.Process(broker.process.pid)
    process.send_signal(fault)
    try:
        # A signal takes a moment, in which the broker would still answer.
        halted = (psutil.STATUS_STOPPED, psutil.STATUS_ZOMBIE)
        wait_for(lambda: process.status() in halted, "the broker to halt")
        responses = [client.get("/health/ready")]
        if fault == signal.SIGKILL:  # a frozen broker costs each request its time-out
            responses += [submit(client), client.get(address)]
            assert samples(client) == {("earmark_broker_up",): 0}
        assert client.get("/health/live").status_code == 200
    finally:
        broker.kill()
        broker.start()
    for response in responses:
        assert problem_of(response) == (503, "unavailable")
        assert "broker" in response.json()["detail"]
        assert int(response.headers["Retry-After"]) > 0
    assert client.get(address).json()["status"] == "queued"
    assert len(uploads()) == 1


def test_metrics_count_requests_by_route_and_show_the_queue(client):
    before = samples(client)
    submit(client, priority="library")
    for number in range(3):
        client.get(f"/jobs/{number}")
    client.request("PATCH", "/made/up")

    def grown(*series):
        return samples(client).get(series, 0) - before.get(series, 0)

    wait_for(lambda: grown("earmark_http_requests_total", "PATCH", "other", "404"), "the count")
    assert grown("earmark_http_requests_total", "GET", "/jobs/{id}", "404") == 3
    assert grown("earmark_http_request_seconds_count", "/jobs/{id}") == 3
    assert grown("earmark_http_problems_total", "job_not_found") == 3
    assert grown("earmark_queue_depth", "library") == 1
    assert grown("earmark_queue_age_seconds", "library") > 0
    assert grown("earmark_queue_depth", "interactive") == 0


def test_each_task_has_one_default_model(client):
    cards = client.get("/models").json()
    defaults = [card for card in cards if card["default"]]
    assert sorted(card["task"] for card in defaults) == sorted(Task)
    assert all(card["available"] for card in defaults)
    assert client.get(f"/models/{cards[0]['name']}").json() == cards[0]
    assert problem_of(client.get("/models/nothing")) == (404, "unknown_model")


def test_a_wrong_route_or_method_is_a_problem_too(client):
    assert problem_of(client.get("/clasify")) == (404, "invalid_request")
    response = client.get("/classify")
    assert problem_of(response) == (405, "invalid_request")
    assert response.headers["Allow"] == "POST"


def test_the_reference_page_needs_no_key_and_no_other_host(api):
    with connect(api.url) as stranger:
        page = stranger.get("/docs").text
        assert not re.search("https?://", page)
        assets = re.findall(r'(?:src|href)="([^"]+)"', page)
        assert [stranger.get(asset).status_code for asset in assets] == [200] * 3


def test_the_api_process_never_loads_the_analysis(api, client):
    script = "import sys, earmark.app.api.server; print(*sys.modules)"
    imported = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"numba", "sklearn", "scipy", "av"} & set(imported)
    if sys.platform == "linux":  # and not later either, once it has served
        submit(client)
        client.get("/models")
        with open(f"/proc/{api.process.pid}/maps") as mapped:
            assert not re.search("/(numba|llvmlite|sklearn|scipy|av)/", mapped.read())
