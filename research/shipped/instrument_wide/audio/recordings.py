"""The real recordings, and the fold that each belongs to."""

import csv
import zlib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from earmark.models.audio.recording import Recording
from earmark.models.errors import EarmarkError
from earmark.models.labels.artists import artist_groups
from earmark.models.labels.instruments import INSTRUMENT_FAMILY
from research.shipped.instrument_wide.audio.sounds import UNLISTED, Batch, Facts, Sounds

FOLDS = (
    ("app-a", "kaggle", "mt5", "mtg", "nsynth", "vn-strings"),
    ("app-b", "iowa", "sfz-libraries", "stems"),
    ("app-c", "philharmonia", "timbre-studies"),
    # Medley-solos-DB is cut from MedleyDB. One sound font borrows from the last two.
    ("app-d", "karoryfer", "medley", "medleydb", "misc", "splendid", "versilian"),
)
"""The sources that are left out together."""

DEVELOPMENT = 0
"""The fold that settings are chosen on. It is trained and calibrated on, but never reported."""

WHOLE_SONGS = ("ballroomquiz", "fnf", "jamendolyrics", "korean_charts", "stepmania")
"""The sources of songs.csv."""

MOST_OF_A_PLAYER = 40
"""Of clips without note names: more.csv cuts hundreds from one recording."""

_MOST_OF_AN_ARTIST = 8
_NEAR_LABELS = {"guitar", "celesta", "english_horn"}  # neither clearly ours nor clearly not
_KINDS = {"note": "note", "phrase": "solo", "stem": "solo", "mix": "band"}


@dataclass(frozen=True)
class Listed:
    """A file, with the facts and the note name that its list gives."""

    path: Path
    facts: Facts
    note: str = ""


def fold_of(name: str) -> int:
    """Return the fold of a source or, by its hash, of an artist, a speaker or an effect."""
    listed = [fold for fold, sources in enumerate(FOLDS) if name in sources]
    return listed[0] if listed else zlib.crc32(name.lower().encode()) % len(FOLDS)


def instrument_clips(*lists: Path, most: int = MOST_OF_A_PLAYER) -> list[Listed]:
    """Return the notes, phrases, stems and mixes of instruments.csv and more.csv."""
    clips = []
    for path in lists:
        players: dict[tuple[str, str], list[Listed]] = defaultdict(list)
        for row in _rows(path):
            if row["label"] not in _NEAR_LABELS:
                clip = Listed(path.parent / row["path"], _facts(row), row.get("note", ""))
                players[row["group"], row["label"]].append(clip)
        for own in players.values():
            clips += own if own[0].note else _evenly(own, most)
    return clips


def music_clips(*lists: Path) -> list[Listed]:
    """Return the records of genre lists, whose instruments are unknown. An artist has one fold."""
    rows = [(path, row) for path in lists for row in _rows(path) if not row.get("duplicate_of")]
    groups = artist_groups(row["group"] for _, row in rows)
    artists: dict[str, list[Listed]] = defaultdict(list)
    for path, row in rows:
        genres = tuple(filter(None, (row.get("genres") or row.get("label", "")).split(";")))
        group = groups[row["group"]] or row["path"]
        facts = Facts(
            "speech" if "spoken" in genres else "band",
            complete=False,
            source=row["source"],
            recording=row["group"] or row["path"],
            real=True,
            genres=genres,
            fold=zlib.crc32(group.encode()) % len(FOLDS),
            style=row.get("original", ""),
            file=str(path.parent / row["path"]),
        )
        artists[group].append(Listed(path.parent / row["path"], facts))
    return [clip for own in artists.values() for clip in _evenly(own, _MOST_OF_AN_ARTIST)]


def recording_batches(clips: list[Listed]) -> list[Batch]:
    """Return the clips as they are, in one batch for each source and fold."""
    keys = sorted({(clip.facts.source, clip.facts.fold) for clip in clips})
    return [
        Batch(
            f"real-{source}-{fold}",
            fold,
            partial(_read, [c for c in clips if (c.facts.source, c.facts.fold) == (source, fold)]),
        )
        for source, fold in keys
    ]


def _read(clips: list[Listed], random: np.random.Generator) -> Sounds:
    for clip in clips:
        try:
            yield Recording(clip.path).excerpt(), clip.facts
        except EarmarkError:
            continue  # a silent stem


def _evenly(clips: list[Listed], most: int) -> list[Listed]:
    count = min(len(clips), most)
    return [clips[index * len(clips) // count] for index in range(count)]


def _facts(row: dict[str, str]) -> Facts:
    parts = tuple(
        name if name in INSTRUMENT_FAMILY else UNLISTED for name in row["label"].split(";")
    )
    leads = parts if len(parts) == 1 else [name for name in ("voice", "violin") if name in parts]
    return Facts(
        _KINDS[row["kind"]],
        leads[0] if leads else "",
        parts,
        source=row["source"],
        recording=row["group"],
        real=True,
        fold=fold_of(row["source"]),
    )


def _rows(path: Path) -> Iterator[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as file:
        yield from csv.DictReader(file)
