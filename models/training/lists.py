"""Training data as users bring it: a CSV list, or a folder of label folders."""

import os
import unicodedata
from pathlib import Path

from earmark.models.tasks.labels import as_label
from earmark.models.training.examples import Example
from earmark.models.training.tables import read_table, table_error

_FIELDS = ("path", "label", "group", "source", "split")
_SPLITS = {"": "", "train": "train", "valid": "valid", "test": "test"} | {
    "training": "train",
    "val": "valid",
    "validation": "valid",
    "dev": "valid",
    "testing": "test",
}
# Files that sit beside audio. Anything else is tried, so that no recording is passed over unseen.
_NOT_AUDIO = frozenset(
    [
        ".bmp",
        ".csv",
        ".cue",
        ".db",
        ".gif",
        ".ini",
        ".jpeg",
        ".jpg",
        ".json",
        ".log",
        ".lrc",
        ".m3u",
        ".m3u8",
        ".md",
        ".nfo",
        ".pdf",
        ".pls",
        ".png",
        ".tsv",
        ".txt",
        ".webp",
        ".xml",
    ]
)


def read_examples(data: Path) -> list[Example]:
    """Return the labelled recordings of a list or a folder. Labels become lower snake case.

    A list has the columns `path` and `label`, and may have `group`, `source` and `split`; its
    paths are relative to the list. In a folder, each subfolder is a label, and a folder inside
    that (an artist, an album) is a group.
    """
    examples = _from_folders(data) if data.is_dir() else _from_list(data)
    if not examples:
        expected = (
            "one subfolder of audio for each label" if data.is_dir() else "a row for each clip"
        )
        raise table_error(data, f"it names no audio. It needs {expected}")
    return examples


def _from_folders(root: Path) -> list[Example]:
    examples = []
    for folder in sorted(root.iterdir()):
        if not folder.is_dir() or _hidden(folder.name):
            continue
        label = as_label(folder.name)
        if not label:
            raise table_error(
                root, f"the folder {folder.name!r} needs a letter or digit in its name"
            )
        seen = set()
        for parent, folders, files in os.walk(folder, followlinks=True):
            if (real := os.path.realpath(parent)) in seen:
                folders.clear()
                continue
            seen.add(real)
            folders[:] = sorted(name for name in folders if not _hidden(name))
            group = next(iter(Path(parent).relative_to(folder).parts), "")
            examples += [
                Example(Path(parent, name), label, group)
                for name in sorted(files)
                if not _hidden(name) and Path(name).suffix.lower() not in _NOT_AUDIO
            ]
    return examples


def _hidden(name: str) -> bool:
    return name.startswith(".") or name in ("@eaDir", "__MACOSX")


def _from_list(path: Path) -> list[Example]:
    rows = read_table(path)
    names = [[cell.lower() for cell in cells] for _, cells in rows]
    first = next((i for i, row in enumerate(names) if {"path", "label"} <= set(row)), None)
    if first is None:
        found = (
            f"line {rows[0][0]} holds {', '.join(rows[0][1])[:200]!r}" if rows else "it is empty"
        )
        raise table_error(path, f"it needs a header with the columns path and label, but {found}")
    header = names[first]
    if repeated := [name for name in _FIELDS if header.count(name) > 1]:
        raise table_error(path, f"the header names the column {repeated[0]} twice")
    examples = []
    for (line, cells), lowered in zip(rows[first + 1 :], names[first + 1 :], strict=True):
        if lowered == header or (cells[0].startswith("#") and not any(cells[1:])):
            continue
        if any(cells[len(header) :]):
            cause = f"line {line} has more cells than the header. Put quotes around such a path"
            raise table_error(path, cause)
        examples.append(_example(path, line, dict(zip(header, cells, strict=False))))
    return examples


def _example(path: Path, line: int, row: dict[str, str]) -> Example:
    file, label, group, source, split = (row.pop(name, "") for name in _FIELDS)
    if not file or not as_label(label):
        raise table_error(path, f"line {line} has no {'label' if file else 'path'}")
    if split.lower() not in _SPLITS:
        raise table_error(path, f"line {line} has the split {split!r}: use train, valid or test")
    group, source = (unicodedata.normalize("NFKC", name).casefold() for name in (group, source))
    located = _locate(path.parent, file)
    return Example(located, as_label(label), group, source, _SPLITS[split.lower()], row)


def _locate(folder: Path, name: str) -> Path:
    """Return the file that a cell means, though Windows or macOS may have spelled it."""
    slashed = name.replace("\\", "/")
    spellings = (name, slashed, *(unicodedata.normalize(form, slashed) for form in ("NFC", "NFD")))
    candidates = [folder / os.path.expanduser(os.fsdecode(text.encode())) for text in spellings]
    return next((path for path in candidates if os.path.exists(path)), candidates[1])
