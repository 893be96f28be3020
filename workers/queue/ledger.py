"""The workers' side of the job records: claim a job, keep its lease, settle it."""

import logging
import secrets
import socket
import zlib
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Self

from redis import Redis, ResponseError
from redis.backoff import NoBackoff
from redis.retry import Retry

from earmark.models.errors import EarmarkError, ErrorCode
from earmark.workers.broker.faults import COMMAND_LINES, check_permissions, is_read_only
from earmark.workers.queue.jobs import BROKER_TIMEOUT, TRANSITIONS, JobRecord
from earmark.workers.settings import Settings

log = logging.getLogger(__name__)


def new_worker_name() -> str:
    """Return a name that no other worker, living or dead, has had."""
    return f"{secrets.token_hex(6)}@{socket.gethostname()}"


class Holder(NamedTuple):
    """The process that runs a job: a child of the named worker."""

    worker: str
    pid: int

    def __str__(self) -> str:
        return f"{self.worker} {self.pid}"


class Holding(NamedTuple):
    """A running job."""

    job_id: str
    holder: Holder
    lease_left: float = 0


class WarmWorker(NamedTuple):
    """A worker whose heartbeat is current."""

    name: str
    slots: int  # analyses that it runs at once
    stalled_by: str  # why it cannot use the upload store; empty if it can

    @classmethod
    def from_reply(cls, row: Sequence[Any]) -> Self:
        return cls(row[0].decode(), row[1], row[2].decode())


class Ledger:
    """Every method may raise `RedisError`, and may then be called again."""

    def __init__(self, settings: Settings) -> None:
        self.redis = Redis.from_url(
            settings.broker_url,
            socket_timeout=BROKER_TIMEOUT,
            socket_connect_timeout=BROKER_TIMEOUT,
            retry=Retry(NoBackoff(), 0),
        )
        self._settings = settings
        self._script = self.redis.register_script(TRANSITIONS)

    def _run(self, operation: str, *arguments: str | bytes | float) -> Any:
        try:
            return self._script(args=[operation, self._settings.keep_results_seconds, *arguments])
        except ResponseError as error:
            if is_read_only(error):  # after a failover, a new connection finds the new primary
                self.redis.connection_pool.disconnect()
            raise

    def claim(self, holder: Holder) -> JobRecord | None:
        """Take the oldest job of the key whose turn it is, in the highest priority that has one."""
        reply = self._run("claim", str(holder), self._settings.lease_seconds)
        if not reply:
            return None
        try:
            return JobRecord.from_reply(reply[1])
        except EarmarkError as error:
            self.give_up(reply[0].decode(), holder, error, retry=False)
            return None

    def is_wanted(self, job_id: str) -> bool:
        """Say whether the job still lacks a final state."""
        return bool(self._run("wanted", job_id))

    def note_progress(self, job_id: str, holder: Holder, stage: str, windows: int) -> bool:
        """Record how far the analysis is. Returns what `is_wanted` would."""
        return bool(self._run("note_progress", job_id, str(holder), stage, windows))

    def succeed(self, job_id: str, result_json: bytes, cache_key: str) -> bool:
        """Record the result. False if the job had a final state already."""
        return bool(self._run("succeed", job_id, zlib.compress(result_json, 1), cache_key))

    def fail(self, job_id: str, error: EarmarkError) -> bool:
        """Record a failure that another attempt would only repeat."""
        return bool(self._run("fail", job_id, error.code, _encode(error.detail)))

    def give_up(
        self, job_id: str, holder: Holder, error: EarmarkError, *, retry: bool = True
    ) -> bool:
        """End an attempt: queue the job again, or fail it with `error` after the last one.

        False if `holder` no longer held the job.
        """
        attempts = self._settings.max_attempts if retry else 0
        detail = _encode(error.detail)
        status = self._run("give_up", job_id, str(holder), attempts, error.code, detail)
        if status:
            message = "job failed" if status == b"failed" else "job queued again"
            log.warning(message, extra={"job_id": job_id, "code": error.code})
        return bool(status)

    def record_crash(self, holding: Holding) -> None:
        """End an attempt whose process has died."""
        error = EarmarkError(
            ErrorCode.ANALYSIS_CRASHED,
            f"The worker died in each of {self._settings.max_attempts} attempts at this file. "
            "Convert it to WAV or FLAC, and check that the workers have enough memory.",
        )
        self.give_up(holding.job_id, holding.holder, error)

    def hand_back(self, holding: Holding, *, delay: float = 0) -> None:
        """Queue a job again that was stopped through no fault of its own.

        It keeps its place or, with `delay`, lets other jobs pass for that many seconds.
        """
        if self._run("hand_back", holding.job_id, str(holding.holder), delay):
            log.info("job handed back", extra={"job_id": holding.job_id})

    def holdings(self) -> list[Holding]:
        """List the running jobs of all workers."""
        found = []
        for job_id, holder, lease_left in self._run("holdings"):
            worker, pid = holder.decode().rsplit(" ", 1)
            found.append(Holding(job_id.decode(), Holder(worker, int(pid)), float(lease_left)))
        return found

    def heartbeat(self, worker: str, job_ids: Sequence[str], slots: int = 1) -> int:
        """Say that the worker and its jobs are alive. Returns the number of jobs that are due."""
        return int(self._run("heartbeat", worker, slots, self._settings.lease_seconds, *job_ids))

    def note_stall(self, worker: str, cause: str | None) -> None:
        """Say why the worker cannot use the upload store or, with None, that it can again."""
        seconds = self._settings.lease_seconds + self._settings.store_timeout_seconds
        self._run("stall", worker, _encode(cause or ""), seconds)

    def add_metrics(self, amounts: Mapping[str, float]) -> None:
        self._run("add_metrics", *(part for each in amounts.items() for part in each))

    def try_write(self) -> None:
        """Raise the error that recording a result would meet."""
        self._run("try_write")

    def check_permissions(self) -> bool:
        """Raise `EarmarkError` for a missing permission. Returns whether channels may be used."""
        return check_permissions(self._run("forbidden", *COMMAND_LINES))

    def warn_if_forgetful(self) -> None:
        """Log the settings under which this Redis would break the promise to lose no job."""
        facts = self.redis.info()
        if facts.get("aof_enabled") == 0:
            log.warning("Redis will lose jobs when it restarts; set `appendonly yes` there")
        if facts.get("maxmemory_policy", "noeviction") != "noeviction":
            log.warning("Redis may evict jobs; set `maxmemory-policy noeviction` there")

    def warm_workers(self) -> list[WarmWorker]:
        return list(map(WarmWorker.from_reply, self._run("workers")))

    def retire(self, worker: str, *, crashed: bool) -> None:
        """Free the jobs of a worker that is known to be gone, without waiting for their leases."""
        self._run("sign_off", worker)
        for holding in self.holdings():
            if holding.holder.worker == worker:
                (self.record_crash if crashed else self.hand_back)(holding)


def _encode(detail: str) -> bytes:
    return detail.encode(errors="backslashreplace")  # it may quote a path that is not UTF-8
