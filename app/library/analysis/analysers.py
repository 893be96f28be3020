"""Where a run's answers come from. The service's client is in `remote`."""

import random
import tempfile
import wave
from pathlib import Path
from typing import Protocol

from earmark.app.library.analysis.processes import CrashError, Processes
from earmark.app.library.answers import POOLED, VECTORS, Analysis
from earmark.app.library.errors import MachineError
from earmark.models.catalog import Catalog
from earmark.models.errors import EarmarkError, ErrorCode
from earmark.models.names import Task
from earmark.models.options import ClassifyOptions
from earmark.models.settings import AnalysisSettings
from earmark.models.store.cards import ModelCard

ALL_SCORES = 1000
"""The `top_k` that lists every label's score, which pooling an album needs."""

_NOISE_RATE, _NOISE_SECONDS = 16_000, 6


class Analyser(Protocol):
    """Answers for one file at a time, from any thread, with the models of these cards."""

    cards: dict[Task, ModelCard]

    def __call__(self, path: Path, tasks: list[Task]) -> Analysis:
        """Return the answers, or raise one of FILE_ERRORS or RunError."""

    def offered(self) -> list[ModelCard]:
        """Return the cards of all models, chosen or not."""


class LocalAnalyser:
    """Analyses in child processes on this machine, after fetching the networks that it needs."""

    def __init__(
        self, options: ClassifyOptions, settings: AnalysisSettings, processes: Processes
    ) -> None:
        self._catalog = Catalog(settings)
        self._catalog.fetch_networks(options)
        self.cards = self._catalog.chosen(options)
        self._options = options
        self._settings = settings
        self._processes = processes
        self._proven: set[Task] = set()

    def __call__(self, path: Path, tasks: list[Task]) -> Analysis:
        try:
            return self._analysis(path, tasks)
        except EarmarkError as error:
            if error.code is ErrorCode.ANALYSIS_CRASHED and not self._proven.issuperset(tasks):
                self._prove(tasks)
            raise

    def offered(self) -> list[ModelCard]:
        return self._catalog.cards()

    def nearly_free(self) -> list[Task]:
        """Return the tasks with a vector that need no network beyond the genre's."""
        if POOLED not in self.cards:
            return []
        running = set(self.cards[POOLED].networks)
        chosen = {
            task: self._catalog.choose(task, self._options.model_for(task)) for task in VECTORS
        }
        return [task for task, card in chosen.items() if running.issuperset(card.networks)]

    def _analysis(self, path: Path, tasks: list[Task]) -> Analysis:
        options = self._options.model_copy(update={"tasks": tasks, "top_k": ALL_SCORES})
        analysis = self._processes.call(_analyse, path, options, self._settings)
        self._proven.update(tasks)
        return analysis

    def _prove(self, tasks: list[Task]) -> None:
        """Raise MachineError if a sound file crashes too, as when a library does not load here."""
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "noise.wav")
            with wave.open(str(path), "wb") as file:
                file.setparams((1, 2, _NOISE_RATE, 0, "NONE", ""))
                file.writeframes(random.Random(0).randbytes(2 * _NOISE_RATE * _NOISE_SECONDS))
            try:
                self._analysis(path, tasks)
            except EarmarkError as error:
                if error.code is ErrorCode.ANALYSIS_CRASHED:
                    cause = error.ending if isinstance(error, CrashError) else error.detail
                    raise MachineError(cause) from None


def _analyse(path: Path, options: ClassifyOptions, settings: AnalysisSettings) -> Analysis:
    from earmark.models.analysis import analyse  # only the children pay for loading the extractors

    return Analysis.of(analyse(path, options, settings=settings), options.tasks)
