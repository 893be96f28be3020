"""Flags that several commands share, and turning flags into checked options."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from earmark.models.errors import EarmarkError, ErrorCode

if TYPE_CHECKING:
    from pydantic import BaseModel

_Checked = TypeVar("_Checked", bound="BaseModel")

Start = Annotated[float, typer.Option(help="Skip this many seconds of the audio.")]
Duration = Annotated[float | None, typer.Option(help="Use only this many seconds from the start.")]
Assignments = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Set a parameter. Repeatable."),
]

_PICTURE_TYPES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")


def parse_assignments(assignments: list[str] | None) -> dict[str, str]:
    """Return `NAME=VALUE` flags as a mapping."""
    parsed = {}
    for assignment in assignments or []:
        name, equals, value = assignment.partition("=")
        if not equals:
            raise usage_error(f"--set takes NAME=VALUE, not {assignment!r}.")
        parsed[name.strip().replace("-", "_")] = value.strip()
    return parsed


def checked(schema: type[_Checked], **values: object) -> _Checked:
    """Build options from the flags that were given, or name the one that is wrong."""
    from pydantic import ValidationError

    try:
        return schema(**{name: value for name, value in values.items() if value is not None})
    except ValidationError as error:
        fault = error.errors()[0]
        message = f"{fault['loc'][0] if fault['loc'] else 'options'}: {fault['msg']}."
        if fault["type"] == "extra_forbidden":
            message = (
                f"There is no parameter {fault['loc'][0]}. Use: {', '.join(schema.model_fields)}."
            )
        raise usage_error(message) from None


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
