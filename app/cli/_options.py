"""Flags that several commands share."""

import inspect
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, Any, TypeVar

import typer

from earmark import models
from earmark.models.errors import EarmarkError, ErrorCode
from earmark.models.names import ALL_TASKS, FeatureName, Listen, Task

_Command = TypeVar("_Command", bound=Callable[..., None])

# The table of tasks imports pydantic, which is too slow for `--help`. A task has models if it
# ships one, so their folders say the same.
_SHIPPED = Path(models.__file__).parent / "store" / "artifacts"
MODELLED_TASKS = [task for task in Task if any(_SHIPPED.glob(f"{task}-*"))]


def _comma_list(names: Sequence[str], about: str) -> Any:
    """Return a repeatable flag that takes some of the names, with commas between them."""

    def split(given: list[str] | None) -> list[str] | None:
        listed = [name.strip().lower() for item in given or [] for name in item.split(",")]
        if unknown := [name for name in listed if name not in names and (name or not any(listed))]:
            raise typer.BadParameter(f"{unknown[0]!r} is not one of {', '.join(names)}.")
        return [name for name in listed if name] or None

    def complete(incomplete: str) -> list[str]:
        typed, comma, _ = incomplete.rpartition(",")
        return [f"{typed}{comma}{name}" for name in names if name not in typed.split(",")]

    about = about.format(", ".join(names))
    return typer.Option(metavar="NAME,...", help=about, callback=split, autocompletion=complete)


Tasks = Annotated[
    list[str] | None,
    _comma_list([*Task, ALL_TASKS], "What to answer: {}. Default: genre and instrument."),
]
Features = Annotated[list[str] | None, _comma_list([*FeatureName], "Payloads: {}.")]
Encoding = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="A table's code page, such as cp1250. Default: detected."),
]
Start = Annotated[float, typer.Option(help="Skip this many seconds of the audio.")]
Duration = Annotated[float | None, typer.Option(help="Use only this many seconds from the start.")]
Listening = Annotated[
    Listen, typer.Option(help="Hear what each task needs of a long track, or all of it.")
]
BpmRange = Annotated[
    str | None, typer.Option(metavar="LOW-HIGH", help="Fold the tempo into this range: 70-140.")
]
Assignments = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Set a parameter. Repeatable."),
]

_PICTURE_TYPES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")


def model_flags(command: _Command) -> _Command:
    """Turn a command's `**models` into `--genre-model` and the like, one for each such task."""
    signature = inspect.signature(command)
    *parameters, _ = signature.parameters.values()
    for task in MODELLED_TASKS:
        flag = typer.Option(
            metavar="NAME",
            help=f"The {task} model. Default: the best one.",
            autocompletion=model_completion(task),
        )
        parameters.append(
            inspect.Parameter(
                f"{task}_model",
                inspect.Parameter.KEYWORD_ONLY,
                default=None,
                annotation=Annotated[str | None, flag],
            )
        )
    command.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return command


def model_completion(task: Task | None = None) -> Callable[[], list[str]]:
    """Return what completes the name of a task's model, or of any model, in a shell."""

    def names() -> list[str]:
        from earmark.models.catalog import Catalog

        return [card.name for card in Catalog().cards() if task in (None, card.task)]

    return names


def learns_labels(task: Task) -> bool:
    """Return whether a task's models answer with labels, which users can train."""
    from earmark.models.tasks import TASKS
    from earmark.models.tasks._labelled import LabelledTask

    return isinstance(TASKS[task], LabelledTask)


def task_named_in(model: str) -> Task | None:
    """Return the task that a name such as `genre-wide` begins with, to list only its models."""
    return next((task for task in MODELLED_TASKS if model.lower().startswith(task)), None)


def parse_assignments(assignments: list[str] | None) -> dict[str, str]:
    """Return `NAME=VALUE` flags as a mapping."""
    parsed = {}
    for assignment in assignments or []:
        name, equals, value = assignment.partition("=")
        if not equals:
            raise usage_error(f"--set takes NAME=VALUE, not {assignment!r}.")
        parsed[name.strip().replace("-", "_")] = value.strip()
    return parsed


def picture_path(path: Path | None) -> Path | None:
    """Refuse, before any long work, a picture that could not be written."""
    if path and path.suffix.lower() not in _PICTURE_TYPES:
        raise typer.BadParameter(f"End the name with one of {', '.join(_PICTURE_TYPES)}.")
    if path and not path.parent.is_dir():
        raise typer.BadParameter(f"The folder {path.parent} does not exist.")
    return path


def usage_error(detail: str) -> EarmarkError:
    """Return an error that ends the command with status 2."""
    return EarmarkError(ErrorCode.INVALID_REQUEST, detail)
