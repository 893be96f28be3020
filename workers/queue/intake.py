"""The API's side of the job records: submit, read, list and delete, without blocking."""

import hashlib
import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple, Self

from redis import RedisError, ResponseError
from redis.asyncio import BlockingConnectionPool, Redis
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff
from redis.exceptions import ConnectionError as BrokerConnectionError
from redis.exceptions import TimeoutError as BrokerTimeoutError

from earmark.models.errors import EarmarkError, ErrorCode
from earmark.workers.broker.faults import COMMAND_LINES, check_permissions, is_read_only
from earmark.workers.queue.jobs import BROKER_TIMEOUT, TRANSITIONS, JobRecord, JobStatus, Priority
from earmark.workers.queue.ledger import WarmWorker
from earmark.workers.settings import Settings

_SUBMITTED = {"format", "owner", "kind", "options", "priority", "digest", "source", "webhook"}
_SUBMITTED |= {"reference", "filename", "webhook_body"}
_LISTED = [name for name in JobRecord.model_fields if name != "result"]
_RESERVED = 0.05  # of the queue: what a key that fills it must leave to the other keys together
_BATCH = 500  # Lua takes only so many arguments, and Redis serves nobody else during a script


class Backlog(NamedTuple):
    """The queued jobs of one priority."""

    jobs: int
    oldest_seconds: float


class Survey(NamedTuple):
    """The state of the whole deployment."""

    workers: list[WarmWorker]
    running: int
    webhooks: int
    queued: dict[Priority, Backlog]


class _Room(NamedTuple):
    """What a job of one priority may take of the queue, as `turns.lua` applies it."""

    limit: int
    reserve: int  # places kept for each key
    other_keys: int

    @classmethod
    def of(cls, priority: Priority, settings: Settings) -> Self:
        limit, others = settings.max_queued_jobs, max(0, len(set(settings.keys)) - 1)
        reserve = others and min(math.ceil(_RESERVED * limit / others), limit // (2 * others + 2))
        if priority is Priority.LIBRARY:  # these leave a tenth to interactive jobs
            limit, reserve = limit - limit // 10, reserve - reserve // 10
        return cls(limit, reserve, others)


class Intake:
    """Every method may raise `RedisError`. A job is found only by the owner that made it."""

    def __init__(self, settings: Settings) -> None:
        pool = BlockingConnectionPool.from_url(
            settings.broker_url,
            max_connections=32,
            timeout=BROKER_TIMEOUT,
            socket_timeout=BROKER_TIMEOUT,
            socket_connect_timeout=BROKER_TIMEOUT,
            # Once more, on a new connection, for a broker that has since restarted.
            retry=Retry(NoBackoff(), 1, supported_errors=(BrokerConnectionError,)),
        )
        self.redis = Redis.from_pool(pool)
        self.reconnections = 0  # how often all connections were dropped as stale
        self.has_answered = False
        self._settings = settings
        self._rooms = {priority: _Room.of(priority, settings) for priority in Priority}
        self._script = self.redis.register_script(TRANSITIONS)

    async def _run(self, operation: str, *arguments: str | float) -> Any:
        words = [operation, self._settings.keep_results_seconds, *arguments]
        try:
            reply = await self._script(args=words)
            self.has_answered = True
            return reply
        except BrokerTimeoutError:
            await self._drop_connections()
            raise
        except ResponseError as error:
            if not is_read_only(error):
                raise
        await self._drop_connections()
        return await self._script(args=words)

    async def _drop_connections(self) -> None:
        """One connection is half-open or leads to a replica, so the idle ones will too."""
        self.reconnections += 1
        with suppress(RedisError, OSError):
            await self.redis.connection_pool.disconnect(inuse_connections=False)

    def _queue_full(self, priority: Priority) -> EarmarkError:
        room = self._rooms[priority]
        full = "for this API key" if room.other_keys else f"({room.limit:,} waiting)"
        return EarmarkError(
            ErrorCode.QUEUE_FULL,
            f"The queue is full {full}. Try again shortly, "
            "add workers or raise EARMARK_MAX_QUEUED_JOBS.",
        )

    async def check_room(self, owner: str, priority: Priority, idempotency_key: str | None) -> None:
        """Raise `queue_full` unless there is room, or the request repeats an earlier one."""
        retry_key = _retry_key(owner, idempotency_key)
        if not await self._run("has_room", retry_key, owner, *self._rooms[priority]):
            raise self._queue_full(priority)

    async def submit(
        self, job: JobRecord, *, idempotency_key: str | None = None, cache_key: str | None = None
    ) -> JobRecord:
        """Record the job. Returns it, queued or answered from the cache, or the key's first job."""
        fields = job.model_dump(include=_SUBMITTED, exclude_none=True)
        if job.webhook is None:
            del fields["webhook_body"]
        reply = await self._run(
            "submit",
            job.id,
            _retry_key(job.owner, idempotency_key),
            cache_key or "",
            job.owner,
            *self._rooms[job.priority],
            *(part for field in fields.items() for part in field),
        )
        if not reply:
            raise self._queue_full(job.priority)
        answer = JobRecord.from_reply(reply)
        if not answer.repeats(job):
            raise EarmarkError(
                ErrorCode.INVALID_REQUEST,
                "This Idempotency-Key was used with another file or other options. "
                "Give each distinct request a key of its own.",
            )
        return answer

    async def repeated(self, owner: str, idempotency_key: str | None) -> JobRecord | None:
        """Return the job that an idempotency key has already made, if any."""
        reply = await self._run("repeated", _retry_key(owner, idempotency_key))
        return JobRecord.from_reply(reply) if reply else None

    async def page(
        self,
        owner: str,
        statuses: Sequence[JobStatus],
        limit: int,
        cursor: str | None,
        reference: str | None = None,
    ) -> tuple[list[JobRecord], str | None]:
        """Return jobs without their results, newest first, and the cursor of the next page."""
        index = ("page", owner) if reference is None else ("page_referred", owner, reference)
        after, jobs = await self._run(*index, " ".join(statuses), cursor or "", limit, *_LISTED)
        return [JobRecord.from_reply(job) for job in jobs], after.decode() or None

    async def prune_listing(self) -> None:
        """Remove expired jobs from the index behind `page`."""
        while await self._run("prune", _BATCH) == _BATCH:
            pass

    async def adopt_unlisted(self) -> None:
        """Add the jobs that a release without the index has left."""
        cursor = "0"
        while (cursor := (await self._run("adopt", cursor)).decode()) != "0":
            pass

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
        for first in range(0, len(job_ids), _BATCH):
            found += await self._run("not_waiting", *job_ids[first : first + _BATCH])
        return [job_id.decode() for job_id in found]

    async def take_abandoned(self) -> list[str]:
        """Return jobs that were failed from outside, so that no worker deleted their uploads."""
        return [job_id.decode() for job_id in await self._run("take_abandoned")]

    async def survey(self) -> Survey:
        workers, running, webhooks, *queues = await self._run("survey")
        backlogs = map(Backlog, queues[::2], map(float, queues[1::2]))
        queued = dict(zip(Priority, backlogs, strict=True))
        return Survey(list(map(WarmWorker.from_reply, workers)), running, webhooks, queued)

    async def try_write(self) -> None:
        """Raise the error that a submission would meet."""
        await self._run("try_write")

    async def check_permissions(self) -> bool:
        """Raise `EarmarkError` for a missing permission. Returns whether channels may be used."""
        return check_permissions(await self._run("forbidden", *COMMAND_LINES))

    async def add_metrics(self, amounts: Mapping[str, float]) -> None:
        await self._run("add_metrics", *(part for each in amounts.items() for part in each))

    async def claim_webhooks(self, most: int, lease: float) -> list[JobRecord]:
        """Begin an attempt at webhooks that are due. Each is due again after `lease` seconds."""
        return list(map(JobRecord.from_reply, await self._run("claim_webhooks", most, lease)))

    async def end_webhook_attempt(
        self, job_id: str, cause: str | None, delay: float, patience: float
    ) -> str | None:
        """Record a delivery or, with `cause`, a failed attempt. Returns the outcome, if it counts.

        A failure is retried after `delay`, until `patience` seconds after the job ended.
        """
        outcome = await self._run("end_webhook_attempt", job_id, cause or "", delay, patience)
        return str(outcome.decode()) if outcome else None


def _retry_key(owner: str, idempotency_key: str | None) -> str:
    if idempotency_key is None:
        return ""
    return hashlib.sha256(f"{owner} {idempotency_key}".encode()).hexdigest()
