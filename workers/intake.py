"""The API's side of the job records: submit, read and delete, without blocking."""

import hashlib
from collections.abc import Sequence
from typing import Any, NamedTuple

from redis.asyncio import BlockingConnectionPool, Redis
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff
from redis.exceptions import ConnectionError as BrokerConnectionError

from earmark.models.errors import EarmarkError, ErrorCode
from earmark.workers.jobs import BROKER_TIMEOUT, TRANSITIONS, JobRecord, Priority
from earmark.workers.settings import Settings

_SUBMITTED_FIELDS = ("format", "owner", "kind", "options", "priority", "digest")


class Backlog(NamedTuple):
    """The queued jobs of one priority."""

    jobs: int
    oldest_seconds: float


class Survey(NamedTuple):
    """The state of the whole deployment."""

    workers: int
    running: int
    queued: dict[Priority, Backlog]


class Intake:
    """Every method may raise `RedisError`. A job is found only by the owner that made it."""

    def __init__(self, settings: Settings) -> None:
        pool = BlockingConnectionPool.from_url(
            settings.broker_url,
            max_connections=32,
            timeout=BROKER_TIMEOUT,
            socket_timeout=BROKER_TIMEOUT,
            socket_connect_timeout=BROKER_TIMEOUT,
            # Once more, for a pooled connection to a broker that has since restarted.
            retry=Retry(NoBackoff(), 1, supported_errors=(BrokerConnectionError,)),
        )
        self.redis = Redis.from_pool(pool)
        self._settings = settings
        self._script = self.redis.register_script(TRANSITIONS)

    async def _run(self, operation: str, *arguments: str | int) -> Any:
        return await self._script(args=[operation, self._settings.keep_results_seconds, *arguments])

    def _limit(self, priority: Priority) -> int:
        """Library jobs leave a tenth of the queue to interactive ones."""
        limit = self._settings.max_queued_jobs
        return limit - limit // 10 if priority is Priority.LIBRARY else limit

    def _queue_full(self, priority: Priority) -> EarmarkError:
        return EarmarkError(
            ErrorCode.QUEUE_FULL,
            f"The queue is full ({self._limit(priority):,} waiting). Try again shortly, "
            "add workers or raise EARMARK_MAX_QUEUED_JOBS.",
        )

    async def check_room(self, owner: str, priority: Priority, idempotency_key: str | None) -> None:
        """Raise `queue_full` unless there is room, or the request repeats an earlier one."""
        retry_key = _retry_key(owner, idempotency_key)
        if not await self._run("has_room", retry_key, self._limit(priority)):
            raise self._queue_full(priority)

    async def submit(
        self, job: JobRecord, *, idempotency_key: str | None = None, cache_key: str | None = None
    ) -> JobRecord:
        """Record the job. Returns it, queued or answered from the cache, or the key's first job."""
        reply = await self._run(
            "submit",
            job.id,
            _retry_key(job.owner, idempotency_key),
            cache_key or "",
            self._limit(job.priority),
            *(part for name in _SUBMITTED_FIELDS for part in (name, getattr(job, name))),
        )
        if not reply:
            raise self._queue_full(job.priority)
        answer = JobRecord.from_reply(reply)
        if (answer.kind, answer.options, answer.digest) != (job.kind, job.options, job.digest):
            raise EarmarkError(
                ErrorCode.INVALID_REQUEST,
                "This Idempotency-Key was used with another file or other options. "
                "Give each distinct request a key of its own.",
            )
        return answer

    async def read(self, job_id: str, owner: str) -> JobRecord:
        return self._found(await self._run("read", job_id, owner))

    async def delete(self, job_id: str, owner: str) -> JobRecord:
        """Cancel an unfinished job, or forget a finished one. Returns its last state."""
        return self._found(await self._run("delete", job_id, owner))

    def _found(self, reply: Sequence[bytes]) -> JobRecord:
        if not reply:
            raise EarmarkError(
                ErrorCode.JOB_NOT_FOUND,
                "There is no such job: the id is wrong, another API key made the job, "
                "or it was deleted or has expired. Send the file again.",
            )
        return JobRecord.from_reply(reply)

    async def not_waiting(self, job_ids: Sequence[str]) -> list[str]:
        """Return those of the ids whose jobs are finished or unknown."""
        found = []
        for first in range(0, len(job_ids), 500):  # Lua takes only so many arguments
            found += await self._run("not_waiting", *job_ids[first : first + 500])
        return [job_id.decode() for job_id in found]

    async def take_abandoned(self) -> list[str]:
        """Return jobs that were failed from outside, so that no worker deleted their uploads."""
        return [job_id.decode() for job_id in await self._run("take_abandoned")]

    async def survey(self) -> Survey:
        workers, running, *queues = await self._run("survey")
        backlogs = map(Backlog, queues[::2], map(float, queues[1::2]))
        return Survey(workers, running, dict(zip(Priority, backlogs, strict=True)))


def _retry_key(owner: str, idempotency_key: str | None) -> str:
    if idempotency_key is None:
        return ""
    return hashlib.sha256(f"{owner} {idempotency_key}".encode()).hexdigest()
