"""A job record as the API shows it."""

from fastapi import Request, Response

from earmark.app.api.problems import make_problem
from earmark.app.api.schemas import Delivery, JobSummary, Problem, Progress
from earmark.workers.queue.jobs import JobRecord, JobStatus

_SHOWN_AS_STORED = set(JobSummary.model_fields) - {"error", "progress", "webhook", "key_id"}
NO_STORE = {"Cache-Control": "no-store"}


def job_problem(record: JobRecord) -> Problem | None:
    """Return a failed job's error."""
    return make_problem(record.code, record.detail, job_id=record.id) if record.code else None


def job_summary(record: JobRecord) -> JobSummary:
    """Return all of a job but its result."""
    delivery = None
    if record.webhook:
        delivery = Delivery(
            url=record.webhook,
            status=record.webhook_status,
            attempts=record.webhook_attempts,
            last_error=record.webhook_error,
            next_attempt_at=record.webhook_next_at,
        )
    running = record.status is JobStatus.RUNNING
    progress = (
        Progress(stage=record.stage, windows=record.windows) if running and record.stage else None
    )
    stored = record.model_dump(include=_SHOWN_AS_STORED)
    return JobSummary(
        **stored,
        key_id=record.key_id,
        error=job_problem(record),
        progress=progress,
        webhook=delivery,
    )


def job_json(record: JobRecord) -> bytes:
    """Return a Job. The worker's JSON is spliced in: parsing megabytes would stall others."""
    head = job_summary(record).model_dump_json().encode().removesuffix(b"}")
    return b"".join([head, b',"result":', record.result_json(), b"}"])


def job_response(request: Request, record: JobRecord, status: int = 200) -> Response:
    """Answer with a Job."""
    request.state.job_id = record.id
    return Response(job_json(record), status, NO_STORE, "application/json")
