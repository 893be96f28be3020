"""`/health` and `/metrics`, for those who run the service."""

from contextlib import suppress

from fastapi import APIRouter, Depends, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4
from redis import RedisError

from earmark.app.api.dependencies import SharedBackend, authenticate, takes_only
from earmark.app.api.problems import documented
from earmark.app.api.prometheus import Exposition
from earmark.app.api.schemas import Liveness, Readiness
from earmark.models.errors import EarmarkError, ErrorCode
from earmark.workers.jobs import RELEASE
from earmark.workers.metrics import METRICS_KEY

router = APIRouter(
    tags=["operations"],
    dependencies=[Depends(takes_only())],
    responses=documented(ErrorCode.INVALID_REQUEST),
)


@router.get(
    "/health/live",
    operation_id="check_liveness",
    summary="Is the API running?",
    response_description="It is.",
)
async def check_liveness() -> Liveness:
    """Answer without asking the broker or the workers. Restart the API if this fails."""
    return Liveness(status="ok", version=RELEASE)


@router.get(
    "/health/ready",
    operation_id="check_readiness",
    summary="Can jobs be run?",
    response_description="They can.",
    responses=documented(ErrorCode.UNAVAILABLE),
)
async def check_readiness(backend: SharedBackend) -> Readiness:
    """Answer 200 when the broker answers and a worker is warm; otherwise say which is missing."""
    survey = await backend.intake.survey()
    if not survey.workers:
        raise EarmarkError(
            ErrorCode.UNAVAILABLE,
            "No worker is warm. Wait for one that is starting, or run `earmark worker`.",
        )
    queued = sum(backlog.jobs for backlog in survey.queued.values())
    return Readiness(status="ok", workers=survey.workers, running=survey.running, queued=queued)


@router.get(
    "/metrics",
    operation_id="get_metrics",
    summary="Get the metrics",
    response_class=PlainTextResponse,
    response_description="Prometheus's text format.",
    responses=documented(ErrorCode.UNAUTHORIZED),
    dependencies=[Depends(authenticate)],
)
async def get_metrics(backend: SharedBackend) -> Response:
    """Return the figures of all APIs and workers together, so scrape any one API."""
    exposition = Exposition(None, {})
    with suppress(RedisError):
        await backend.report_metrics()
        sums = await backend.intake.redis.hgetall(METRICS_KEY)
        exposition = Exposition(await backend.intake.survey(), sums)
    return Response(exposition.render(), media_type=CONTENT_TYPE_PLAIN_0_0_4)
