"""Real services, and the steps that the end-to-end tests share."""

import re
import signal
from pathlib import Path

import pytest
from prometheus_client.parser import text_string_to_metric_families

from benchmarks.running import wait_for
from tests import sounds
from tests.running import connect, running_service

KEY = "end-to-end-key"
# Models that every installation has, so that a test's cost does not depend on the network.
LIGHT = {"genre_model": "genre-contrast", "instrument_model": "instrument-ridge"}


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    """Shared, so leave it running. Its folder's path is far too long for a socket's address."""
    folder = tmp_path_factory.mktemp("serve") / ("my music é " * 12).strip()
    env = {
        "EARMARK_API_KEYS": f"{KEY},other-key",
        "EARMARK_LOG_FORMAT": "json",
        "EARMARK_MAX_AUDIO_SECONDS": "250",
    }
    with running_service(folder, env) as running:
        yield running


@pytest.fixture
def client(service):
    with connect(service.url, KEY) as client:
        yield client


@pytest.fixture(scope="session")
def clip(tmp_path_factory):
    """Returns the bytes of a short melody; another seed gives other bytes."""
    path = tmp_path_factory.mktemp("clips") / "clip.wav"
    return lambda seed: sounds.write(path, sounds.melody(2, 16000, seed), 16000).read_bytes()


@pytest.fixture(scope="session")
def long_clip(tmp_path_factory):
    """Its timeline takes long enough for a test to catch the job running."""
    path = tmp_path_factory.mktemp("clips") / "long.wav"
    return sounds.write(path, sounds.melody(200, 8000), 8000).read_bytes()


def post(client, content, route="/classify", **parameters):
    return client.post(route, files={"file": content}, params=parameters)


def accept(client, content, **parameters):
    """Submit without waiting, and return the job's address."""
    response = post(client, content, **{"wait": 0, **LIGHT, **parameters})
    assert response.status_code == 202
    return response.headers["Location"]


def outcome(client, address):
    """Return the job once it is final. A broker that is still restarting is waited for."""

    def final():
        job = client.get(address, params={"wait": 5}).json()
        return job if job.get("finished_at") else None

    return wait_for(final, f"{address} to end", 90)


def await_attempt(client, address, attempt=1):
    def begun():
        job = client.get(address).json()
        assert not job["finished_at"], "the job ended before it could be caught"
        return job["status"] == "running" and job["attempts"] == attempt

    wait_for(begun, f"attempt {attempt} of {address}")


def freeze_midway(service, client, long_clip):
    """Stop the worker's only child inside a job. Returns the job's address and the child."""
    address = accept(client, long_clip, timeline=True)
    await_attempt(client, address)
    [child] = service.pool()
    child.send_signal(signal.SIGSTOP)
    assert client.get(address).json()["status"] == "running"
    return address, child


def await_no_uploads(folder):
    wait_for(lambda: not list(folder.glob("uploads/*")), "the uploads to be deleted")


def await_ready(client):
    wait_for(lambda: client.get("/health/ready").status_code == 200, "readiness")


def await_unready(client, cause):
    """Wait until readiness is 503 and names the cause."""
    wait_for(lambda: cause in client.get("/health/ready").json().get("detail", ""), repr(cause))


def metrics_of(client):
    """Return each sample by its name without `earmark_`, followed by its label values."""
    families = text_string_to_metric_families(client.get("/metrics").text)
    return {
        " ".join([sample.name.removeprefix("earmark_"), *sample.labels.values()]): sample.value
        for family in families
        for sample in family.samples
    }


def documented_block(page, language):
    """Return the one block of code in that language on a page of the docs."""
    text = (Path(__file__).parents[2] / "docs" / page).read_text()
    [block] = re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)
    return block
