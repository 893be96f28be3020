"""`/health` and `/metrics`, for those who run the service."""

import asyncio
from contextlib import suppress

from fastapi import APIRouter, Depends, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4
from redis import RedisError

from earmark.app.api.backend import Backend
from earmark.app.api.dependencies import SharedBackend, authenticate, takes_only
from earmark.app.api.problems import documented
from earmark.app.api.prometheus import Exposition, take_reading
from earmark.app.api.schemas import Liveness, Readiness
from earmark.app.api.submitting.receiving import store_refusal
from earmark.models.errors import EarmarkError, ErrorCode
from earmark.workers.broker.addresses import tls_mismatch
from earmark.workers.queue.intake import Survey
from earmark.workers.queue.jobs import RELEASE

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
    """Answer 200 when a job that is sent now would be run; otherwise say what is wrong."""
    # Side by side, so that two frozen servers do not cost two time-outs.
    survey, store_fault, source_fault = await asyncio.gather(
        _working_broker(backend), backend.store.fault(), backend.source_watch.fault()
    )
    if store_fault:
        raise store_refusal(store_fault)
    if source_fault:
        detail = f"A bucket in EARMARK_SOURCE_PREFIXES cannot be used ({source_fault})."
        raise EarmarkError(ErrorCode.UNAVAILABLE, detail)
    if not survey.workers:
        raise EarmarkError(
            ErrorCode.UNAVAILABLE,
            "No worker is warm. Wait for one that is starting, or run `earmark worker`.",
        )
    if all(worker.stalled_by for worker in survey.workers):
        raise EarmarkError(
            ErrorCode.UNAVAILABLE,
            f"No worker can reach the upload store ({survey.workers[0].stalled_by}). Accepted jobs "
            "are kept. Check that APIs and workers share one EARMARK_UPLOAD_STORE.",
        )
    queued = sum(backlog.jobs for backlog in survey.queued.values())
    workers = len(survey.workers)
    return Readiness(status="ok", workers=workers, running=survey.running, queued=queued)


async def _working_broker(backend: Backend) -> Survey:
    try:
        await backend.intake.check_permissions()
    except RedisError:
        # Checked at the start too, but the broker may have been down then.
        url = backend.settings.broker_url
        if not backend.intake.has_answered and (
            cause := await asyncio.to_thread(tls_mismatch, url)
        ):
            raise EarmarkError(ErrorCode.UNAVAILABLE, cause) from None
        raise
    await backend.intake.try_write()
    return await backend.intake.survey()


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
    exposition = Exposition(None)
    with suppress(RedisError):
        exposition = Exposition(await take_reading(backend))
    return Response(exposition.render(), media_type=CONTENT_TYPE_PLAIN_0_0_4)
