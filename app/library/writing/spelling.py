"""The words in which labels are written: the players', the training library's, or the user's."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from difflib import get_close_matches
from functools import lru_cache
from pathlib import Path

from earmark.models.labels.families import FAMILIES
from earmark.models.labels.instruments import PRESENT
from earmark.models.labels.spelling import STYLES, as_label, display_name
from earmark.models.labels.styles import ELECTRONIC_STYLES
from earmark.models.store.cards import ModelCard
from earmark.models.training.data.tables import read_table, table_error

_SAME_GENRE = {"hiphoprap": "hiphop", "raphiphop": "hiphop"}
_R_AND_B = re.compile(r"(?<=_)r_b\Z")  # as in the family Pop/R&B
_LABEL_HEADINGS = ("label", "from", "old", "earmark", "source", "genre")
_NAME_HEADINGS = ("name", "to", "new", "newname", "rename", "renameto", "spelling")
_ASIDES = re.compile(r"(note|comment|remark|description|count|track|file|id)s?")
_NO_NAMES = (
    "it has no column of names, so it would drop every label in it. A row is a label, a comma and "
    "the name to write, as in hiphop,Rap. To drop a label, keep the comma and leave out the name"
)


@lru_cache(maxsize=4096)
def key_of(name: str) -> str:
    """Return what all spellings of one name share: `Hip Hop`, `hip-hop` and `Hip-Hop/Rap` do."""
    words = _R_AND_B.sub("rnb", as_label(name)).split("_")
    key = "".join(word for word in words if word not in ("and", "n"))
    return _SAME_GENRE.get(key, key)


class Spelling:
    """Names for labels. Later tables override earlier ones, and an empty name drops a label."""

    def __init__(self, *tables: Mapping[str, str]) -> None:
        self._names = {key_of(label): name for table in tables for label, name in table.items()}
        self._spelled: dict[str, str] = {}

    def name(self, label: str) -> str:
        """Return the label as it is to be written, or nothing if it is dropped."""
        if label not in self._spelled:
            self._spelled[label] = self._names.get(key_of(label), display_name(label))
        return self._spelled[label]

    def names(self, labels: Iterable[str]) -> list[str]:
        """Return the names of the labels that are not dropped, each once."""
        return [name for name in dict.fromkeys(map(self.name, labels)) if name]


def map_labels(cards: Iterable[ModelCard]) -> list[str]:
    """Return what a map may name: the models' labels, families, styles and instruments heard."""
    labels = [label for card in cards for label in card.labels]
    return [*labels, *FAMILIES, *STYLES, *ELECTRONIC_STYLES, *PRESENT]


def read_map(path: Path, labels: Collection[str], encoding: str | None = None) -> dict[str, str]:
    """Read a `--map` table: a label, then the name to write, or nothing to drop the label.

    A label that no model gives is refused, since a typo would otherwise tag a library wrongly.
    """
    known = {key_of(label): label for label in labels}
    names: dict[str, str] = {}
    for line, written, name in _pairs(path, known, encoding):
        label = known.get(key_of(written))
        if label is None:
            close = get_close_matches(key_of(written), known, 1)
            hint = f"Did you mean {known[close[0]]}? " if close else ""
            raise table_error(
                path,
                f"line {line} names {written!r}, which these models never answer. {hint}"
                "A row is a label, a comma and the name to write, as in hiphop,Rap",
            )
        if names.setdefault(label, name) != name:
            raise table_error(path, f"line {line} gives {label} a second name")
    if not names:
        raise table_error(path, "it has no rows. A row is a label, a comma and the name to write")
    return names


def _pairs(
    path: Path, known: Collection[str], encoding: str | None
) -> Iterator[tuple[int, str, str]]:
    """Yield each row's line, label and name. A header may stand below a title, or be absent."""
    rows = [row for row in read_table(path, encoding=encoding) if not row[1][0].startswith("#")]
    margin = min((next(i for i, cell in enumerate(cells) if cell) for _, cells in rows), default=0)
    label, name, width, has_names = margin, margin + 1, margin + 2, False
    for at, (_, header) in enumerate(rows):
        keys = [key_of(cell) for cell in header]
        if any(key in known for key in keys):
            break
        if headings := [keys.index(key) for key in _LABEL_HEADINGS if key in keys]:
            label = headings[0]
            others = [column for column, key in enumerate(keys) if key and column != label]
            named = [column for column in others if keys[column] in _NAME_HEADINGS]
            named = named or [c for c in others if not _ASIDES.fullmatch(keys[c])]
            if len(named) > 1 and keys[named[0]] not in _NAME_HEADINGS:
                listed = " or ".join(repr(header[column]) for column in named)
                raise table_error(path, f"the names could be in {listed}. Head their column `name`")
            if others and not named:
                raise table_error(path, _NO_NAMES)
            name, has_names = [*named, label + 1][0], bool(named)
            width = max(label, name, *others) + 1
            rows = [row for row in rows[at:] if row[1] != header]
            break
    for line, cells in rows:
        if any(cells[width:]):
            raise table_error(path, f"line {line} has too many cells. Put quotes around the name")
        has_names = has_names or len(cells) > name
        cells += [""] * width
        yield line, cells[label], " ".join(cells[name].split())
    if rows and not has_names:
        raise table_error(path, _NO_NAMES)
