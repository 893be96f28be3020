"""`/jobs/{id}`: poll, cancel or forget a job."""

from typing import Annotated

from fastapi import APIRouter, Depends, Path, Query, Request, Response

from earmark.app.api.dependencies import Owner, SharedBackend, authenticate, takes_only
from earmark.app.api.job_responses import job_response
from earmark.app.api.problems import documented
from earmark.app.api.schemas import EXAMPLE_JOB_ID, Job, JobQuery
from earmark.models.errors import ErrorCode

router = APIRouter(
    tags=["jobs"],
    dependencies=[Depends(authenticate)],
    responses=documented(
        ErrorCode.UNAUTHORIZED,
        ErrorCode.JOB_NOT_FOUND,
        ErrorCode.INVALID_REQUEST,
        ErrorCode.UNAVAILABLE,
    ),
)

JobId = Annotated[str, Path(description="The job's `id`.", examples=[EXAMPLE_JOB_ID])]


@router.get(
    "/jobs/{id}",
    operation_id="get_job",
    summary="Get a job",
    response_model=Job,
    response_description="The job as it stands. A failed one has its problem in `error`.",
    dependencies=[Depends(takes_only(JobQuery))],
)
async def get_job(
    id: JobId,
    query: Annotated[JobQuery, Query()],
    request: Request,
    backend: SharedBackend,
    owner: Owner,
) -> Response:
    """Return a job at once, or with `wait` as soon as its status is final."""
    job = await backend.intake.read(id, owner)
    return job_response(request, await backend.waiting_room.wait(job, query.wait))


@router.delete(
    "/jobs/{id}",
    operation_id="delete_job",
    summary="Cancel or forget a job",
    response_model=Job,
    response_description="The job, now canceled, or as it was before it was forgotten.",
    dependencies=[Depends(takes_only())],
)
async def delete_job(id: JobId, request: Request, backend: SharedBackend, owner: Owner) -> Response:
    """Cancel a queued or running job. A job whose status is final is forgotten, result and all."""
    job = await backend.intake.delete(id, owner)
    await backend.delete_upload(job.id)
    return job_response(request, job)
