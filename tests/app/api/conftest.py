"""A real API and broker with no worker, so that accepted jobs stay queued."""

import pytest
from redis import Redis

from tests.running import Api, EmbeddedRedis, connect

KEY, OTHER_KEY = "first-secret-key", "second-secret-key"
UPLOAD_LIMIT = 3_000_000


@pytest.fixture(scope="session")
def broker(tmp_path_factory):
    with EmbeddedRedis(tmp_path_factory.mktemp("broker")) as running:
        yield running


@pytest.fixture(scope="session")
def api(broker, tmp_path_factory):
    env = {
        "EARMARK_REDIS_URL": broker.url,
        "EARMARK_API_KEYS": f"{KEY}, {OTHER_KEY}",
        "EARMARK_MAX_UPLOAD_BYTES": str(UPLOAD_LIMIT),
        "EARMARK_MAX_QUEUED_JOBS": "3",
        "EARMARK_UPLOAD_STALL_SECONDS": "3",
        "EARMARK_LOG_LEVEL": "debug",
    }
    with Api(tmp_path_factory.mktemp("api"), env) as running:
        yield running


@pytest.fixture
def uploads(api):
    """Lists the stored uploads."""
    return lambda: list(api.data_dir.glob("uploads/*"))


@pytest.fixture
def client(api, broker, uploads):
    with Redis.from_url(broker.url) as redis:
        redis.flushall()
    for path in uploads():
        path.unlink()
    with connect(api.url, KEY) as client:
        yield client


def submit(client, content=b"audio", headers=None, **parameters):
    parameters = {"wait": 0, **parameters}
    return client.post("/classify", files={"file": content}, params=parameters, headers=headers)


def problem_of(response):
    """Check the shape of an error, and return its status and code."""
    assert response.headers["content-type"] == "application/problem+json"
    problem = response.json()
    assert problem["status"] == response.status_code
    assert problem["detail"].endswith(".")
    return problem["status"], problem["code"]
