"""A genre model's held-out scores, computed once in a run, and the lines of a table."""

from functools import cache

import numpy as np

from earmark.models.arrays import Array
from earmark.models.catalog import Catalog
from earmark.models.training.extraction import Dataset
from research.shipped.corpus import Corpus
from research.shipped.genre import music
from research.shipped.genre import plan as genre
from research.shipped.genre.answers import MusicScores


def runnable(*names: str) -> list[str]:
    """Return those of the models whose networks are installed."""
    catalog = Catalog()
    return [name for name in names if not catalog.missing(catalog.card(name))]


@cache
def held_out(name: str, corpus: Corpus) -> tuple[Dataset, MusicScores]:
    """Return a 17-genre model's data, and its scores in the folds by artist of its card."""
    recipe = genre.shipped_recipe(name)
    data = genre.described(recipe, corpus)
    return data, genre.music_scores(recipe, data, genre.by_artist(data), corpus.jobs)


def reserved(data: Dataset, scores: MusicScores) -> Array:
    """Return which scored clips are by the artists that chose no setting."""
    return np.array([music.reserved(data.examples[row]) for row in scores.rows])


def heading(*columns: str) -> str:
    """Return the first two lines of a table."""
    return f"{row(*columns)}\n|{'---|' * len(columns)}"


def row(*cells: object) -> str:
    """Return a line of a table."""
    return f"| {' | '.join(map(str, cells))} |"


def share(hits: Array) -> str:
    """Return the share of true values, or a dash if there are no values."""
    return f"{np.mean(hits):.1%}" if len(hits) else "–"
