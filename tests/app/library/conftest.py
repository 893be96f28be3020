"""A library with real files, child processes, index and journal, and fixed answers."""

import os
from contextlib import nullcontext
from functools import partial
from types import SimpleNamespace

import pytest

from earmark.app.library.analysis.processes import Processes
from earmark.app.library.analysis.scheduling import Scheduler
from earmark.app.library.answers import Analysis, tasks_for
from earmark.app.library.scan.survey import Survey
from earmark.app.library.scan.walk import walk_by_name
from earmark.app.library.state.index import Index
from earmark.app.library.state.journal import Journal
from earmark.app.library.state.recall import Memory
from earmark.app.library.tagger import Tagger
from earmark.app.library.writing.plan import Existing, Policy
from earmark.app.library.writing.spelling import Spelling
from earmark.app.library.writing.writer import Writer
from earmark.models.catalog import Catalog
from earmark.models.names import Task
from earmark.models.options import ClassifyOptions
from earmark.models.store.cards import Calibration
from tests.app.library.libraries import answers

RUNNERS_UP = {
    "metal": "rock",
    "rock": "pop",
    "blues": "rock",
    "classical": "jazz",
    "hiphop": "metal",
}


class Analyser:
    """Hears hip-hop, or what a file's name says: another genre, `unsure` or `speech`."""

    def __init__(self):
        calibration = Calibration(temperature=1, threshold=0.8)
        card = Catalog().card("genre-classic").model_copy(update={"calibration": calibration})
        self.cards = {
            task: card.model_copy(update={"name": task.value, "version": "1"}) for task in Task
        }
        self.heard, self.asked = [], []
        self.meanwhile = lambda path: None

    def __call__(self, path, tasks):
        self.heard.append(path.name)
        self.asked.append(tasks)
        self.meanwhile(path)
        label = next((name for name in RUNNERS_UP if name in path.name), "hiphop")
        other = RUNNERS_UP[label]
        confidence = 0.55 if "unsure" in path.name else 0.98
        given = answers(
            label,
            confidence,
            confidence > 0.9 and "speech" not in path.name,
            in_scope="speech" not in path.name,
            model=f"genre@{self.cards['genre'].version}",
            scores={label: confidence, other: 1 - confidence},
        )
        return Analysis(1.0, {task: given[task] for task in tasks})


class Library:
    def __init__(self, tmp_path, processes):
        self.root, self.data = tmp_path / "music", tmp_path / "data"
        self.analyser = Analyser()
        self.processes = processes
        self.on_heard = lambda: None

    def run(
        self,
        *,
        write=False,
        existing=Existing.KEEP,
        name=None,
        finish=True,
        per_track=False,
        fields=("genre",),
        **options,
    ):
        self.analyser.heard.clear()
        self.analyser.asked.clear()
        policy = Policy(Spelling({"hiphop": name} if name else {}), existing, fields=fields)
        # Children take a while to start, so the scheduler is not allowed to end them.
        threads = Scheduler(2, SimpleNamespace(stop=lambda: None))
        with Index(self.data) as index, Journal(self.data) as journal, threads:
            run = journal.begin(self.root)
            tasks, options = tasks_for(fields), ClassifyOptions(**options)
            memory = Memory(self.analyser, tasks, index, self.processes, options)
            writer = Writer(index, self.processes, partial(journal.add, run)) if write else None
            survey = Survey(memory, albums=not per_track)
            survey.take(walk_by_name(self.root), threads, sweeps=write, advance=lambda: None)
            outcomes = Tagger(memory, policy, writer).outcomes(survey, threads, self.on_heard)
            rows = [outcome.row for outcome in outcomes]
            if finish:
                journal.finish(run)
        self.skipped = survey.skipped
        return {os.path.relpath(row.path, self.root): row for row in rows}


@pytest.fixture(scope="package")
def processes():
    with Processes() as processes:
        yield processes


@pytest.fixture
def library(tmp_path, processes):
    return Library(tmp_path, processes)


@pytest.fixture
def shared_children(processes, monkeypatch):
    """Let each undo use the children that are running already."""
    monkeypatch.setattr(
        "earmark.app.library.writing.undo.Processes", lambda: nullcontext(processes)
    )
