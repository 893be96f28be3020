"""Where a run's answers come from. The service's client is in `remote`."""

from pathlib import Path
from typing import Protocol

from earmark.app.library.index import Answer
from earmark.app.library.processes import Processes
from earmark.models.names import Task
from earmark.models.options import ClassifyOptions
from earmark.models.settings import AnalysisSettings
from earmark.models.store.cards import ModelCard
from earmark.models.store.catalog import Catalog


class Analyser(Protocol):
    """Answers for one file at a time, from any thread, with the models of these two cards."""

    genre: ModelCard
    instrument: ModelCard

    def __call__(self, path: Path) -> Answer:
        """Return the answer, or raise one of FILE_ERRORS or RunError."""


class LocalAnalyser:
    """Analyses in child processes on this machine."""

    def __init__(
        self, options: ClassifyOptions, settings: AnalysisSettings, processes: Processes
    ) -> None:
        catalog = Catalog(settings)
        self.genre = catalog.choose(Task.GENRE, options.genre_model)
        self.instrument = catalog.choose(Task.INSTRUMENT, options.instrument_model)
        self._options = options
        self._settings = settings
        self._processes = processes

    def __call__(self, path: Path) -> Answer:
        return self._processes.call(_analyse, path, self._options, self._settings)


def _analyse(path: Path, options: ClassifyOptions, settings: AnalysisSettings) -> Answer:
    from earmark.models.analysis import analyse  # only the children pay for loading the extractors

    return Answer.of(analyse(path, options, settings=settings))
