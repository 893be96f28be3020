"""What the vector adds to the analysis of a whole song whose genre is found anyway."""

import time
from collections.abc import Iterator

import numpy as np

from earmark.models.analysis import analyse
from earmark.models.options import ClassifyOptions
from research.accuracy.genre.scores import heading, row, runnable
from research.shipped.corpus import Corpus
from research.shipped.genre.music import SONGS, all_music

_SONGS, _TURNS = 12, 3


def report(corpus: Corpus) -> Iterator[str]:
    """Yield CPU times. Each song is analysed both ways in turn, and the quickest turn counts."""
    songs = [clip.path for clip in all_music(corpus) if clip.source == SONGS]
    yield heading("Models", "Genre", "With the vector", "Added")
    for genre in runnable("genre-wide", "genre-lite"):
        models = {"genre_model": genre, "similarity_model": genre.replace("genre", "similarity")}
        ways = [ClassifyOptions(tasks=tasks, **models) for tasks in ("genre", "genre,similarity")]
        seconds = np.empty((_SONGS, _TURNS, len(ways)))
        for song, turn, way in np.ndindex(seconds.shape):
            began = time.process_time()
            analyse(songs[song * (len(songs) // _SONGS)], ways[way])
            seconds[song, turn, way] = time.process_time() - began
        alone, both = seconds.min(axis=1).mean(axis=0)
        times = (f"{1000 * own:.0f} ms" for own in (alone, both))
        yield row(", ".join(models.values()), *times, f"{both / alone - 1:.1%}")
