"""`/jobs`: list jobs, and poll, cancel or forget one."""

from typing import Annotated

from fastapi import APIRouter, Depends, Path, Query, Request, Response

from earmark.app.api.dependencies import Owner, Prefer, SharedBackend, authenticate, takes_only
from earmark.app.api.job_responses import NO_STORE, job_response, job_summary
from earmark.app.api.problems import documented
from earmark.app.api.schemas import EXAMPLE_JOB_ID, Job, JobList, JobQuery, ListQuery
from earmark.app.api.submitting.parameters import patience_of
from earmark.models.errors import ErrorCode

router = APIRouter(
    tags=["jobs"],
    dependencies=[Depends(authenticate)],
    responses=documented(ErrorCode.UNAUTHORIZED, ErrorCode.INVALID_REQUEST, ErrorCode.UNAVAILABLE),
)

JobId = Annotated[str, Path(description="The job's `id`.", examples=[EXAMPLE_JOB_ID])]


@router.get(
    "/jobs",
    operation_id="list_jobs",
    summary="List your jobs",
    response_description="One page of jobs.",
    dependencies=[Depends(takes_only(ListQuery))],
)
async def list_jobs(
    query: Annotated[ListQuery, Query()], response: Response, backend: SharedBackend, owner: Owner
) -> JobList:
    """Return the jobs of the caller's API key, newest first, without their results."""
    jobs, cursor = await backend.intake.page(
        owner, query.status, query.limit, query.cursor, query.reference
    )
    response.headers.update(NO_STORE)
    return JobList(jobs=list(map(job_summary, jobs)), next_cursor=cursor)


@router.get(
    "/jobs/{id}",
    operation_id="get_job",
    summary="Get a job",
    response_model=Job,
    response_description="The job as it stands. A failed one has its problem in `error`.",
    responses=documented(ErrorCode.JOB_NOT_FOUND),
    dependencies=[Depends(takes_only(JobQuery))],
)
async def get_job(
    id: JobId,
    query: Annotated[JobQuery, Query()],
    request: Request,
    backend: SharedBackend,
    owner: Owner,
    prefer: Prefer = None,
) -> Response:
    """Return a job at once, or with `wait` as soon as its status is final."""
    job = await backend.intake.read(id, owner)
    patience = patience_of(request, query.wait, explicit="wait" in request.query_params)
    response = job_response(request, await backend.waiting_room.wait(job, patience.seconds))
    response.headers.update(patience.headers)
    return response


@router.delete(
    "/jobs/{id}",
    operation_id="delete_job",
    summary="Cancel or forget a job",
    response_model=Job,
    response_description="The job, now canceled, or as it was before it was forgotten.",
    responses=documented(ErrorCode.JOB_NOT_FOUND),
    dependencies=[Depends(takes_only())],
)
async def delete_job(id: JobId, request: Request, backend: SharedBackend, owner: Owner) -> Response:
    """Cancel a queued or running job. A job whose status is final is forgotten, result and all."""
    job = await backend.intake.delete(id, owner)
    await backend.delete_upload(job)
    return job_response(request, job)
