"""Which column of a training list holds what."""

import logging
import re
from dataclasses import dataclass
from pathlib import Path

from earmark.models.names import Task
from earmark.models.training.data.tables import Rows, table_error

# In each of these, the first name that a header has is taken.
_PATHS = (
    *("path", "filepath", "filename", "file", "audiopath", "audiofile", "audio", "location"),
    *("fname", "clip", "recording", "track", "song", "name"),
)
_LABELS = ("label", "labels", "class", "category", "style", "styles", "tag", "tags")
_GROUPS = ("group", "artist", "albumartist", "performer", "player")

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Header:
    """A list's header: its place among the rows, its lower-case names, and what they hold."""

    row: int
    names: list[str]
    columns: dict[str, int]
    """The column of `path` and `label`, and of `group`, `source` and `split` if there is one."""

    @property
    def label_name(self) -> str:
        """The heading of the labels."""
        return self.names[self.columns["label"]]


def find_header(path: Path, rows: Rows, task: Task | None, label_column: str | None) -> Header:
    """Return the first row that names a column of paths and one of labels."""
    wanted = {
        "path": _PATHS,
        "label": (_key(label_column),) if label_column else _label_names(task),
        "group": _GROUPS,
        "source": ("source",),
        "split": ("split",),
    }
    for row, (_, cells) in enumerate(rows):
        keys = [_key(cell) for cell in cells]
        present = {role: [name for name in own if name in keys] for role, own in wanted.items()}
        chosen = {role: own[0] for role, own in present.items() if own}
        if "path" in chosen and "label" in chosen:
            if repeated := [name for name in chosen.values() if keys.count(name) > 1]:
                raise table_error(path, f"the header names the column {repeated[0]} twice")
            columns = {role: keys.index(name) for role, name in chosen.items()}
            return Header(row, [cell.lower() for cell in cells], columns)
    found = f"line {rows[0][0]} holds {', '.join(rows[0][1])[:200]!r}" if rows else "it is empty"
    raise table_error(
        path,
        f"it needs a header with the columns path and {label_column or 'label'}, but {found}. "
        "Rename the columns, or name that of the labels with --label-column",
    )


def warn_of_other_labels(header: Header, task: Task) -> None:
    """Say which column is used, where the header leaves room for doubt about it."""
    taken, own = _key(header.label_name), _named_after(task)
    another_tasks = any(taken in _named_after(other) for other in Task)
    if taken not in own and (another_tasks or any(_key(name) in own for name in header.names)):
        _log.warning(
            "The %s labels come from the column %s. --label-column names another.",
            task,
            header.label_name,
        )


def _label_names(task: Task | None) -> tuple[str, ...]:
    own = _named_after(task) if task else ()
    return (_LABELS[0], *own, *_LABELS[1:], *(name for t in Task for name in _named_after(t)))


def _named_after(task: Task) -> tuple[str, str]:
    return task.value, f"{task}s"


def _key(heading: str) -> str:
    """`File Name`, `file_name` and `filename` are one name."""
    return re.sub(r"[\W_]", "", heading.casefold())
