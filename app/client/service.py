"""A running service as its callers see it: audio and options go in, and a `Result` comes out."""

import logging
import os
import stat
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import httpx

from earmark.app._paths import legible
from earmark.app.client.errors import JobError, ServiceError
from earmark.app.client.exchange import Exchange, connect
from earmark.models import system
from earmark.models.errors import EarmarkError, ErrorCode
from earmark.models.names import Task
from earmark.models.options import ClassifyOptions, Options
from earmark.models.results import Result
from earmark.models.store.cards import ModelCard
from earmark.models.tasks import TASKS

RETRY_SECONDS = 300
"""The longest outage that is sat through, unless the caller says otherwise."""

_WAIT_SECONDS = 2  # of one long poll, and so about the longest that Ctrl-C takes
_SUBMISSIONS = 3
_log = logging.getLogger(__name__)


@contextmanager
def open_service(
    server: str, api_key: str | None = None, *, notify: Callable[[str], object] = _log.warning
) -> Iterator["Service"]:
    """Give the service at an address. The key defaults to `EARMARK_API_KEY`."""
    key = os.environ.get("EARMARK_API_KEY") if api_key is None else api_key
    with connect(server, key) as client:
        yield Service(Exchange(client, retry_for=RETRY_SECONDS, stopped=_Never(), notify=notify))


class Service:
    """Methods may be called from any thread.

    They raise `JobError` as a local analysis would raise `EarmarkError`, and `ServiceError` if no
    other file could succeed either. Both are kinds of `EarmarkError`.
    """

    def __init__(self, exchange: Exchange) -> None:
        self._exchange = exchange
        self._client = exchange.client
        self._listed: list[tuple[ModelCard, bool, bool]] | None = None

    def cards(self) -> list[ModelCard]:
        """Return the cards of the service's models, usable or not."""
        return [card for card, *_ in self._models()]

    def chosen(self, options: Options) -> dict[Task, ModelCard]:
        """Return the card that answers each task of the options that has models."""
        if not isinstance(options, ClassifyOptions):
            return {}
        tasks = [task for task in options.tasks if TASKS[task].models]
        return {task: self._choose(task, options.model_for(task)) for task in tasks}

    def analyse(self, path: Path, options: Options, **steering: str) -> Result:
        """Upload a file and wait for its result. `steering` is such as `priority`."""
        mode = os.stat(system.reachable(path)).st_mode
        if not stat.S_ISREG(mode):  # a second try could not read it again
            kind = "a folder" if stat.S_ISDIR(mode) else "a pipe or device"
            raise JobError(ErrorCode.UNDECODABLE_AUDIO, f"This is {kind}: name an audio file.")
        return self._run(partial(self._upload, path), options, steering)

    def analyse_source(self, source: str, options: Options, **steering: str) -> Result:
        """Name audio that the service can read itself, and wait for its result."""
        return self._run(self._client.post, options, steering | {"source": source})

    def _models(self) -> list[tuple[ModelCard, bool, bool]]:
        """Return each card, whether it is a default, and whether it can run."""
        if self._listed is None:
            try:
                self._listed = [
                    (ModelCard.model_validate(card), card["default"], card["available"])
                    for card in self._exchange(partial(self._client.get, "/models"))
                    if card["task"] in TASKS
                ]
            except (JobError, ValueError, KeyError, TypeError):
                raise self._exchange.not_earmark() from None
        return self._listed

    def _choose(self, task: Task, name: str | None) -> ModelCard:
        usable = [(c, default) for c, default, runs in self._models() if c.task is task and runs]
        for card, default in usable:
            if card.name == name or (name is None and default):
                return card
        if not usable:
            detail = f"The server does not answer {task}. Upgrade it, or leave that out."
            raise ServiceError(ErrorCode.UNAVAILABLE, detail)
        names = ", ".join(card.name for card, _ in usable)
        detail = f"The server has no {task} model {name!r}. Choose one of: {names}."
        raise EarmarkError(ErrorCode.UNKNOWN_MODEL, detail)

    def _run(
        self, post: Callable[..., httpx.Response], options: Options, steering: dict[str, str]
    ) -> Result:
        self._models()  # a wrong address or key shows before any audio is sent
        route = "/classify" if isinstance(options, ClassifyOptions) else "/features"
        query = _query(options) | steering | {"wait": _WAIT_SECONDS}
        for _ in range(_SUBMISSIONS):
            headers = {"Idempotency-Key": uuid.uuid4().hex}
            try:
                return self._follow(
                    self._exchange(partial(post, route, params=query, headers=headers))
                )
            except JobError as error:
                if error.code != ErrorCode.JOB_NOT_FOUND:  # else it restarted with an empty store
                    raise
            except (ValueError, KeyError, TypeError):
                raise self._exchange.not_earmark() from None
        raise JobError(ErrorCode.JOB_NOT_FOUND, "The server lost the job each time.")

    def _follow(self, job: Any) -> Result:
        address = f"/jobs/{job['id']}"
        poll = partial(self._client.get, address, params={"wait": _WAIT_SECONDS})
        try:
            while job["status"] in ("queued", "running"):
                job = self._exchange(poll)
        except KeyboardInterrupt:  # nobody waits for it any more, so spare the workers
            with suppress(httpx.RequestError):
                self._client.delete(address, timeout=_WAIT_SECONDS)
            raise
        if job["status"] == "succeeded":
            return Result.model_validate(job["result"])
        if job["error"]:
            raise JobError(job["error"]["code"], job["error"]["detail"])
        raise JobError("canceled", "The job was canceled on the server.")

    def _upload(self, path: Path, route: str, **request: Any) -> httpx.Response:
        with open(system.reachable(path), "rb") as file:
            upload: Any = _Stoppable(file, self._exchange.stopped)
            return self._client.post(route, files={"file": (legible(path.name), upload)}, **request)


def _query(options: Options) -> dict[str, Any]:
    """Leave out the defaults, so that an older service takes all that uses nothing new."""
    query = options.model_dump(mode="json", exclude_defaults=True, exclude_none=True)
    if isinstance(options, ClassifyOptions):
        for task in set(Task) - set(options.tasks):  # a local call ignores these too
            query.pop(f"{task}_model", None)
    return query


class _Never(threading.Event):
    """For a caller that only Ctrl-C stops, which an event's own wait does not hear on Windows."""

    def wait(self, timeout: float | None = None) -> bool:
        time.sleep(timeout or 0)
        return False


class _Stoppable:
    """A file whose upload ends when the caller is stopped."""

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
