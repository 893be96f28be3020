"""Each shipped genre model's held-out scores of the mixed library, computed once in a run."""

from functools import cache

import numpy as np

from earmark.models.arrays import Array
from earmark.models.catalog import Catalog
from earmark.models.recipes import make_recipe
from earmark.models.store.artifact import SHIPPED
from earmark.models.store.model import Model
from earmark.models.training.extraction import Dataset
from research.shipped.corpus import Corpus
from research.shipped.genre import gtzan as genre_gtzan
from research.shipped.genre import plan as genre
from research.shipped.genre.mixed_library import LibraryScores, for_development


def runnable(*names: str) -> list[str]:
    """Return those of the models whose networks are installed."""
    catalog = Catalog()
    return [name for name in names if not catalog.missing(catalog.card(name))]


@cache
def held_out(name: str, corpus: Corpus) -> tuple[Dataset, LibraryScores]:
    """Return the model's data and scores, by the protocol of its card."""
    if name not in genre.NAMES:
        return genre_gtzan.library_scores(Model.load(SHIPPED / name), corpus)
    recipe = make_recipe(name)
    data = genre.described(recipe, corpus)
    return data, genre.library_scores(recipe, data, genre.by_artist(data), corpus.jobs)


def reserved(data: Dataset, scores: LibraryScores) -> Array:
    """Return which scored clips are by the artists that chose no setting."""
    return np.array([not for_development(data.examples[row]) for row in scores.rows])


def heading(*columns: str) -> str:
    """Return the first two lines of a table."""
    return f"{row(*columns)}\n|{'---|' * len(columns)}"


def row(*cells: object) -> str:
    """Return a line of a table."""
    return f"| {' | '.join(map(str, cells))} |"


def share(hits: Array) -> str:
    """Return the share of true values, or a dash if there are no values."""
    return f"{np.mean(hits):.1%}" if len(hits) else "–"
