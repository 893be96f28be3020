"""Turns every error into `application/problem+json`, and describes those errors in the schema."""

import logging
from collections.abc import Mapping
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from redis import RedisError
from starlette.exceptions import HTTPException

from earmark.app.api.schemas import Problem
from earmark.app.api.submitting.parameters import describe_faults
from earmark.models.errors import EarmarkError, ErrorCode
from earmark.workers.broker.faults import explain

log = logging.getLogger(__name__)

MEDIA_TYPE = "application/problem+json"

# Each code's status, and what the schema says of it.
_CODES = {
    ErrorCode.UNDECODABLE_AUDIO: (422, "The file holds no audio that can be decoded."),
    ErrorCode.SILENT_AUDIO: (422, "The audio is silent."),
    ErrorCode.AUDIO_TOO_SHORT: (422, "The audio is too short."),
    ErrorCode.AUDIO_TOO_LONG: (422, "The audio is too long."),
    ErrorCode.INVALID_REQUEST: (422, "A parameter, header or form field is wrong or unknown."),
    ErrorCode.UNKNOWN_MODEL: (422, "There is no usable model of that name."),
    ErrorCode.UPLOAD_TOO_LARGE: (413, "The file is larger than the service accepts."),
    ErrorCode.UNAUTHORIZED: (401, "The API key is missing or wrong."),
    ErrorCode.JOB_NOT_FOUND: (404, "There is no such job for this API key."),
    ErrorCode.QUEUE_FULL: (429, "Too many jobs are waiting."),
    ErrorCode.UNAVAILABLE: (503, "The broker, the workers or the upload store cannot serve."),
    ErrorCode.ANALYSIS_CRASHED: (500, "Every attempt at the analysis crashed."),
    ErrorCode.ANALYSIS_TIMED_OUT: (500, "The analysis passed its time limit."),
}
_HEADERS = {
    401: {"WWW-Authenticate": "Bearer"},
    429: {"Retry-After": "2"},
    503: {"Retry-After": "2"},
}
_HEADER_SCHEMAS = {
    "WWW-Authenticate": {"description": "Always `Bearer`.", "schema": {"type": "string"}},
    "Retry-After": {"description": "Seconds to wait first.", "schema": {"type": "integer"}},
}


def make_problem(
    code: ErrorCode, detail: str, *, job_id: str | None = None, status: int | None = None
) -> Problem:
    return Problem(
        type=f"urn:earmark:problem:{code}",
        title=code.replace("_", " ").capitalize(),
        status=status or _CODES[code][0],
        code=code,
        detail=detail.encode(errors="backslashreplace").decode(),
        job_id=job_id,
    )


def problem_response(
    request: Request, problem: Problem, headers: Mapping[str, str] | None = None
) -> Response:
    request.state.code = problem.code
    all_headers = {**_HEADERS.get(problem.status, {}), **(headers or {})}
    return Response(problem.model_dump_json(), problem.status, all_headers, MEDIA_TYPE)


def documented(*codes: ErrorCode, status: int | None = None) -> dict[int | str, dict[str, Any]]:
    """Return a route's `responses` for the codes that it can answer with."""
    by_status: dict[int, list[Problem]] = {}
    for code in codes:
        example = make_problem(code, _CODES[code][1], status=status)
        by_status.setdefault(example.status, []).append(example)
    return {
        status: {
            "description": " ".join(f"`{each.code}`: {each.detail}" for each in examples),
            "headers": {name: _HEADER_SCHEMAS[name] for name in _HEADERS.get(status, {})},
            "content": {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}},
        }
        for status, examples in sorted(by_status.items())
    }


def _describe(request: Request, error: Exception) -> Problem:
    if isinstance(error, EarmarkError):
        return make_problem(error.code, error.detail)
    if isinstance(error, RequestValidationError):
        faults = ((fault["loc"][1], fault["msg"]) for fault in error.errors())
        return make_problem(ErrorCode.INVALID_REQUEST, describe_faults(faults))
    if isinstance(error, HTTPException):
        docs = f"{request.scope.get('root_path', '')}/docs"
        detail = f"{request.method} {request.url.path}: {error.detail}. {docs} lists the routes."
        return make_problem(ErrorCode.INVALID_REQUEST, detail, status=error.status_code)
    if isinstance(error, RedisError):
        log.warning("broker error: %s", error)
        return make_problem(ErrorCode.UNAVAILABLE, explain(error))
    detail = f"The service failed with {type(error).__name__}. Its log has the details."
    return make_problem(ErrorCode.UNAVAILABLE, detail, status=500)


def _allowed_methods(request: Request, error: HTTPException) -> str:
    """Starlette names only the methods of the first route that has the path."""
    path = getattr(request.scope.get("route"), "path", None)
    named = (error.headers or {}).get("Allow", "GET").split(", ")
    methods = {method.upper() for method in request.app.openapi()["paths"].get(path, named)}
    return ", ".join(sorted(methods | {"HEAD"} if "GET" in methods else methods))


def answer_errors_as_problems(app: FastAPI) -> None:
    async def handle(request: Request, error: Exception) -> Response:
        headers = None
        if isinstance(error, HTTPException):
            wrong_method = error.status_code == 405
            headers = {"Allow": _allowed_methods(request, error)} if wrong_method else error.headers
        return problem_response(request, _describe(request, error), headers)

    for kind in (EarmarkError, RequestValidationError, HTTPException, RedisError, Exception):
        app.add_exception_handler(kind, handle)
