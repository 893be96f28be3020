"""What `POST /classify` and `POST /features` accept, and how."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.app.api.conftest import problem_of, submit

RETRY = {"Idempotency-Key": "track 1"}


@pytest.mark.parametrize(
    "asked", [{"wait": 0}, {"wait": 0.05}, {"wait": 999, "headers": {"Prefer": "x, respond-async"}}]
)
def test_an_unfinished_job_answers_202_with_its_location(client, asked):
    response = submit(client, **asked)
    assert response.status_code == 202
    assert response.json()["status"] == "queued"
    assert client.get(response.headers["Location"]).json() == response.json()


@pytest.mark.parametrize(
    ("address", "name"),
    [
        ("/classify?topk=3", "topk"),
        ("/classify?atoms=3", "atoms"),
        ("/classify?top_k=0", "top_k"),
        ("/classify?top_k=1&top_k=2", "top_k"),
        ("/classify?tasks=genre&tasks=colour", "tasks"),
        ("/classify?start=nan", "start"),
        ("/classify?wait=-1", "wait"),
        ("/classify?priority=urgent", "priority"),
        ("/features?genre_model=genre-contrast", "genre_model"),
        ("/features?features=chroma", "features"),
    ],
)
def test_a_wrong_or_unknown_parameter_is_refused_by_name(client, uploads, address, name):
    response = client.post(address, files={"file": b"audio"})
    assert problem_of(response) == (422, "invalid_request")
    assert f"`{name}`" in response.json()["detail"]
    assert uploads() == []


@pytest.mark.parametrize("address", ["/models", "/jobs/x", "/health/live", "/metrics"])
def test_no_route_ignores_a_parameter(client, address):
    assert problem_of(client.get(address, params={"verbose": 1})) == (422, "invalid_request")


@pytest.mark.parametrize(
    "asked",
    [
        {"genre_model": "nothing"},
        {"genre_model": "../artifacts/genre-contrast"},
        {"genre_model": "instrument-ridge"},
        {"tasks": "genre", "instrument_model": "nothing"},
    ],
)
def test_an_unusable_model_is_refused_before_a_job_is_made(client, asked):
    assert problem_of(submit(client, **asked)) == (422, "unknown_model")


def test_a_repeated_idempotency_key_gives_the_same_job(client, uploads):
    with ThreadPoolExecutor(8) as pool:
        responses = list(pool.map(lambda _: submit(client, headers=RETRY), range(8)))
    assert len({response.json()["id"] for response in responses}) == 1
    assert len(uploads()) == 1


@pytest.mark.parametrize("change", [{"content": b"other"}, {"top_k": 2}])
def test_an_idempotency_key_cannot_stand_for_another_request(client, uploads, change):
    submit(client, headers=RETRY)
    assert problem_of(submit(client, headers=RETRY, **change)) == (422, "invalid_request")
    assert len(uploads()) == 1


def test_a_full_queue_refuses_new_jobs_but_not_retries(client, uploads):
    first = submit(client, headers=RETRY).json()
    with ThreadPoolExecutor(8) as pool:
        responses = list(pool.map(lambda _: submit(client), range(8)))
    refused = [response for response in responses if response.status_code != 202]
    assert [problem_of(response) for response in refused] == [(429, "queue_full")] * 6
    assert int(refused[0].headers["Retry-After"]) > 0
    assert submit(client, headers=RETRY).json()["id"] == first["id"]
    assert len(uploads()) == 3
