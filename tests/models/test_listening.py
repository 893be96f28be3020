"""A task hears the shared windows, more where it asks, or the whole track."""

import tracemalloc

import numpy as np
import pytest

from earmark.models.analysis import analyse
from earmark.models.audio.recording import Recording
from earmark.models.listening import listen
from earmark.models.names import Task
from earmark.models.options import ClassifyOptions
from earmark.models.settings import AnalysisSettings
from earmark.models.tasks import TASKS
from earmark.models.tasks.base import BaseTask, Excerpt
from tests.sounds import melody, write

RATE = 8000


class Starts(BaseTask):
    """Keeps where each window starts, and listens until it has heard `enough` seconds."""

    answer = rows = None

    def __init__(self, enough):
        self.enough, self.seen = enough, []

    def describe(self, windows, model):
        self.seen += map(id, windows)
        return {"start": np.array([window.start for window in windows])}

    def wants_more(self, excerpt, model):
        return excerpt.seconds < self.enough


@pytest.fixture(scope="module")
def track(tmp_path_factory):
    """Five minutes, silent from 100 to 160 s."""
    samples = np.tile(melody(20, RATE, partials=3), 15)
    samples[100 * RATE : 160 * RATE] = 0
    return write(tmp_path_factory.mktemp("track") / "a.wav", samples, RATE)


def hear(path, monkeypatch, tasks, **options):
    for name, task in tasks.items():
        monkeypatch.setitem(TASKS, name, task)
    recording, options = Recording(path), ClassifyOptions(tasks=list(tasks), **options)
    first = Excerpt(recording.excerpt(options.start, options.duration), AnalysisSettings())
    return listen(recording, first, options, {}, lambda stage: None)


def test_each_task_hears_as_much_as_it_asks_from_one_decoding(track, monkeypatch):
    tasks = {Task.GENRE: Starts(0), Task.TEMPO: Starts(60), Task.KEY: Starts(9999)}
    heard = hear(track, monkeypatch, tasks)
    assert heard[Task.GENRE].seconds == pytest.approx(30, abs=10)
    assert 60 <= heard[Task.TEMPO].seconds < 100
    assert heard[Task.KEY].seconds == pytest.approx(250, abs=12)
    assert tasks[Task.TEMPO].seen == tasks[Task.KEY].seen[: len(tasks[Task.TEMPO].seen)]
    starts = tasks[Task.TEMPO].bag(heard[Task.TEMPO], None)["start"]
    assert starts.tolist() == sorted(starts)
    assert starts[0] < 30
    assert starts[-1] > 270


def test_no_second_is_heard_twice_nor_outside_the_segment(track, monkeypatch):
    options = {"listen": "whole", "start": 170, "duration": 100}
    spans = hear(track, monkeypatch, {Task.GENRE: Starts(0)}, **options)[Task.GENRE].spans
    edges = np.ravel(spans)
    assert (edges[0], edges[-1]) == pytest.approx((170, 270), abs=0.01)
    assert edges[2::2] == pytest.approx(edges[1:-1:2], abs=0.01)


def test_the_whole_of_a_long_track_is_never_in_memory(tmp_path, monkeypatch):
    samples = np.tile(melody(20, RATE, partials=3), 90)
    path = write(tmp_path / "a.wav", samples, RATE)
    tracemalloc.start()
    try:
        heard = hear(path, monkeypatch, {Task.KEY: Starts(0)}, listen="whole")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert heard[Task.KEY].seconds == pytest.approx(1800, abs=0.1)
    assert peak < 4 * len(samples) / 5


def test_a_result_says_what_each_task_heard(track):
    asked = {"tasks": ["genre"], "genre_model": "genre-classic", "start": 160}
    (some,) = analyse(track, ClassifyOptions(**asked)).audio.heard
    assert (some.task, some.seconds) == ("genre", pytest.approx(40, abs=0.01))
    assert [span.start for span in some.spans] == pytest.approx([172.5, 207.5, 242.5, 277.5])
    audio = analyse(track, ClassifyOptions(**asked, listen="whole")).audio
    assert [(span.start, span.end) for span in audio.heard[0].spans] == [(160, 300)]
    assert audio.analysed == pytest.approx(140, abs=0.01)
