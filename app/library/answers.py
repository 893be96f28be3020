"""A task's answer as the index, the report and the tags need it, whichever task it is."""

import struct
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from earmark.app.library.writing.fields import FIELDS
from earmark.models.names import Listen, Task
from earmark.models.options import ClassifyOptions
from earmark.models.results import Result
from earmark.models.store.cards import ModelCard
from earmark.models.tasks import TASKS
from earmark.models.tasks.base import Cell

POOLED = Task.GENRE
"""The task whose answer an album's tracks share."""

VECTORS = [task for task, definition in TASKS.items() if "vector" in definition.schema.model_fields]
"""The tasks that answer with a vector, which is kept apart from the other answers."""

_BESIDE = {Task.GENRE: [Task.INSTRUMENT]}  # tasks whose answers are written beside another's
_COMMON = ("label", "confidence", "confident", "in_scope", "doubt")


class Answer(NamedTuple):
    """The part of an answer that is remembered. A task that states no confidence is always sure.

    `value` is the task's `tag_value`, and `model` is `name@version`. `details` holds the answer's
    other plain fields, `lists` the labels in its lists, and `scores` is kept for POOLED
    alone. `content`, `warnings` and `options` are those of the analysis that gave the answer.
    `vector` holds little-endian float16, on its way into the index.
    """

    value: str
    confidence: float
    confident: bool
    in_scope: bool
    model: str
    details: Mapping[str, Cell] = {}
    lists: Mapping[str, list[str]] = {}
    scores: Mapping[str, float] = {}
    content: str | None = None
    warnings: tuple[str, ...] | list[str] = ()
    options: str = ""
    vector: bytes = b""


Answers = dict[Task, Answer]


class Analysis(NamedTuple):
    """A file's length in seconds, and some tasks' answers."""

    duration: float
    answers: Answers

    @classmethod
    def of(cls, result: Result, tasks: list[Task]) -> "Analysis":
        """Keep what is needed of a result. Raises ValueError if it lacks one of the tasks."""
        return cls(result.audio.duration, {task: _kept(result, task) for task in tasks})


def tasks_for(fields: Iterable[str]) -> list[Task]:
    """Return the tasks that these fields need."""
    tasks = [FIELDS[name] for name in fields]
    return list(dict.fromkeys(needed for t in tasks for needed in [t, *_BESIDE.get(t, [])]))


def detail_names(task: Task) -> list[str]:
    """Return the keys of a task's `details`."""
    return [name for name in TASKS[task].cells(None) if name not in _COMMON]


def model_of(card: ModelCard | None) -> str:
    """Return what an answer's `model` is when this card gave it. A task may have no models."""
    return f"{card.name}@{card.version}" if card else ""


def options_of(task: Task, options: ClassifyOptions) -> str:
    """Return what an answer's `options` is: those that bear on the task and are not defaults."""
    parameters = TASKS[task].parameters
    changed = {
        name: value
        for name, about in (parameters.model_fields if parameters else {}).items()
        if (value := getattr(options, name)) != about.default
    }
    if options.listen is not Listen.AUTO:
        changed["listen"] = options.listen
    return " ".join(f"{name}={value}" for name, value in sorted(changed.items()))


def _kept(result: Result, task: Task) -> Answer:
    definition = TASKS[task]
    answer: Any = getattr(result, task)
    if answer is None:
        raise ValueError(f"the result lacks its {task}")
    cells = definition.cells(answer)
    details = {name: cells[name] for name in detail_names(task)}
    if task is POOLED and (
        sure := [s for s in answer.styles if s.label in answer.styles_confident]
    ):
        details["style_confidence"] = sure[0].score
    lists = {name: held for name, held in answer if isinstance(held, list)}
    scores, vector = lists.pop("scores", []), lists.pop("vector", [])
    value = definition.tag_value(answer) or ""
    confident = bool(value) and getattr(answer, "confident", True)
    return Answer(
        value=value,
        confidence=getattr(answer, "confidence", 1.0),
        confident=confident,
        # Where there is no confidence to lower a threshold for, a doubt is final.
        in_scope=getattr(answer, "in_scope", hasattr(answer, "confidence") or confident),
        model=f"{answer.model}@{answer.model_version}" if definition.models else "",
        details=details,
        lists={name: _labels(held) for name, held in lists.items()},
        scores={entry.label: entry.score for entry in scores if task is POOLED and entry.score},
        content=result.content.label if result.content else None,
        warnings=result.warnings,
        vector=struct.pack(f"<{len(vector)}e", *vector),
    )


def _labels(entries: list[Any]) -> list[str]:
    names = (getattr(entry, "label", entry) for entry in entries)
    return [name for name in names if isinstance(name, str)]
