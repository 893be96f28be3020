"""Posts each finished job to its webhook.

The APIs deliver, so that a slow receiver never holds a worker. What is due is kept in Redis.

Deadlines are anyio's. httpx cannot shield its clean-up from asyncio's own, and then keeps the
connection and the message for ever.
"""

import asyncio
import logging
import random
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import anyio
import httpx
from redis import RedisError

from earmark.app.api.job_responses import job_json, job_summary
from earmark.app.api.signing import Signer
from earmark.models.errors import EarmarkError, ErrorCode
from earmark.models.http import cause_of, retry_after
from earmark.workers.queue.intake import Intake
from earmark.workers.queue.jobs import RELEASE, JobRecord, WebhookBody
from earmark.workers.settings import Settings
from earmark.workers.storage.prefixes import may_call, parse_web_address

log = logging.getLogger(__name__)

_AT_ONCE = 64
_POLL_SECONDS = 0.1
_IDLE_POLL_SECONDS = 10  # with webhooks off, only another API's can be due
_LEASE_MARGIN_SECONDS = 2
_LONGEST_PAUSE = 3600
_RECORDING_TRIES = 10
_RECORDING_PAUSE = 0.5
_MOST_REPLY_BYTES = 2**16
_REPLY_SECONDS = 0.1
_HEADERS = {"Content-Type": "application/json", "User-Agent": f"Earmark/{RELEASE}"}


def pause_after(attempts: int) -> float:
    """Return the seconds until the next attempt: 1, 2, 4 and so on up to an hour, with jitter."""
    return min(2.0 ** min(attempts - 1, 20), _LONGEST_PAUSE) * random.uniform(0.8, 1)


def _bodies(job: JobRecord) -> Iterator[bytes]:
    """Yield the message, and then the thin one for a receiver that finds it too large."""
    if job.webhook_body is WebhookBody.FULL:
        yield job_json(job)
    yield job_summary(job).model_dump_json().encode()


class _Failure(NamedTuple):
    cause: str
    retry_after: float = 0
    final: bool = False


class Courier:
    """Call `send_due_webhooks` every `interval` seconds. Any number of APIs can share the work."""

    def __init__(self, intake: Intake, settings: Settings) -> None:
        self.interval = _POLL_SECONDS if settings.webhook_prefixes else _IDLE_POLL_SECONDS
        self._intake = intake
        self._settings = settings
        self._signer = Signer(settings)
        self._attempts: set[asyncio.Task[None]] = set()

    @cached_property
    def _transport(self) -> httpx.AsyncHTTPTransport:
        # A bare transport follows no redirect, keeps no cookie and uses no proxy.
        limits = httpx.Limits(max_connections=None, max_keepalive_connections=8)
        return httpx.AsyncHTTPTransport(limits=limits)

    def check(self, address: str, owner: str) -> httpx.URL:
        """Return the parsed address, or refuse one that the operator does not allow."""
        try:
            if not self._settings.webhook_prefixes:
                raise ValueError("is off here; the operator can set EARMARK_WEBHOOK_PREFIXES")
            url = parse_web_address(address)
            if not may_call(url, self._settings.webhook_prefixes):
                raise ValueError("is not under EARMARK_WEBHOOK_PREFIXES")
        except ValueError as error:
            raise EarmarkError(ErrorCode.INVALID_REQUEST, f"`webhook` {error}.") from None
        self._signer.secrets_of(owner)
        return url

    async def send_due_webhooks(self) -> None:
        """Begin the attempts that are due and have room. Raises `RedisError`."""
        lease = self._settings.webhook_timeout_seconds + _LEASE_MARGIN_SECONDS
        if room := _AT_ONCE - len(self._attempts):
            for job in await self._intake.claim_webhooks(room, lease):
                attempt = asyncio.create_task(self._attempt(job))
                self._attempts.add(attempt)
                attempt.add_done_callback(self._attempts.discard)

    async def stop(self, seconds: float) -> None:
        """Give the attempts under way a moment. The rest are due again when their leases end."""
        if self._attempts:
            await asyncio.wait(self._attempts, timeout=seconds)
        for attempt in self._attempts:
            attempt.cancel()

    async def _attempt(self, job: JobRecord) -> None:
        failure = await self._post(job)
        cause, asked, final = failure or ("", 0, False)
        delay = max(pause_after(job.webhook_attempts), asked)
        patience = 0 if final else self._settings.webhook_retry_seconds
        outcome = None
        # A restart of the broker is waited for. After a longer outage the webhook is sent again.
        for _ in range(_RECORDING_TRIES):
            with suppress(RedisError):
                outcome = await self._intake.end_webhook_attempt(job.id, cause, delay, patience)
                break
            await asyncio.sleep(_RECORDING_PAUSE)
        facts = {"job_id": job.id, "attempt": job.webhook_attempts}
        if outcome == "delivered":
            log.info("webhook delivered", extra=facts)
        elif outcome:
            log.warning("webhook %s: %s", outcome, cause, extra=facts)

    async def _post(self, job: JobRecord) -> _Failure | None:
        """Make one attempt. A cause never quotes the address, which may hold a token."""
        limit = self._settings.webhook_timeout_seconds
        try:
            url = self.check(job.webhook or "", job.owner)  # the settings may have changed
            with anyio.fail_after(limit):
                for body in _bodies(job):
                    headers = _HEADERS | self._signer.headers(job.owner, job.id, body)
                    request = httpx.Request("POST", url, headers=headers, content=body)
                    response = await self._send(request)
                    if response.status_code != httpx.codes.REQUEST_ENTITY_TOO_LARGE:
                        break
        except EarmarkError as error:
            return _Failure(error.detail)
        except TimeoutError:
            return _Failure(f"No answer within {limit:g} s.")
        except Exception as error:  # whatever it is, it must count as an attempt
            return _Failure(f"The connection failed ({cause_of(error)}).")
        if response.is_success:
            return None
        cause = f"The receiver answered {response.status_code}"
        cause += ", and redirects are not followed." if response.is_redirect else "."
        return _Failure(
            cause, retry_after(response), final=response.status_code == httpx.codes.GONE
        )

    async def _send(self, request: httpx.Request) -> httpx.Response:
        response = await self._transport.handle_async_request(request)
        try:
            # Only the status counts. A short body is read so that the connection can be reused.
            with suppress(httpx.HTTPError), anyio.move_on_after(_REPLY_SECONDS):
                async for _ in response.aiter_raw():
                    if response.num_bytes_downloaded > _MOST_REPLY_BYTES:
                        break
        finally:
            await response.aclose()
        return response
