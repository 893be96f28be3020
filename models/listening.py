"""How much of a track each task hears. Whatever is decoded is decoded once, for all of them."""

from bisect import insort
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import replace

import numpy as np

from earmark.models.audio.clip import Clip
from earmark.models.audio.recording import WHOLE_SECONDS, Recording
from earmark.models.names import Listen, Task
from earmark.models.options import ClassifyOptions
from earmark.models.results import Heard, Span
from earmark.models.store.model import Model
from earmark.models.tasks import TASKS
from earmark.models.tasks.base import Excerpt, span_of

_SHORTEST_CLIP = 0.1  # what the extractors need; shorter audio is padded with silence
_TOUCHING = 0.05  # seconds between two spans that are reported as one


def listen(
    recording: Recording,
    first: Excerpt,
    options: ClassifyOptions,
    models: Mapping[Task, Model],
    checkpoint: Callable[[str], object],
) -> dict[Task, Excerpt]:
    """Return what each task hears: the `first` windows, and as many more as it wants.

    A window is dropped once every task has described it, so an hour of audio needs no more memory
    than its rows do.
    """
    excerpts = {task: replace(first, parts=[]) for task in options.tasks}
    if recording.span(options.start, options.duration) <= WHOLE_SECONDS:
        return excerpts

    def hear(window: Clip, tasks: Iterable[Task]) -> None:
        checkpoint("listen")
        for task in tasks:
            rows = TASKS[task].describe([window], models.get(task))
            insort(excerpts[task].parts, (span_of(window), rows), key=lambda part: part[0])

    def wanting(tasks: Iterable[Task]) -> list[Task]:
        if whole:
            return list(tasks)
        return [task for task in tasks if TASKS[task].wants_more(excerpts[task], models.get(task))]

    whole = options.listen is Listen.WHOLE
    if tasks := wanting(excerpts):
        for window in first.windows:
            hear(window, tasks)
        further = recording.between if whole else recording.beyond
        with closing(further(first.windows, options.start, options.duration)) as windows:
            for window in windows:
                hear(padded(window), tasks)
                if not (tasks := wanting(tasks)):
                    break
    return excerpts


def padded(clip: Clip) -> Clip:
    """Return the clip, lengthened with silence if it is too short for the extractors."""
    missing = round(_SHORTEST_CLIP * clip.sample_rate) - len(clip.samples)
    if missing <= 0:
        return clip
    return Clip(np.pad(clip.samples, (0, missing)), clip.sample_rate, start=clip.start)


def heard(task: Task, excerpt: Excerpt) -> Heard:
    """Return what a result says of one task's listening."""
    spans = [Span(start=round(a, 3), end=round(b, 3)) for a, b in _joined(excerpt.spans)]
    return Heard(task=task.value, seconds=round(excerpt.seconds, 3), spans=spans)


def seconds_heard(excerpts: Iterable[Excerpt]) -> float:
    """Return how much of the track any task heard."""
    return sum(end - start for start, end in {span for own in excerpts for span in own.spans})


def _joined(spans: Sequence[tuple[float, float]]) -> Iterator[tuple[float, float]]:
    start, end = spans[0]
    for first, last in spans[1:]:
        if first > end + _TOUCHING:
            yield start, end
            start = first
        end = last
    yield start, end
