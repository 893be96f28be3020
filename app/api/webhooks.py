"""Posts each finished job to its webhook, signed as Standard Webhooks specifies.

The APIs deliver, so that a slow receiver never holds a worker. What is due is kept in Redis.
"""

import asyncio
import base64
import hmac
import logging
import random
import time
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import httpx
from redis import RedisError

from earmark.app.api.job_responses import job_json
from earmark.models.errors import EarmarkError, ErrorCode
from earmark.workers.queue.intake import Intake
from earmark.workers.queue.jobs import RELEASE, JobRecord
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


def check_webhook(address: str, settings: Settings) -> httpx.URL:
    """Return the parsed address, or refuse one that the operator does not allow."""
    try:
        if not settings.webhook_prefixes:
            raise ValueError("is off here; the operator can set EARMARK_WEBHOOK_PREFIXES")
        url = parse_web_address(address)
        if not may_call(url, settings.webhook_prefixes):
            raise ValueError("is not under EARMARK_WEBHOOK_PREFIXES")
    except ValueError as error:
        raise EarmarkError(ErrorCode.INVALID_REQUEST, f"`webhook` {error}.") from None
    return url


def signed_headers(keys: Sequence[bytes], message_id: str, body: bytes) -> dict[str, str]:
    """Return the three `webhook-*` headers, with one signature for each key."""
    timestamp = str(int(time.time()))
    content = f"{message_id}.{timestamp}.".encode() + body
    signatures = (base64.b64encode(hmac.digest(key, content, "sha256")).decode() for key in keys)
    return {
        "webhook-id": message_id,
        "webhook-timestamp": timestamp,
        "webhook-signature": " ".join(f"v1,{signature}" for signature in signatures),
    }


def pause_after(attempts: int) -> float:
    """Return the seconds until the next attempt: 1, 2, 4 and so on up to an hour, with jitter."""
    return min(2.0 ** min(attempts - 1, 20), _LONGEST_PAUSE) * random.uniform(0.8, 1)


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
        self._keys = settings.read_webhook_keys()
        self._attempts: set[asyncio.Task[None]] = set()

    @cached_property
    def _transport(self) -> httpx.AsyncHTTPTransport:
        # A bare transport follows no redirect, keeps no cookie and uses no proxy.
        limits = httpx.Limits(max_connections=None, max_keepalive_connections=8)
        return httpx.AsyncHTTPTransport(limits=limits)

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
        cause, retry_after, final = failure or ("", 0, False)
        delay = max(pause_after(job.webhook_attempts), min(retry_after, _LONGEST_PAUSE))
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
            url = check_webhook(job.webhook or "", self._settings)  # the prefixes may have changed
            body = job_json(job)
            headers = {"Content-Type": "application/json", "User-Agent": f"Earmark/{RELEASE}"}
            headers |= signed_headers(self._keys, job.id, body)
            async with asyncio.timeout(limit):
                response = await self._send(
                    httpx.Request("POST", url, headers=headers, content=body)
                )
        except EarmarkError as error:
            return _Failure(error.detail)
        except TimeoutError:
            return _Failure(f"No answer within {limit:g} s.")
        except Exception as error:  # whatever it is, it must count as an attempt
            return _Failure(f"The connection failed ({type(error).__name__}).")
        if response.is_success:
            return None
        cause = f"The receiver answered {response.status_code}"
        cause += ", and redirects are not followed." if response.is_redirect else "."
        retry_after = response.headers.get("Retry-After", "")
        seconds = float(retry_after) if retry_after.isascii() and retry_after.isdigit() else 0
        return _Failure(cause, seconds, final=response.status_code == httpx.codes.GONE)

    async def _send(self, request: httpx.Request) -> httpx.Response:
        response = await self._transport.handle_async_request(request)
        try:
            # Only the status counts. A short body is read so that the connection can be reused.
            with suppress(httpx.HTTPError, TimeoutError):
                async with asyncio.timeout(_REPLY_SECONDS):
                    async for _ in response.aiter_raw():
                        if response.num_bytes_downloaded > _MOST_REPLY_BYTES:
                            break
        finally:
            await response.aclose()
        return response
