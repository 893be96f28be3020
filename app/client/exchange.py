"""One request to a service, repeated through a full queue or a restart."""

import random
import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any

import httpx

from earmark.app.client.errors import JobError, ServiceError
from earmark.models.errors import EarmarkError, ErrorCode
from earmark.models.http import SettingError, cause_of, open_client, retry_after

Send = Callable[[], httpx.Response]

_FIRST_CONTACT_SECONDS = 10  # a mistyped address should not take minutes to tell
_LONGEST_PAUSE = 5.0
_OUTAGE = (502, 503, 504)


def connect(server: str, api_key: str | None) -> httpx.Client:
    """Return a client for the address, which may leave out `http://`."""
    try:
        url = httpx.URL(server if "://" in server else f"http://{server}")
        usable = url.scheme in ("http", "https") and url.host and (url.port or 0) < 2**16
    except (httpx.InvalidURL, ValueError):
        usable = False
    if not usable:
        detail = "--server needs an address such as http://localhost:8000."
        raise EarmarkError(ErrorCode.INVALID_REQUEST, detail)
    key = (api_key or "").strip()
    if not (key.isascii() and key.isprintable()):
        raise EarmarkError(ErrorCode.INVALID_REQUEST, "An API key holds printable ASCII only.")
    return open_client(
        base_url=url,
        headers={"Authorization": f"Bearer {key}"} if key else {},
        timeout=httpx.Timeout(60, connect=5),
    )


class Exchange:
    """Sends requests from any thread. `retry_for` is the longest outage to sit through, in seconds.

    `notify` hears once of each outage. Setting `stopped` ends every wait with `CancelledError`.
    """

    def __init__(
        self,
        client: httpx.Client,
        *,
        retry_for: float,
        stopped: threading.Event,
        notify: Callable[[str], object],
    ) -> None:
        self.client = client
        self.stopped = stopped
        self._server = str(client.base_url.copy_with(userinfo=b"")).rstrip("/")
        self._retry_for = retry_for
        self._notify = notify
        self._away = self._met = False

    def __call__(self, send: Send) -> Any:
        """Return the body of a good answer. A full queue is waited for however long it takes."""
        away_since, pause = None, 0.25
        while not self.stopped.is_set():
            response, outage = self._attempt(send)
            if response is not None and outage is None:
                away_since, self._away, self._met = None, False, True
                if response.status_code != httpx.codes.TOO_MANY_REQUESTS:
                    return self._body(response)
            else:
                away_since = away_since or time.monotonic()
                self._sit_through(str(outage), time.monotonic() - away_since)
            asked = retry_after(response) if response is not None else 0
            # The jitter keeps threads that were turned away together from returning together.
            self.stopped.wait(max(asked, pause) * random.uniform(1, 1.2))
            pause = min(2 * pause, _LONGEST_PAUSE)
        raise CancelledError

    def not_earmark(self) -> ServiceError:
        detail = f"{self._server} does not answer as Earmark does. Check --server."
        return ServiceError(ErrorCode.UNAVAILABLE, detail)

    def _attempt(self, send: Send) -> tuple[httpx.Response | None, str | None]:
        """Return the answer, if there is one, and the cause of an outage, if there is one."""
        try:
            response = send()
        except SettingError as error:
            raise ServiceError(ErrorCode.INVALID_REQUEST, f"{error}.") from None
        except httpx.RequestError as error:
            return None, cause_of(error)
        if response.status_code not in _OUTAGE:
            return response, None
        with suppress(ValueError, KeyError, TypeError):
            if response.json()["job_id"]:  # the job has failed for good; the service is there
                return response, None
        return response, _error_in(response).detail

    def _sit_through(self, cause: str, seconds: float) -> None:
        patience = self._retry_for if self._met else min(self._retry_for, _FIRST_CONTACT_SECONDS)
        if seconds >= patience:
            with suppress(httpx.RequestError):
                if self.client.get("/health/ready").is_success:  # so it is this file, or its size
                    raise JobError(ErrorCode.UNAVAILABLE, f"The server did not take it: {cause}")
            raise ServiceError(ErrorCode.UNAVAILABLE, f"{self._server} is not answering: {cause}")
        if not self._away:
            self._away = True
            self._notify(f"Waiting up to {patience:g} s for {self._server}: {cause}")

    def _body(self, response: httpx.Response) -> Any:
        if response.status_code in (httpx.codes.UNAUTHORIZED, httpx.codes.FORBIDDEN):
            sent = "Authorization" in self.client.headers
            cause = "refused the API key" if sent else "asks for one"
            detail = f"Give a valid --api-key or EARMARK_API_KEY: {self._server} {cause}."
            raise ServiceError(ErrorCode.UNAUTHORIZED, detail)
        if response.is_error:
            raise _error_in(response)
        try:
            return response.json()
        except ValueError:
            raise self.not_earmark() from None


def _error_in(response: httpx.Response) -> JobError:
    """Return the error that an answer stands for."""
    try:
        problem = response.json()
        return JobError(problem["code"], problem["detail"])
    except (ValueError, KeyError, TypeError):  # a proxy's own page
        detail = f"The server answered {response.status_code} {response.reason_phrase}."
        return JobError(f"http_{response.status_code}", detail)
