"""A task's answer as the index, the report and the tags need it, whichever task it is."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from earmark.models.names import Task
from earmark.models.results import Result
from earmark.models.store.cards import ModelCard
from earmark.models.tasks import TASKS
from earmark.models.tasks.base import Cell

FIELDS = {definition.tag_field: task for task, definition in TASKS.items() if definition.tag_field}
"""The names that `--fields` takes, each with its task."""

POOLED = Task.GENRE
"""The task whose answer an album's tracks share."""

_BESIDE = {Task.GENRE: [Task.INSTRUMENT]}  # tasks whose answers are written beside another's
_COMMON = ("label", "confidence", "confident", "in_scope", "doubt")


class Answer(NamedTuple):
    """The part of an answer that is remembered.

    `value` is the task's `tag_value`, and `model` is `name@version`. `details` holds the answer's
    other plain fields, `lists` the labels in its lists, and `scores` is kept for POOLED alone.
    `content` and `warnings` are those of the analysis that gave the answer.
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


Answers = dict[Task, Answer]


class Analysis(NamedTuple):
    """A file's length in seconds, and some tasks' answers."""

    duration: float
    answers: Answers

    @classmethod
    def of(cls, result: Result, tasks: list[Task]) -> "Analysis":
        """Keep what is needed of a result. Raises ValueError if it lacks one of the tasks."""
        return cls(result.audio.duration, {task: _kept(result, task) for task in tasks})


def tasks_for(fields: list[str]) -> list[Task]:
    """Return the tasks that these fields need."""
    tasks = [FIELDS[name] for name in fields]
    return list(dict.fromkeys(needed for t in tasks for needed in [t, *_BESIDE.get(t, [])]))


def detail_names(task: Task) -> list[str]:
    """Return the keys of a task's `details`."""
    return [name for name in TASKS[task].cells(None) if name not in _COMMON]


def model_of(card: ModelCard | None) -> str:
    """Return what an answer's `model` is when this card gave it. A task may have no models."""
    return f"{card.name}@{card.version}" if card else ""


def _kept(result: Result, task: Task) -> Answer:
    definition = TASKS[task]
    answer: Any = getattr(result, task)
    if answer is None:
        raise ValueError(f"the result lacks its {task}")
    cells = definition.cells(answer)
    lists = {name: held for name, held in answer if isinstance(held, list)}
    scores = lists.pop("scores", [])
    return Answer(
        value=definition.tag_value(answer) or "",
        confidence=answer.confidence,
        confident=answer.confident,
        in_scope=getattr(answer, "in_scope", True),
        model=f"{answer.model}@{answer.model_version}" if definition.models else "",
        details={name: cells[name] for name in detail_names(task)},
        lists={name: [entry.label for entry in held] for name, held in lists.items()},
        scores={entry.label: entry.score for entry in scores if task is POOLED and entry.score},
        content=result.content.label if result.content else None,
        warnings=result.warnings,
    )
