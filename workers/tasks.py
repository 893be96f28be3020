"""The Celery task: claim the next job, analyse its upload and record the outcome."""

import errno
import logging
import os
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, partial
from typing import Any, TypeVar

from celery import shared_task, signals
from pydantic import ValidationError
from redis import RedisError, ResponseError

from earmark.models.analysis import analyse, warm_up
from earmark.models.errors import EarmarkError, ErrorCode
from earmark.models.results import Result
from earmark.models.threads import use_one_thread
from earmark.workers.answerers import answerers
from earmark.workers.broker.faults import explain
from earmark.workers.logs import FaultLog, configure_logging
from earmark.workers.metrics import Tally
from earmark.workers.queue.jobs import RELEASE, JobRecord
from earmark.workers.queue.ledger import Holder, Holding, Ledger
from earmark.workers.queue.tickets import TASK_NAME, TICKET_FORMAT
from earmark.workers.settings import Settings
from earmark.workers.storage.sources import Audio, Sources
from earmark.workers.storage.uploads import MissingUpload, cause_of, open_store

log = logging.getLogger(__name__)
_Reply = TypeVar("_Reply")

_BROKER_RETRY_SECONDS = 0.25
_MISSING_RETRY_SECONDS = 1.0  # a network disk can be slow to show a new file
_STALL_SECONDS = 0.5
_SET_ASIDE_SECONDS = 3.0
_CANCEL_CHECK_SECONDS = 0.2
# What a read meets when a network disk goes away after the file was opened.
_DISK_FAULTS = {errno.EIO, errno.ESTALE, errno.ETIMEDOUT, errno.ENOTCONN, errno.EHOSTDOWN}


class _Unwanted(Exception):
    """The job was canceled, or another attempt has finished it."""


class _OutOfReach(Exception):
    """The audio cannot be read for now, through no fault of the job's."""

    def __init__(self, error: OSError) -> None:
        self.error = error


class _Stages:
    """The analysis's checkpoint: times each stage, reports progress, and stops an unwanted job."""

    def __init__(self, report: Callable[[str, int], bool]) -> None:
        self.seconds: dict[str, float] = {}
        self._report = report  # returns whether the job is still wanted
        self._windows = 0
        self._stage = "fetch"
        self._since = self._checked = time.monotonic()

    def __call__(self, stage: str) -> None:
        self.end_stage()
        self._windows += self._stage == "timeline"
        self._stage = stage
        if self._since - self._checked >= _CANCEL_CHECK_SECONDS:
            self._checked = self._since
            with suppress(RedisError):
                if not self._report(stage, self._windows):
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
        self._sources = Sources(settings)
        self._tally = Tally()
        self._stalled = self._denied = False
        self._store_fault_log = FaultLog(log, "the upload store is back")
        self._broker_fault_log = FaultLog(log, "the broker takes results again")

    def run_next(self, holder: Holder) -> None:
        if self._stalled and not self._store_works(holder):
            time.sleep(_STALL_SECONDS)
            return  # a keeper replaces the ticket, and any worker may take that one
        job = self._patiently(lambda: self._ledger.claim(holder))
        if job is None:
            return
        log.info("job started", extra={"job_id": job.id, "attempt": job.attempts})
        if self._run(job, holder) and job.source is None:
            if self._denied:
                self._denied = not self._store_works(holder)
            with suppress(OSError):  # the API's sweep takes what is left
                self._uploads.delete(job.id)
        with suppress(RedisError):
            self._ledger.add_metrics(self._tally.drain())

    def _run(self, job: JobRecord, holder: Holder) -> bool:
        """Make one attempt. Returns False if the job's upload may be needed again."""
        stages = _Stages(partial(self._ledger.note_progress, job.id, holder))
        try:
            self._analyse(job, stages)
        except _Unwanted:
            log.info("job stopped", extra={"job_id": job.id})
        except _OutOfReach as outage:
            self._hand_back(job, holder, outage.error)
            return False
        except EarmarkError as error:
            self._fail(job, error)
        except Exception as error:
            self._give_up(job, holder, error)
            return False
        for stage, seconds in stages.seconds.items():
            self._tally.observe("stage", stage, seconds=seconds)
        if job.started_at and job.created_at:
            waited = job.started_at - job.created_at
            self._tally.observe("stage", "queue", seconds=waited.total_seconds())
        return True

    def _analyse(self, job: JobRecord, stages: _Stages) -> None:
        try:
            options = job.read_options()
        except ValidationError as error:
            raise EarmarkError(
                ErrorCode.UNAVAILABLE,
                f"A worker of release {RELEASE} cannot take the option "
                f"`{error.errors()[0]['loc'][0]}`. Upgrade the workers.",
            ) from None
        try:
            with self._fetch(job) as audio:
                before = answerers(options, self._settings)
                result = analyse(audio.path, options, settings=self._settings, checkpoint=stages)
        finally:
            stages.end_stage()
        # Cached under what this worker read and ran, which need not be what the API saw.
        cache_key = ""
        with suppress(EarmarkError):  # a model may have been replaced or removed meanwhile
            if answerers(options, self._settings) == before:
                read = job.model_copy(update={"digest": audio.digest})
                cache_key = read.cache_key(before, self._settings)
        self._succeed(job, result, cache_key, stages)

    @contextmanager
    def _fetch(self, job: JobRecord) -> Iterator[Audio]:
        with ExitStack() as stack:
            try:
                if job.source is None:
                    audio = Audio(stack.enter_context(self._uploads.fetch(job.id)), job.digest)
                else:
                    audio = stack.enter_context(self._sources.fetch(job.source))
            except OSError as error:
                raise _OutOfReach(error) from error
            try:
                yield audio
            except OSError as error:
                if error.errno in _DISK_FAULTS or str(error.filename) == str(audio.path):
                    raise _OutOfReach(error) from error
                raise

    def _succeed(self, job: JobRecord, result: Result, cache_key: str, stages: _Stages) -> None:
        result_json = result.model_dump_json().encode()
        if self._patiently(lambda: self._ledger.succeed(job.id, result_json, cache_key)):
            seconds = round(sum(stages.seconds.values()), 3)
            log.info("job succeeded", extra={"job_id": job.id, "seconds": seconds})

    def _fail(self, job: JobRecord, error: EarmarkError) -> None:
        if self._patiently(lambda: self._ledger.fail(job.id, error)):
            log.info("job failed", extra={"job_id": job.id, "code": error.code})

    def _hand_back(self, job: JobRecord, holder: Holder, error: OSError) -> None:
        """Queue the job again at no cost. It steps aside if other jobs' audio may be readable."""
        if self._was_canceled(job):
            return
        log.warning("cannot read the audio (%s)", cause_of(error), extra={"job_id": job.id})
        self._tally.add("store_errors", "read")
        if job.source is not None:
            others_can_run = True
        elif isinstance(error, PermissionError) and self._uploads.denies_all():
            # No probe can tell when this ends, so jobs are still tried until one can be read.
            others_can_run = self._denied = True
            with suppress(RedisError):
                self._ledger.note_stall(holder.worker, cause_of(error))
        else:
            others_can_run = self._store_works(holder)
        delay = _SET_ASIDE_SECONDS if others_can_run else 0
        self._patiently(lambda: self._ledger.hand_back(Holding(job.id, holder), delay=delay))

    def _store_works(self, holder: Holder) -> bool:
        """Probe the upload store, and tell the log and the APIs how it is."""
        cause = None
        try:
            self._uploads.probe()
            self._store_fault_log.withdraw()
        except OSError as error:
            cause = cause_of(error)
            self._store_fault_log.make(f"the upload store is down ({cause}); taking no jobs")
        with suppress(RedisError):
            self._ledger.note_stall(holder.worker, cause)
        self._stalled = cause is not None
        return not self._stalled

    def _give_up(self, job: JobRecord, holder: Holder, cause: Exception) -> None:
        if self._was_canceled(job):
            return
        if isinstance(cause, MissingUpload):
            log.error("the upload is not in the store", extra={"job_id": job.id})
            time.sleep(_MISSING_RETRY_SECONDS)
            error = EarmarkError(
                ErrorCode.UNAVAILABLE,
                "The worker did not find the upload. Check that APIs and workers share one "
                "EARMARK_UPLOAD_STORE, then send it again.",
            )
        else:
            log.error("attempt failed", exc_info=cause, extra={"job_id": job.id})
            error = EarmarkError(
                ErrorCode.ANALYSIS_CRASHED,
                f"The analysis failed with {type(cause).__name__}. The worker's log has the "
                "details under this job's id; converting the file to WAV or FLAC may help.",
            )
        self._patiently(lambda: self._ledger.give_up(job.id, holder, error))

    def _was_canceled(self, job: JobRecord) -> bool:
        """Canceling takes a job's upload away, which is then no fault of the store's."""
        if self._patiently(lambda: self._ledger.is_wanted(job.id)):
            return False
        log.info("job stopped", extra={"job_id": job.id})
        return True

    def _patiently(self, call: Callable[[], _Reply]) -> _Reply:
        """Repeat a call until the broker takes it, so that finished work outlasts an outage."""
        while True:
            try:
                reply = call()
            except RedisError as error:
                if isinstance(error, ResponseError):
                    self._broker_fault_log.make(f"a job is held up. {explain(error)}")
                time.sleep(_BROKER_RETRY_SECONDS)
            else:
                self._broker_fault_log.withdraw()
                return reply


@cache
def _runner() -> Runner:
    return Runner(Settings())


@cache
def get_warm() -> None:
    """Load and compile everything, once. A forked child inherits the work."""
    warm_up(Settings())


@signals.worker_process_init.connect
def _start_child(**_: object) -> None:
    use_one_thread()
    get_warm()


@signals.setup_logging.connect
def _keep_our_logging(**_: object) -> None:
    configure_logging(Settings(), "worker")


@shared_task(name=TASK_NAME, bind=True)
def run_next_job(task: Any, /, format: int = TICKET_FORMAT, **_: object) -> None:
    """Redeem a ticket. One of a later format is dropped; the newer workers replace it."""
    if format <= TICKET_FORMAT:
        _runner().run_next(Holder(task.request.hostname, os.getpid()))
