import asyncio
import secrets

import pytest

from earmark.models.options import ClassifyOptions
from earmark.workers.queue.intake import Intake
from earmark.workers.queue.jobs import JobRecord, Priority
from earmark.workers.queue.ledger import Ledger
from earmark.workers.settings import Settings
from tests.running import EmbeddedRedis, SystemRedis


@pytest.fixture(scope="package", params=[EmbeddedRedis, SystemRedis], ids=["valkey", "redis"])
def broker(request, tmp_path_factory):
    with request.param(tmp_path_factory.mktemp("broker")) as running:
        yield running


@pytest.fixture
def settings(broker, tmp_path):
    return Settings(redis_url=broker.url, data_dir=tmp_path, max_queued_jobs=10, lease_seconds=2)


@pytest.fixture
def ledger(settings):
    ledger = Ledger(settings)
    ledger.redis.flushall()
    yield ledger
    ledger.redis.close()


class Front:
    """The API's side of the records, callable from plain tests."""

    def __init__(self, settings, runner):
        self.run = runner.run
        self.intake = Intake(settings)

    def submit(
        self,
        owner="",
        priority=Priority.INTERACTIVE,
        digest="d",
        job_id=None,
        webhook=None,
        reference=None,
        **keys,
    ):
        job = JobRecord.describe(
            job_id or secrets.token_hex(16),
            owner=owner,
            options=ClassifyOptions(),
            priority=priority,
            digest=digest,
            reference=reference,
            webhook=webhook,
        )
        return self.run(self.intake.submit(job, **keys))

    def read(self, job):
        return self.run(self.intake.read(job.id, job.owner))

    def delete(self, job):
        return self.run(self.intake.delete(job.id, job.owner))


@pytest.fixture
def front(settings, ledger):
    with asyncio.Runner() as runner:
        front = Front(settings, runner)
        yield front
        runner.run(front.intake.redis.aclose())
