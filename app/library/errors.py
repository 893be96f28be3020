"""The two reaches of a failure: one file, or the whole run."""

from earmark.app.library.writing.formats.base import TagError
from earmark.models import system
from earmark.models.errors import EarmarkError


class RunError(Exception):
    """No further file could succeed, so the run stops. What was done is remembered."""


class MachineError(RunError):
    """What looked like one file's crash happens without it too."""

    def __init__(self, cause: str) -> None:
        super().__init__(
            f"The analysis fails on this machine whatever the file: {cause}. No file is at fault."
        )


class FileError(Exception):
    """One file failed for a cause that has no error code of ours."""

    def __init__(self, code: str, detail: str) -> None:
        super().__init__(code, detail)
        self.code = code
        self.detail = detail


FILE_ERRORS = (EarmarkError, FileError, OSError, TagError)
"""What fails one file and lets the run go on."""


def code_for(error: Exception) -> str:
    """Return the stable name of the kind of failure."""
    if isinstance(error, EarmarkError | FileError):
        return str(error.code)
    return "missing_file" if isinstance(error, FileNotFoundError) else "unreadable_file"


def reason_for(error: Exception) -> str:
    """Return the cause in words, without the path that the report has anyway."""
    if isinstance(error, EarmarkError | FileError):
        return error.detail
    return system.explain(error) if isinstance(error, OSError) else str(error)
