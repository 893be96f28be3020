"""`/jobs`, and who may see a job."""

from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from benchmarks.running import wait_for
from tests.app.api.conftest import KEY, OTHER_KEY, problem_of, submit
from tests.running import connect


@pytest.mark.parametrize("method", ["GET", "DELETE"])
@pytest.mark.parametrize("job_id", ["0" * 32, "nonsense", "%00", "%FF"])
def test_an_unknown_job_is_404(client, method, job_id):
    assert problem_of(client.request(method, f"/jobs/{job_id}")) == (404, "job_not_found")


def test_delete_cancels_and_then_forgets(client, uploads):
    address = submit(client).headers["Location"]
    assert client.delete(address).json()["status"] == "canceled"
    assert uploads() == []
    assert client.get(address).json()["finished_at"] is not None
    assert client.delete(address).status_code == 200
    assert client.get(address).status_code == 404


def test_many_waiters_hold_no_threads_and_all_wake(api, client):
    address = submit(client).headers["Location"]
    process = psutil.Process(api.process.pid)
    threads = process.num_threads()
    with ThreadPoolExecutor(60) as pool:
        waits = [pool.submit(client.get, address, params={"wait": 600}) for _ in range(60)]
        wait_for(lambda: len(process.net_connections("tcp")) > 60, "the requests")
        assert process.num_threads() <= threads + 1  # the sweep may start one
        client.delete(address)
        assert {wait.result().json()["status"] for wait in waits} == {"canceled"}


def test_a_job_is_visible_only_to_its_key(api, client, uploads):
    retry = {"Idempotency-Key": "same"}
    mine = submit(client, headers=retry)
    with connect(api.url, OTHER_KEY) as other:
        for method in ("GET", "DELETE"):
            response = other.request(method, mine.headers["Location"])
            assert response.json() == other.get("/jobs/unknown").json()
        assert submit(other, headers=retry).json()["id"] != mine.json()["id"]
    assert client.get(mine.headers["Location"]).json()["status"] == "queued"
    assert len(uploads()) == 2


@pytest.mark.parametrize("header", [None, b"Bearer", b"Bearer first", b"Bearer \xe9", KEY.encode()])
def test_every_route_but_the_public_ones_needs_a_key(api, header):
    with connect(api.url) as stranger:
        for path, operations in stranger.get("/openapi.json").json()["paths"].items():
            for method in operations:
                headers = {"Authorization": header} if header else {}
                response = stranger.request(method, path, headers=headers)
                if path.startswith("/health/"):
                    assert response.status_code != 401
                else:
                    assert problem_of(response) == (401, "unauthorized")
                    assert response.headers["WWW-Authenticate"] == "Bearer"


def test_keys_reach_neither_the_log_nor_the_broker(api, broker, client):
    job = submit(client).json()
    client.get("/jobs/mistyped-key", headers={"Authorization": "Bearer mistyped-key"})
    recorded = b"".join(path.read_bytes() for path in broker.log.parent.glob("appendonlydir/*"))
    for text in (api.output(), recorded.decode(errors="replace")):
        assert job["id"] in text
        assert KEY not in text
        assert "mistyped-key" not in text


def test_the_list_pages_through_the_callers_jobs_without_results(api, client):
    ids = [submit(client).json()["id"] for _ in range(3)]
    canceled = client.delete(f"/jobs/{ids[1]}").json()
    first = client.get("/jobs", params={"limit": 2}).json()
    last = client.get("/jobs", params={"limit": 2, "cursor": first["next_cursor"]}).json()
    assert [job["id"] for job in first["jobs"] + last["jobs"]] == ids[::-1]
    assert last["next_cursor"] is None

    del canceled["result"]
    assert client.get("/jobs?status=Canceled,failed").json()["jobs"] == [canceled]
    with connect(api.url, OTHER_KEY) as other:
        assert other.get("/jobs").json() == {"jobs": [], "next_cursor": None}


@pytest.mark.parametrize("wrong", ["status=done", "limit=0", "limit=1001", "cursor=2", "page=2"])
def test_a_wrong_list_parameter_is_refused_by_name(client, wrong):
    response = client.get(f"/jobs?{wrong}")
    assert problem_of(response) == (422, "invalid_request")
    assert f"`{wrong.partition('=')[0]}`" in response.json()["detail"]
