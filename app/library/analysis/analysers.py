"""Where a run's answers come from. The service's client is in `remote`."""

from pathlib import Path
from typing import Protocol

from earmark.app.library.analysis.processes import Processes
from earmark.app.library.answers import Analysis
from earmark.models.catalog import Catalog
from earmark.models.names import Task
from earmark.models.options import ClassifyOptions
from earmark.models.settings import AnalysisSettings
from earmark.models.store.cards import ModelCard

ALL_SCORES = 1000
"""The `top_k` that lists every label's score, which pooling an album needs."""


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

    def __call__(self, path: Path, tasks: list[Task]) -> Analysis:
        options = self._options.model_copy(update={"tasks": tasks, "top_k": ALL_SCORES})
        return self._processes.call(_analyse, path, options, self._settings)

    def offered(self) -> list[ModelCard]:
        return self._catalog.cards()


def _analyse(path: Path, options: ClassifyOptions, settings: AnalysisSettings) -> Analysis:
    from earmark.models.analysis import analyse  # only the children pay for loading the extractors

    return Analysis.of(analyse(path, options, settings=settings), options.tasks)
