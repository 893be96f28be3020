"""Training data as users bring it: a list, or a folder of label folders."""

import logging
import os
import re
import unicodedata
from collections.abc import Collection, Iterator
from dataclasses import replace
from pathlib import Path

from earmark.models import system
from earmark.models.errors import EarmarkError
from earmark.models.labels.artists import artist_key
from earmark.models.labels.spelling import as_label
from earmark.models.names import Task
from earmark.models.training.data.columns import Header, find_header, warn_of_other_labels
from earmark.models.training.data.examples import Example
from earmark.models.training.data.spellings import labelled
from earmark.models.training.data.tables import Rows, read_table, table_error

_SPLITS = {"": "", "train": "train", "valid": "valid", "test": "test"} | {
    "training": "train",
    "val": "valid",
    "validation": "valid",
    "dev": "valid",
    "testing": "test",
}
# Files that sit beside audio. Anything else is tried, so that no recording is passed over unseen.
_NOT_AUDIO = re.compile(
    r"\.(bmp|csv|cue|db|gif|ini|jpe?g|json|log|lrc|m3u8?|md|nfo|pdf|pls|png|tsv|txt|webp|xlsx?|xml)",
    re.IGNORECASE,
)
_FAILED_FORMULA = re.compile(r"#(N/A|NAME\?|(REF|VALUE|DIV/0|NULL|NUM|SPILL)!)")

_Clip = tuple[Example, list[str]]
"""An example that has no label yet, and its labels as the owner wrote them."""

_log = logging.getLogger(__name__)


def read_examples(
    data: Path,
    *,
    task: Task | None = None,
    label_column: str | None = None,
    encoding: str | None = None,
    own_labels: Collection[str] | None = None,
) -> list[Example]:
    """Return the labelled recordings of a list or a folder. Labels become lower snake case.

    A list has a column of paths, relative to the list, and one of labels: `label_column`, else
    `label`, else the one named after `task`. Semicolons separate a clip's acceptable labels. In a
    folder, each subfolder is a label, and a folder inside that (an artist, an album) is a group.

    The owner's spellings are kept, unless all names are among `own_labels`; see `labelled`.
    """
    if data.is_dir():
        clips, expected = list(_from_folders(data)), "one subfolder of audio for each label"
    else:
        clips, expected = _from_list(data, task, label_column, encoding), "a row for each clip"
    if not any(names for _, names in clips):
        raise table_error(data, f"it names no audio with a label. It needs {expected}")
    return labelled(clips, own_labels)


def _from_folders(root: Path) -> Iterator[_Clip]:
    for folder in sorted(root.iterdir()):
        if not folder.is_dir() or _hidden(folder.name):
            continue
        if not as_label(folder.name):
            raise table_error(
                root, f"the folder {folder.name!r} needs a letter or digit in its name"
            )
        seen, top = set(), system.reachable(folder)
        for parent, folders, files in os.walk(top, followlinks=True):
            if (real := system.real_path(parent)) in seen:
                folders.clear()
                continue
            seen.add(real)
            folders[:] = sorted(name for name in folders if not _hidden(name))
            inner = Path(system.relative(parent, top))
            for name in sorted(files):
                path = system.reachable(folder / inner / name)
                if _hidden(name) or _NOT_AUDIO.fullmatch(Path(name).suffix):
                    continue
                if system.is_placeholder(path):
                    _log.warning("Left out, as it is only in the cloud: %s", system.plain(path))
                else:
                    yield Example(Path(path), "", next(iter(inner.parts), "")), [folder.name]


def _hidden(name: str) -> bool:
    return name.startswith(".") or name in ("@eaDir", "__MACOSX")


def _from_list(
    path: Path, task: Task | None, label_column: str | None, encoding: str | None
) -> list[_Clip]:
    def paths_and_labels(rows: Rows) -> Rows:
        try:
            header = find_header(path, rows, task, label_column)
        except EarmarkError:  # a heading may read wrongly in this code page and rightly in another
            return rows
        wanted = (header.columns["path"], header.columns["label"])
        return [
            (line, [cell for column, cell in enumerate(cells) if column in wanted])
            for line, cells in _records(rows, header)
        ]

    rows = read_table(
        path,
        encoding=encoding,
        found=lambda cell: os.path.exists(_locate(path.parent, cell)),
        matters=paths_and_labels,
    )
    header = find_header(path, rows, task, label_column)
    if task and not label_column:
        warn_of_other_labels(header, task)
    clips = [_clip(path, line, header, cells) for line, cells in _records(rows, header)]
    if "group" in header.columns and header.names[header.columns["group"]] != "group":
        clips = list(_with_one_spelling(clips))
    # In a column of label sets, such as `genres`, an empty cell is the empty set: no label fits.
    if re.search("[^s]s$", header.label_name):
        return clips
    if unlabelled := sum(not names for _, names in clips):
        _log.warning("Rows left out because they have no %s: %d", header.label_name, unlabelled)
    return [clip for clip in clips if clip[1]]


def _with_one_spelling(clips: list[_Clip]) -> Iterator[_Clip]:
    """Give all of an artist's clips one group, however the name is spelled and whoever guests."""
    spellings: dict[str, str] = {}
    for example, names in clips:
        group = spellings.setdefault(artist_key(example.group) or example.group, example.group)
        yield replace(example, group=group), names


def _records(rows: Rows, header: Header) -> Rows:
    """Return the rows below the header, but for comments and repeats of it."""
    return [
        (line, cells)
        for line, cells in rows[header.row + 1 :]
        if [cell.lower() for cell in cells] != header.names
        and not (cells[0].startswith(("#", "```")) and not any(cells[1:]))
    ]


def _clip(path: Path, line: int, header: Header, cells: list[str]) -> _Clip:
    if any(cells[len(header.names) :]):
        cause = "Put quotes around a cell that holds the delimiter"
        raise table_error(path, f"line {line} has more cells than the header. {cause}")
    cells = cells + [""] * (len(header.names) - len(cells))
    own = {role: cells[column] for role, column in header.columns.items()}
    file, label, split = own["path"], own["label"], own.get("split", "")
    if not file:
        raise table_error(path, f"line {line} has no path")
    names = [name.strip() for name in label.split(";") if as_label(name)]
    if _FAILED_FORMULA.fullmatch(label):
        raise table_error(path, f"line {line} has the failed formula {label} as its label")
    if not names and (label or header.label_name == "label"):
        raise table_error(path, f"line {line} has no label")
    if split.lower() not in _SPLITS:
        raise table_error(path, f"line {line} has the split {split!r}: use train, valid or test")
    group, source = (
        unicodedata.normalize("NFKC", own.get(role, "")).casefold() for role in ("group", "source")
    )
    extra = {
        name: cells[column]
        for column, name in enumerate(header.names)
        if column not in header.columns.values()
    }
    located = _locate(path.parent, file)
    return Example(located, "", group, source, _SPLITS[split.lower()], extra), names


def _locate(folder: Path, name: str) -> Path:
    """Return the file that a cell means, though Windows or macOS may have spelled it."""
    slashed = name.replace("\\", "/")
    spellings = (name, slashed, *(unicodedata.normalize(form, slashed) for form in ("NFC", "NFD")))
    candidates = [folder / os.path.expanduser(os.fsdecode(text.encode())) for text in spellings]
    paths = [system.reachable(path) for path in candidates]
    return Path(next(filter(os.path.exists, paths), paths[1]))
