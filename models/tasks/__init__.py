"""The tasks that Earmark answers: for each member of `Task`, a module that defines `TASK`.

The API imports these modules for their schemas, so they import extractors only when they answer.
"""

from importlib import import_module
from typing import Any

from earmark.models.names import Task
from earmark.models.tasks.base import BaseTask


def _defined(task: Task) -> BaseTask[Any]:
    names = vars(import_module(f"{__name__}.{task}"))
    found: BaseTask[Any] = names.get("TASK") or names["QUESTION"]  # release 0.2's name for it
    return found


TASKS: dict[Task, BaseTask[Any]] = {task: _defined(task) for task in Task}
