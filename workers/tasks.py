"""The Celery task: claim the next job, analyse its upload and record the outcome."""

import logging
import os
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any, TypeVar

from celery import shared_task, signals
from pydantic import ValidationError
from redis import RedisError

from earmark.models.analysis import analyse, warm_up
from earmark.models.errors import EarmarkError, ErrorCode
from earmark.models.results import Result
from earmark.workers.jobs import RELEASE, JobRecord
from earmark.workers.ledger import Holder, Ledger
from earmark.workers.logs import configure_logging
from earmark.workers.metrics import METRICS_KEY, Tally
from earmark.workers.settings import Settings
from earmark.workers.tickets import TASK_NAME, TICKET_FORMAT
from earmark.workers.uploads import open_store

log = logging.getLogger(__name__)
_Reply = TypeVar("_Reply")

_BROKER_RETRY_SECONDS = 0.25
_STORE_RETRY_SECONDS = 2.0  # so that one hiccup of the store does not use up every attempt
_CANCEL_CHECK_SECONDS = 0.2


class _Unwanted(Exception):
    """The job was canceled, or another attempt has finished it."""


class _Stages:
    """The analysis's checkpoint: times each stage, and stops a job that nobody waits for."""

    def __init__(self, is_wanted: Callable[[], bool]) -> None:
        self.seconds: dict[str, float] = {}
        self._is_wanted = is_wanted
        self._stage = "fetch"
        self._since = self._checked = time.monotonic()

    def __call__(self, stage: str) -> None:
        self.end_stage()
        self._stage = stage
        if self._since - self._checked >= _CANCEL_CHECK_SECONDS:
            self._checked = self._since
            with suppress(RedisError):
                if not self._is_wanted():
                    raise _Unwanted

    def end_stage(self) -> None:
        now = time.monotonic()
        self.seconds[self._stage] = self.seconds.get(self._stage, 0) + now - self._since
        self._since = now


class Runner:
    """Runs jobs in one process of the pool, one at a time."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._ledger = Ledger(settings)
        self._uploads = open_store(settings)

    def run_next(self, holder: Holder) -> None:
        job = _patiently(lambda: self._ledger.claim(holder))
        if job is None:
            return
        log.info("job started", extra={"job_id": job.id, "attempt": job.attempts})
        stages = _Stages(lambda: self._ledger.is_wanted(job.id))
        try:
            result = self._analyse(job, stages)
            self._succeed(job, result, stages)
        except _Unwanted:
            log.info("job stopped", extra={"job_id": job.id})
        except EarmarkError as error:
            self._fail(job, error)
        except Exception as error:
            self._give_up(job, holder, error)
            return
        with suppress(OSError):  # the API's sweep takes what is left
            self._uploads.delete(job.id)
        with suppress(RedisError):
            self._report(job, stages)

    def _analyse(self, job: JobRecord, stages: _Stages) -> Result:
        try:
            options = job.read_options()
        except ValidationError as error:
            raise EarmarkError(
                ErrorCode.UNAVAILABLE,
                f"A worker of release {RELEASE} cannot take the option "
                f"`{error.errors()[0]['loc'][0]}`. Upgrade the workers.",
            ) from None
        try:
            with self._uploads.fetch(job.id) as path:
                return analyse(path, options, settings=self._settings, checkpoint=stages)
        finally:
            stages.end_stage()

    def _succeed(self, job: JobRecord, result: Result, stages: _Stages) -> None:
        # Filed under the versions that answered, which need not be those that the API has.
        answers = [answer for answer in (result.genre, result.instrument) if answer]
        versions = {answer.model: answer.model_version for answer in answers}
        outcome = result.model_dump_json().encode(), job.cache_key(versions, self._settings)
        if _patiently(lambda: self._ledger.succeed(job.id, *outcome)):
            seconds = round(sum(stages.seconds.values()), 3)
            log.info("job succeeded", extra={"job_id": job.id, "seconds": seconds})

    def _fail(self, job: JobRecord, error: EarmarkError) -> None:
        if _patiently(lambda: self._ledger.fail(job.id, error)):
            log.info("job failed", extra={"job_id": job.id, "code": error.code})

    def _give_up(self, job: JobRecord, holder: Holder, cause: Exception) -> None:
        if not _patiently(lambda: self._ledger.is_wanted(job.id)):
            log.info("job stopped", extra={"job_id": job.id})  # canceling took its upload away
            return
        log.error("attempt failed", exc_info=cause, extra={"job_id": job.id})
        if isinstance(cause, OSError):
            time.sleep(_STORE_RETRY_SECONDS)
            error = EarmarkError(
                ErrorCode.UNAVAILABLE,
                f"The worker could not read the upload ({cause.strerror or type(cause).__name__}). "
                "Check that APIs and workers share one EARMARK_UPLOAD_STORE, then send it again.",
            )
        else:
            error = EarmarkError(
                ErrorCode.ANALYSIS_CRASHED,
                f"The analysis failed with {type(cause).__name__}. The worker's log has the "
                "details under this job's id; converting the file to WAV or FLAC may help.",
            )
        _patiently(lambda: self._ledger.give_up(job.id, holder, error))

    def _report(self, job: JobRecord, stages: _Stages) -> None:
        tally = Tally()
        for stage, seconds in stages.seconds.items():
            tally.observe("stage", stage, seconds=seconds)
        if job.started_at and job.created_at:
            tally.observe(
                "stage", "queue", seconds=(job.started_at - job.created_at).total_seconds()
            )
        pipeline = self._ledger.redis.pipeline()
        for field, amount in tally.drain().items():
            pipeline.hincrbyfloat(METRICS_KEY, field, amount)
        pipeline.execute()


def _patiently(call: Callable[[], _Reply]) -> _Reply:
    """Repeat a call until the broker answers, so that finished work outlasts its restart."""
    while True:
        try:
            return call()
        except RedisError:
            time.sleep(_BROKER_RETRY_SECONDS)


@cache
def _runner() -> Runner:
    return Runner(Settings())


@cache
def get_warm() -> None:
    """Load and compile everything, once. A forked child inherits the work."""
    warm_up(Settings())


@signals.worker_process_init.connect
def _start_child(**_: object) -> None:
    get_warm()


@signals.setup_logging.connect
def _keep_our_logging(**_: object) -> None:
    configure_logging(Settings(), "worker")


@shared_task(name=TASK_NAME, bind=True)
def run_next_job(task: Any, /, format: int = TICKET_FORMAT, **_: object) -> None:
    """Redeem a ticket. One of a later format is dropped; the newer workers replace it."""
    if format <= TICKET_FORMAT:
        _runner().run_next(Holder(task.request.hostname, os.getpid()))
