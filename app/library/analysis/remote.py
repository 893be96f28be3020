"""A library's analyses through a running service."""

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

import httpx

from earmark.app._paths import legible
from earmark.app.client.errors import JobError, ServiceError
from earmark.app.client.exchange import Exchange, connect
from earmark.app.client.service import Service
from earmark.app.library.analysis.analysers import ALL_SCORES
from earmark.app.library.answers import Analysis
from earmark.app.library.errors import FileError, RunError
from earmark.models import system
from earmark.models.errors import ErrorCode
from earmark.models.names import Task
from earmark.models.options import ClassifyOptions
from earmark.models.results import Result
from earmark.models.store.cards import ModelCard

__all__ = ["RemoteAnalyser", "SharedFolder", "connect"]


class SharedFolder(NamedTuple):
    """A folder of this machine, and the path or `s3://` address at which the service reads it."""

    folder: Path
    address: str

    def address_of(self, path: Path) -> str | None:
        """Return a file's address, unless it lies outside the folder."""
        if not system.is_within(path, self.folder):
            return None
        names = Path(system.plain(path)).parts[len(Path(system.plain(self.folder)).parts) :]
        top = self.address.rstrip("/")
        if "://" not in self.address:  # as a URI, a name need not be UTF-8
            top = f"file://{quote(os.fsencode(top))}"
        if top.startswith("file:"):
            names = tuple(quote(os.fsencode(name)) for name in names)
        address = "/".join([top, *names])
        return address if legible(address) == address else None


class RemoteAnalyser:
    """Asks a service. `retry_for` is the longest outage to sit through, in seconds.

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
        exchange = Exchange(client, retry_for=retry_for, stopped=stopped, notify=notify)
        self._service = Service(exchange)
        self._notify = notify
        self._shared = shared
        self._refused = False
        with _by_reach():
            self._offered = self._service.cards()
            self.cards = self._service.chosen(options)
        # Named, so that the answers match the cards even if the service's defaults change.
        models = {f"{task}_model": card.name for task, card in self.cards.items()}
        self._options = options.model_copy(update={"top_k": ALL_SCORES, **models})

    def __call__(self, path: Path, tasks: list[Task]) -> Analysis:
        with _by_reach():
            result = self._analyse(path, self._options.model_copy(update={"tasks": tasks}))
        return Analysis.of(result, tasks)

    def offered(self) -> list[ModelCard]:
        return self._offered

    def _analyse(self, path: Path, options: ClassifyOptions) -> Result:
        if address := self._shared and self._shared.address_of(path):
            try:
                return self._service.analyse_source(address, options, priority="library")
            except JobError as error:
                if "`source`" not in error.detail:
                    raise
                if not self._refused:
                    self._refused = True
                    self._notify(f"Uploading what the server cannot read itself: {error.detail}")
        return self._service.analyse(path, options, priority="library")


@contextmanager
def _by_reach() -> Iterator[None]:
    """Fail the file, or the run where every file would fail alike."""
    try:
        yield
    except ServiceError as error:
        raise RunError(error.detail) from None
    except JobError as error:
        if error.code is ErrorCode.UNKNOWN_MODEL or error.detail.startswith("Unknown parameter"):
            raise RunError(f"The server refuses the request. {error.detail}") from None
        raise FileError(error.name, error.detail) from None
