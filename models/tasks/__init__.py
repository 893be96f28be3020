"""The questions that Earmark answers: for each member of `Task`, a module that defines `QUESTION`.

The API imports these modules for their schemas, so they import extractors only when they answer.
"""

from importlib import import_module
from typing import Any

from earmark.models.names import Task
from earmark.models.tasks.base import Question

QUESTIONS: dict[Task, Question[Any]] = {
    task: import_module(f"{__name__}.{task}").QUESTION for task in Task
}
