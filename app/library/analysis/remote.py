"""Analyses through a running service, waiting out a full queue or a restart."""

import os
import random
import threading
import time
import uuid
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple
from urllib.parse import quote

import httpx

from earmark.app._paths import legible
from earmark.app.library.analysis.analysers import ALL_SCORES
from earmark.app.library.answers import Analysis
from earmark.app.library.errors import FileError, RunError
from earmark.models.errors import EarmarkError, ErrorCode
from earmark.models.names import Task
from earmark.models.options import ClassifyOptions
from earmark.models.results import Result
from earmark.models.store.cards import ModelCard
from earmark.models.tasks import TASKS

_WAIT_SECONDS = 2  # of one long poll, and so about the longest that Ctrl-C takes
_FIRST_CONTACT_SECONDS = 10  # a mistyped address should not take minutes to tell
_LONGEST_PAUSE = 5.0
_SUBMISSIONS = 3
_OUTAGE = (502, 503, 504)


class SharedFolder(NamedTuple):
    """A folder of this machine, and the path or `s3://` address at which the service reads it."""

    folder: Path
    address: str

    def address_of(self, path: Path) -> str | None:
        """Return a file's address, unless it lies outside the folder."""
        if not path.is_relative_to(self.folder):
            return None
        names = path.relative_to(self.folder).parts
        if "://" not in self.address:  # as a URI, a name need not be UTF-8
            return Path(self.address, *names).as_uri()
        if self.address.startswith("file:"):
            names = tuple(quote(os.fsencode(name)) for name in names)
        address = "/".join([self.address.rstrip("/"), *names])
        return address if legible(address) == address else None


class RemoteAnalyser:
    """A client of the service. `retry_for` is the longest outage to sit through, in seconds.

    The files of a `shared` folder are named to the service, and uploaded only if it refuses that.
    """

    def __init__(
        self,
        client: httpx.Client,
        options: ClassifyOptions,
        *,
        retry_for: float,
        stopped: threading.Event,
        notify: Callable[[str], object],
        shared: SharedFolder | None = None,
    ) -> None:
        self._client = client
        self._server = str(client.base_url.copy_with(userinfo=b"")).rstrip("/")
        self._retry_for = retry_for
        self._stopped = stopped
        self._notify = notify
        self._away = False
        self._shared = shared
        self._refused = False
        self.cards, self._offered = self._cards(options)
        self._query: dict[str, Any] = {f"{task}_model": c.name for task, c in self.cards.items()}
        self._query |= {"top_k": ALL_SCORES, "priority": "library", "wait": _WAIT_SECONDS}

    def __call__(self, path: Path, tasks: list[Task]) -> Analysis:
        query = self._query | {"tasks": [task.value for task in tasks]}
        if address := self._shared and self._shared.address_of(path):
            send = partial(self._client.post, "/classify", params=query | {"source": address})
            try:
                return self._analyse(send, tasks)
            except FileError as error:
                if "`source`" not in error.detail:
                    raise
                if not self._refused:
                    self._refused = True
                    self._notify(f"Uploading what the server cannot read itself: {error.detail}")
        return self._analyse(partial(self._upload, path, query), tasks)

    def offered(self) -> list[ModelCard]:
        return self._offered

    def _analyse(self, send: Callable[..., httpx.Response], tasks: list[Task]) -> Analysis:
        for _ in range(_SUBMISSIONS):
            try:
                return Analysis.of(self._classify(send), tasks)
            except FileError as error:
                if error.code == ErrorCode.UNKNOWN_MODEL:
                    raise RunError(error.detail) from None
                if error.code != ErrorCode.JOB_NOT_FOUND:  # else it restarted with an empty store
                    raise
            except (ValueError, KeyError, TypeError):
                raise self._not_earmark() from None
        raise FileError(ErrorCode.JOB_NOT_FOUND, "The server lost the job each time.")

    def _classify(self, send: Callable[..., httpx.Response]) -> Result:
        submit = partial(send, headers={"Idempotency-Key": uuid.uuid4().hex})
        job = self._exchange(submit, self._retry_for)
        while job["status"] in ("queued", "running"):
            poll = partial(self._client.get, f"/jobs/{job['id']}", params={"wait": _WAIT_SECONDS})
            job = self._exchange(poll, self._retry_for)
        if job["status"] == "succeeded":
            return Result.model_validate(job["result"])
        if job["error"]:
            raise FileError(job["error"]["code"], job["error"]["detail"])
        raise FileError("canceled", "The job was canceled on the server.")

    def _upload(self, path: Path, query: dict[str, Any], headers: dict[str, str]) -> httpx.Response:
        with path.open("rb") as file:
            upload: Any = _Stoppable(file, self._stopped)
            return self._client.post(
                "/classify",
                params=query,
                headers=headers,
                files={"file": ("audio", upload)},  # the server has no use for the name
            )

    def _cards(self, options: ClassifyOptions) -> tuple[dict[Task, ModelCard], list[ModelCard]]:
        patience = min(self._retry_for, _FIRST_CONTACT_SECONDS)
        try:
            cards = self._exchange(partial(self._client.get, "/models"), patience)
            tasks = [task for task in options.tasks if TASKS[task].models]
            known = [ModelCard.model_validate(c) for c in cards if c["task"] in TASKS]
            return {task: _choose(cards, task, options) for task in tasks}, known
        except (FileError, ValueError, KeyError, TypeError):
            raise self._not_earmark() from None

    def _exchange(self, send: Callable[[], httpx.Response], patience: float) -> Any:
        """Return the body of a good answer. A full queue is waited for however long it takes."""
        away_since, pause = None, 0.25
        while not self._stopped.is_set():
            response = None
            try:
                response = send()
                cause = _problem(response).detail if response.status_code in _OUTAGE else None
            except httpx.TransportError as error:
                cause = str(error) or type(error).__name__
            if response is not None and cause is None:
                away_since, self._away = None, False
                if response.status_code != 429:
                    return self._body(response)
            else:
                away_since = away_since or time.monotonic()
                if time.monotonic() - away_since >= patience:
                    raise self._given_up(str(cause))
                if not self._away:
                    self._away = True
                    self._notify(f"Waiting up to {patience:g} s for {self._server}: {cause}")
            # The jitter keeps threads that were turned away together from returning together.
            self._stopped.wait(max(_retry_after(response), pause) * random.uniform(1, 1.2))
            pause = min(2 * pause, _LONGEST_PAUSE)
        raise CancelledError

    def _body(self, response: httpx.Response) -> Any:
        if response.status_code in (401, 403):
            cause = (
                "refused the API key" if "Authorization" in self._client.headers else "asks for one"
            )
            raise RunError(f"Give a valid --api-key or EARMARK_API_KEY: {self._server} {cause}.")
        if response.is_error:
            raise _problem(response)
        return response.json()

    def _given_up(self, cause: str) -> Exception:
        with suppress(httpx.TransportError):
            if self._client.get("/health/ready").is_success:  # so it is this file, or its size
                return FileError(ErrorCode.UNAVAILABLE, f"The server did not take it: {cause}")
        return RunError(f"{self._server} is not answering: {cause}")

    def _not_earmark(self) -> RunError:
        return RunError(f"{self._server} does not answer as Earmark does. Check --server.")


def connect(server: str, api_key: str | None) -> httpx.Client:
    """Return a client for the address, which may leave out `http://`."""
    try:
        url = httpx.URL(server if "://" in server else f"http://{server}")
    except httpx.InvalidURL:
        url = httpx.URL()
    if url.scheme not in ("http", "https") or not url.host:
        detail = "--server needs an address such as http://localhost:8000."
        raise EarmarkError(ErrorCode.INVALID_REQUEST, detail)
    key = (api_key or "").strip()
    if not (key.isascii() and key.isprintable()):
        raise EarmarkError(ErrorCode.INVALID_REQUEST, "An API key holds printable ASCII only.")
    return httpx.Client(
        base_url=url,
        headers={"Authorization": f"Bearer {key}"} if key else {},
        timeout=httpx.Timeout(60, connect=5),
        limits=httpx.Limits(max_connections=None),  # --jobs is the bound
    )


class _Stoppable:
    """A file whose upload ends when the run is stopped."""

    def __init__(self, file: BinaryIO, stopped: threading.Event) -> None:
        self._file = file
        self._stopped = stopped

    def fileno(self) -> int:
        return self._file.fileno()

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        return self._file.seek(offset, whence)

    def read(self, size: int = -1) -> bytes:
        if self._stopped.is_set():
            raise CancelledError
        return self._file.read(size)


def _choose(cards: list[Any], task: Task, options: ClassifyOptions) -> ModelCard:
    name = options.model_for(task)
    usable = [card for card in cards if card["task"] == task and card["available"]]
    for card in usable:
        if card["name"] == name or (name is None and card["default"]):
            return ModelCard.model_validate(card)
    if not usable:
        raise RunError(f"The server does not answer {task}. Upgrade it, or leave that field out.")
    names = ", ".join(card["name"] for card in usable)
    raise EarmarkError(
        ErrorCode.UNKNOWN_MODEL, f"The server has no {task} model {name!r}. Choose one of: {names}."
    )


def _problem(response: httpx.Response) -> FileError:
    try:
        return FileError(response.json()["code"], response.json()["detail"])
    except (ValueError, KeyError, TypeError):  # a proxy's own page
        detail = f"The server answered {response.status_code} {response.reason_phrase}."
        return FileError(f"http_{response.status_code}", detail)


def _retry_after(response: httpx.Response | None) -> float:
    value = response.headers.get("Retry-After", "") if response is not None else ""
    if value.isdecimal():
        return min(float(value), threading.TIMEOUT_MAX / 2)
    with suppress(ValueError, TypeError):
        return (parsedate_to_datetime(value) - datetime.now(UTC)).total_seconds()
    return 0.0
