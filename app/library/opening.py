"""Opens what every command over a library needs: the index, the children and an analyser."""

from collections.abc import Mapping
from contextlib import ExitStack

from earmark.app.library.analysis.analysers import LocalAnalyser
from earmark.app.library.analysis.processes import Processes
from earmark.app.library.analysis.scheduling import Scheduler
from earmark.app.library.state.index import Index
from earmark.app.library.state.recall import Memory
from earmark.models.names import Task
from earmark.models.options import ClassifyOptions, checked
from earmark.models.settings import AnalysisSettings


def open_memory(
    tasks: list[Task],
    models: Mapping[str, str | None],
    settings: AnalysisSettings,
    stack: ExitStack,
    jobs: int | None = None,
) -> tuple[Memory, Scheduler]:
    """Return the means to find these tasks' answers on this machine, open as long as `stack`.

    `models` holds `genre_model` and its like. An answer counts under whatever options it was found.
    """
    options = checked(ClassifyOptions, tasks=tasks, **models)
    index = stack.enter_context(Index(settings.data_dir))
    processes = stack.enter_context(Processes())
    memory = Memory(LocalAnalyser(options, settings, processes), tasks, index, processes)
    return memory, stack.enter_context(Scheduler(jobs, processes))
