"""`POST /classify` and `POST /features`: an upload becomes a job."""

import asyncio
import logging
import re
import secrets
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Header, Query, Request, Response

from earmark.app.api.dependencies import Owner, SharedBackend, authenticate, takes_only
from earmark.app.api.job_responses import job_problem, job_response
from earmark.app.api.multipart import receive_upload
from earmark.app.api.problems import documented, problem_response
from earmark.app.api.schemas import ClassifyQuery, FeaturesQuery, Job, SubmissionQuery
from earmark.models.errors import EarmarkError, ErrorCode
from earmark.models.names import Task
from earmark.models.options import ClassifyOptions, FeatureOptions, Options
from earmark.models.store.catalog import Catalog
from earmark.workers.jobs import JobRecord, JobStatus

log = logging.getLogger(__name__)
router = APIRouter(tags=["analysis"], dependencies=[Depends(authenticate)])

_LOCATION = {"description": "Where to ask for the job.", "schema": {"type": "string"}}
_SUBMISSION: dict[str, Any] = {
    "response_model": Job,
    "response_description": "The job ended within `wait`: it succeeded, or was canceled.",
    "responses": {
        202: {
            "model": Job,
            "description": "The job is accepted and will reach a final status.",
            "headers": {"Location": _LOCATION},
        },
        **documented(*(code for code in ErrorCode if code is not ErrorCode.JOB_NOT_FOUND)),
    },
    # The body is streamed by `receive_upload`, so FastAPI cannot infer it.
    "openapi_extra": {
        "requestBody": {
            "required": True,
            "content": {
                "multipart/form-data": {"schema": {"$ref": "#/components/schemas/AudioUpload"}}
            },
        }
    },
}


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
    prefer: Annotated[
        str | None,
        Header(alias="Prefer", description="`respond-async` does what `wait=0` does."),
    ] = None

    async def answer(self, query: SubmissionQuery, kind: type[Options]) -> Response:
        options = kind.model_validate(query.model_dump(include=set(kind.model_fields)))
        job = await self._accept(query, options)
        at_once = query.wait == 0 or re.search(r"\brespond-async\b", self.prefer or "", re.I)
        if not at_once:
            job = await self.backend.waiting_room.wait(job, query.wait)
        if at_once or not job.status.final:
            response = job_response(self.request, job, 202)
            response.headers["Location"] = f"{self.request.scope['root_path']}/jobs/{job.id}"
            return response
        if problem := job_problem(job):
            return problem_response(self.request, problem)
        return job_response(self.request, job)

    async def _accept(self, query: SubmissionQuery, options: Options) -> JobRecord:
        backend, intake = self.backend, self.backend.intake
        versions = await asyncio.to_thread(_model_versions, backend.catalog, options)
        await intake.check_room(self.owner, query.priority, self.idempotency_key)

        job_id = secrets.token_hex(16)
        digest = await receive_upload(self.request, backend, job_id)
        self.request.state.job_id = job_id
        log.info("upload received", extra={"job_id": job_id})
        job = JobRecord.describe(
            job_id, owner=self.owner, options=options, priority=query.priority, digest=digest
        )
        settings = backend.settings
        cache_key = job.cache_key(versions, settings) if settings.result_cache else None
        # A broker that fails here may have recorded the job, so its upload is left to the sweep.
        try:
            job = await intake.submit(
                job, idempotency_key=self.idempotency_key, cache_key=cache_key
            )
        except EarmarkError:
            await backend.delete_upload(job_id)
            raise
        self.request.state.job_id = job.id
        if job.id != job_id or job.status.final:
            await backend.delete_upload(job_id)
        elif job.status is JobStatus.QUEUED:
            backend.wake_a_worker()
        return job


def _model_versions(catalog: Catalog, options: Options) -> dict[str, str]:
    """Return the version of each model that should answer. Raises `unknown_model`."""
    if isinstance(options, FeatureOptions):
        return {}
    for task in Task:
        if task not in options.tasks and (name := options.model_for(task)) is not None:
            catalog.choose(task, name)  # a misspelt name is refused even where it would not run
    cards = [catalog.choose(task, options.model_for(task)) for task in options.tasks]
    return {card.name: card.version for card in cards}


Submission = Annotated[_Submission, Depends()]


@router.post(
    "/classify",
    operation_id="classify",
    summary="Classify a file",
    dependencies=[Depends(takes_only(ClassifyQuery))],
    **_SUBMISSION,
)
async def classify(query: Annotated[ClassifyQuery, Query()], submission: Submission) -> Response:
    """Say which genre the audio is and which instruments play.

    A job that succeeds within `wait` answers 200, and one that fails answers with its error.
    Otherwise the answer is 202, and `get_job` has the outcome later.
    """
    return await submission.answer(query, ClassifyOptions)


@router.post(
    "/features",
    operation_id="extract_features",
    summary="Extract features from a file",
    dependencies=[Depends(takes_only(FeaturesQuery))],
    **_SUBMISSION,
)
async def extract_features(
    query: Annotated[FeaturesQuery, Query()], submission: Submission
) -> Response:
    """Return feature payloads without running a model. The job behaves as that of `classify`."""
    return await submission.answer(query, FeatureOptions)
