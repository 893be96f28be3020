"""What a caller may ask of an analysis. The API's query parameters are these fields."""

from typing import TYPE_CHECKING, Any, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError, create_model, field_validator

from earmark.models.errors import EarmarkError, ErrorCode
from earmark.models.names import ALL_TASKS, FeatureName, Listen, Task
from earmark.models.payloads import FeatureParameters
from earmark.models.tasks import TASKS

_Checked = TypeVar("_Checked", bound=BaseModel)


def _names(given: object) -> object:
    """Take a name or a list of names, in any letter case, and with commas between them."""
    items = [given] if isinstance(given, str) else given
    if not isinstance(items, list | tuple) or not all(isinstance(item, str) for item in items):
        return given
    names = [name.strip().lower() for item in items for name in item.split(",")]
    return [name for name in names if name] or items


class _Segment(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, defer_build=True)

    start: float = Field(default=0.0, ge=0, description="Skip this many seconds of the audio.")
    duration: float | None = Field(
        default=None, gt=0, description="Use only this many seconds from `start`."
    )

    _feature_names = field_validator("features", mode="before", check_fields=False)(_names)


class _Tasks(_Segment):
    tasks: list[Task] = Field(
        default=[task for task, definition in TASKS.items() if definition.by_default],
        min_length=1,
        max_length=16,
        description=f"What to answer, or `{ALL_TASKS}`.",
    )

    @field_validator("tasks", mode="before")
    @classmethod
    def _task_names(cls, given: object) -> object:
        names = _names(given)
        if isinstance(names, list) and ALL_TASKS in names:
            every = [task for task, definition in TASKS.items() if definition.in_all]
            return [*every, *(name for name in names if name not in (ALL_TASKS, *every))]
        return names


if TYPE_CHECKING:
    _TasksAndModels = _Tasks
else:
    _TasksAndModels = create_model(
        "_TasksAndModels",
        __base__=(*filter(None, (task.parameters for task in TASKS.values())), _Tasks),
        **{
            f"{task}_model": (
                str | None,
                Field(
                    default=None,
                    max_length=200,
                    description=f"The name of the {task} model. Default: the best one.",
                ),
            )
            for task, definition in TASKS.items()
            if definition.models
        },
    )


class ClassifyOptions(_TasksAndModels):
    """The options of a classification. Each task with models adds one, such as `genre_model`."""

    features: list[FeatureName] = Field(
        default=[], max_length=16, description="Feature payloads to return beside the labels."
    )
    top_k: int = Field(default=5, ge=1, le=1000, description="How many scores to list per task.")
    timeline: bool = Field(default=False, description="Also label every 10 s window.")
    listen: Listen = Field(
        default=Listen.AUTO,
        description="`auto` hears as much of a long track as each task needs. With `whole`, every "
        "task hears all of it.",
    )

    if TYPE_CHECKING:  # type checkers cannot see the fields that come from the table of tasks

        def __init__(self, **options: Any) -> None: ...
        def __getattr__(self, option: str) -> Any: ...

    def model_for(self, task: Task) -> str | None:
        """Return the model that was asked for, or None for the default."""
        return getattr(self, f"{task}_model", None)


class FeatureOptions(FeatureParameters, _Segment):
    """The options of a feature extraction, in which no model runs."""

    features: list[FeatureName] = Field(
        default=[FeatureName.SPECTRAL_CONTRAST, FeatureName.MFCC],
        min_length=1,
        max_length=16,
        description="Feature payloads to return.",
    )

    if TYPE_CHECKING:  # nor those from the table of payloads

        def __init__(self, **options: Any) -> None: ...


Options = ClassifyOptions | FeatureOptions


def checked(schema: type[_Checked], /, **values: object) -> _Checked:
    """Build options from the values that are not None, or name the one that is wrong."""
    try:
        return schema(**{name: value for name, value in values.items() if value is not None})
    except ValidationError as error:
        fault = error.errors()[0]
        message = f"{fault['loc'][0] if fault['loc'] else 'options'}: {fault['msg']}."
        if fault["type"] == "extra_forbidden":
            known = ", ".join(schema.model_fields)
            message = f"There is no parameter {fault['loc'][0]}. Use: {known}."
        raise EarmarkError(ErrorCode.INVALID_REQUEST, message) from None
