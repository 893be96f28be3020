"""A job record as the API shows it."""

from fastapi import Request, Response

from earmark.app.api.problems import make_problem
from earmark.app.api.schemas import Job, Problem
from earmark.workers.jobs import JobRecord

_SHOWN_AS_STORED = set(Job.model_fields) - {"error", "result"}


def job_problem(record: JobRecord) -> Problem | None:
    return make_problem(record.code, record.detail, job_id=record.id) if record.code else None


def job_response(request: Request, record: JobRecord, status: int = 200) -> Response:
    """Answer with a Job. The worker's JSON is spliced in: parsing megabytes would stall others."""
    request.state.job_id = record.id
    job = Job(**record.model_dump(include=_SHOWN_AS_STORED), error=job_problem(record), result=None)
    head = job.model_dump_json(exclude={"result"}).encode().removesuffix(b"}")
    body = b"".join([head, b',"result":', record.result_json(), b"}"])
    return Response(body, status, {"Cache-Control": "no-store"}, "application/json")
