"""All the labelled music as one list, in which an artist has one group across the collections."""

import csv
import zlib
from dataclasses import replace
from functools import cache
from pathlib import Path

from earmark.models.labels.artists import artist_groups
from earmark.models.training.data.examples import Example
from research.shipped.corpus import Corpus
from research.shipped.genre.song_genres import song_genres

MIXED = ("allmusic", "microgenres")
"""The sources of the mixed library."""

SONGS = "songs"
"""The source of every whole song."""

_NO_GENRE = "spoken"


@cache
def all_music(corpus: Corpus) -> list[Example]:
    """Return the mixed library, more.csv, the whole songs, GTZAN and Emotify.

    `extra` holds a list's own columns. Speech has no label, like music that none of ours fits. So
    has a song whose genre is unknown, for which `judged` is false.
    """
    lists = ("mixed-originals", "more", SONGS)
    clips = [clip for name in lists for clip in _read(corpus.listed(name))] + corpus.music
    groups = artist_groups(clip.group for clip in clips if clip.source != "ishkur")

    def group(clip: Example) -> str:
        if clip.source == "ishkur":  # a subgenre, since its artists are not known
            return f"subgenre {clip.group}"
        return groups[clip.group] or clip.path.name

    # One spelling in the even half of the checksums puts all of an artist there.
    seen = {group(clip) for clip in clips if zlib.crc32(clip.group.lower().encode()) % 2 == 0}
    return [
        replace(clip, group=group(clip), split="valid" if group(clip) in seen else "test")
        for clip in clips
    ]


def reserved(example: Example) -> bool:
    """Return whether the clip is by the half of the artists on which no setting was chosen."""
    return example.split == "test"


def judged(example: Example) -> bool:
    """Return whether an answer for the clip can be called right or wrong."""
    return bool(example.label) or example.source != SONGS


def _read(path: Path) -> list[Example]:
    with path.open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    clips = []
    for row in rows:
        source = SONGS if path.stem == SONGS else row["source"]
        genres = song_genres(row["original"], row["group"]) if source == SONGS else row["genres"]
        label, *others = ("" if genres == _NO_GENRE else genres or "").split(";")
        file_path = path.parent / row["path"]
        clips.append(
            Example(file_path, label, row["group"], source, extra=row, alternatives=tuple(others))
        )
    return clips
