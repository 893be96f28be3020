"""Turns a request with an upload or a `source` into a job."""

import asyncio
import logging
import secrets
from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Header, Request, Response

from earmark.app.api.dependencies import Owner, Prefer, SharedBackend
from earmark.app.api.job_responses import job_problem, job_response
from earmark.app.api.problems import problem_response
from earmark.app.api.schemas import SubmissionQuery
from earmark.app.api.store_watch import source_refusal
from earmark.app.api.submitting.bodies import invalid
from earmark.app.api.submitting.parameters import normalise, patience_of, read_options
from earmark.app.api.submitting.receiving import Receiver
from earmark.models.catalog import Catalog
from earmark.models.errors import EarmarkError, ErrorCode
from earmark.models.names import Task
from earmark.models.options import ClassifyOptions, Options
from earmark.workers.answerers import answerers
from earmark.workers.queue.jobs import JobRecord, JobStatus
from earmark.workers.storage.uploads import cause_of

log = logging.getLogger(__name__)


@dataclass
class _Asked:
    """A request's options, checked."""

    query: SubmissionQuery
    options: Options
    answerers: dict[str, str]


@dataclass
class _Submission:
    """One request to analyse a file."""

    request: Request
    backend: SharedBackend
    owner: Owner
    idempotency_key: Annotated[
        str | None,
        Header(
            alias="Idempotency-Key",
            min_length=1,
            max_length=255,
            description="Repeating a request with the same key returns the same job.",
        ),
    ] = None
    prefer: Prefer = None

    async def answer(self, query: SubmissionQuery, kind: type[Options]) -> Response:
        """Make the job, wait for it as long as the caller wishes, and answer."""
        asked = await self._check(query, kind)
        await self.backend.intake.check_room(self.owner, query.priority, self.idempotency_key)
        job_id = secrets.token_hex(16)
        asked, digest = await self._receive(job_id, asked)
        job = await self._submit(job_id, asked, digest)
        self.request.state.job_id = job.id

        given = {name for name, _ in self._pairs}
        patience = patience_of(self.request, asked.query.wait, explicit="wait" in given)
        job = await self.backend.waiting_room.wait(job, patience.seconds)
        if patience.seconds == 0 or not job.status.final:
            response = job_response(self.request, job, 202)
            response.headers["Location"] = f"{self.request.scope['root_path']}/jobs/{job.id}"
        elif problem := job_problem(job):
            response = problem_response(self.request, problem)
        else:
            response = job_response(self.request, job)
        response.headers.update(patience.headers)
        return response

    def __post_init__(self) -> None:
        self._pairs = self.request.query_params.multi_items()
        self._filename: str | None = None

    async def _check(self, query: SubmissionQuery, kind: type[Options]) -> _Asked:
        if query.webhook is not None:
            self.backend.courier.check(query.webhook, self.owner)
        options = kind.model_validate(query.model_dump(include=set(kind.model_fields)))

        def choose_models() -> _Asked:
            spelt = _with_model_names(options, self.backend.catalog)
            return _Asked(query, spelt, answerers(spelt, self.backend.settings))

        return await asyncio.to_thread(choose_models)

    async def _receive(self, job_id: str, asked: _Asked) -> tuple[_Asked, str]:
        """Read the body. Returns the options with those of the body, and the audio's digest."""
        query = type(asked.query)
        receiver = Receiver(self.request, self.backend, job_id, query.model_fields)
        try:
            await receiver.read()
            if receiver.body.fields:
                self._pairs += normalise(receiver.body.fields)
                asked = await self._check(read_options(query, self._pairs), type(asked.options))
            if asked.query.source is not None:
                if receiver.body.has_file:
                    detail = "The request has both a file and a source. Give only one."
                    raise EarmarkError(ErrorCode.INVALID_REQUEST, detail)
                return asked, await self._source_digest(asked.query.source)
            if not receiver.body.has_file:
                raise invalid("The request has no field `file`, no audio body and no source.")
            digest, self._filename = await receiver.keep(), receiver.filename
        except BaseException:
            await receiver.discard()
            raise
        log.info("upload received", extra={"job_id": job_id})
        return asked, digest

    async def _source_digest(self, source: str) -> str:
        backend = self.backend
        try:
            async with asyncio.timeout(backend.settings.store_timeout_seconds):
                return await backend.source_watch.run(backend.sources.digest, source)
        except EarmarkError as error:
            refusal = error
        except OSError as error:
            backend.tally.add("store_errors", "source")
            backend.source_watch.note_failure(error)
            refusal = source_refusal(cause_of(error))
        # A retry still finds its job when the source has been moved since.
        earlier = await backend.intake.repeated(self.owner, self.idempotency_key)
        if earlier is None or earlier.source != source:
            raise refusal
        return earlier.digest

    async def _submit(self, job_id: str, asked: _Asked, digest: str) -> JobRecord:
        backend, query = self.backend, asked.query
        self.request.state.job_id = job_id
        job = JobRecord.describe(
            job_id,
            owner=self.owner,
            options=asked.options,
            priority=query.priority,
            digest=digest,
            source=query.source,
            reference=query.reference,
            filename=self._filename,
            webhook=query.webhook,
            webhook_body=query.webhook_body,
        )
        settings = backend.settings
        cache_key = job.cache_key(asked.answerers, settings) if settings.result_cache else None
        # A broker that fails here may have recorded the job, so its upload is left to the sweep.
        try:
            answer = await backend.intake.submit(
                job, idempotency_key=self.idempotency_key, cache_key=cache_key
            )
        except EarmarkError:
            await backend.delete_upload(job)
            raise
        if answer.id != job_id or answer.status.final:
            await backend.delete_upload(job)
        elif answer.status is JobStatus.QUEUED:
            backend.wake_a_worker()
        return answer


def _with_model_names(options: Options, catalog: Catalog) -> Options:
    """Spell each named model as the catalog does. Raises `unknown_model`."""
    if not isinstance(options, ClassifyOptions):
        return options
    spelt = {}
    for task in Task:
        if (name := options.model_for(task)) is not None:
            alike = [each for each in catalog.names() if each.lower() == name.lower()]
            # A misspelt name is refused even where its task was not asked for.
            spelt[f"{task}_model"] = catalog.choose(
                task, alike[0] if len(alike) == 1 else name
            ).name
    return options.model_copy(update=spelt)


Submission = Annotated[_Submission, Depends()]
