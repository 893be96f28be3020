"""The plan of the similarity models, which learn from the artists and genres of all the music."""

import zlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from earmark.models.arrays import Array, Bag
from earmark.models.recipes import make_recipe
from earmark.models.recipes.base import Recipe
from earmark.models.store.cards import Calibration, Figure, ModelCard
from earmark.models.training.data.examples import Example
from earmark.models.training.extraction import Dataset, describe_all
from earmark.models.training.metrics import share_figure
from earmark.models.training.train import store
from research.shipped.corpus import Corpus
from research.shipped.credits import CREDITS
from research.shipped.genre.music import MIXED, all_music
from research.shipped.genre.plan import require_networks
from research.shipped.similarity.neighbours import Neighbours

NAMES = ("similarity-lite", "similarity-wide")

_UNCALIBRATED = Calibration(temperature=1, threshold=None)


def build(name: str, corpus: Corpus, into: Path) -> ModelCard:
    """Measure one model on the reserved artists, fit it on all, and store it."""
    recipe = make_recipe(name)
    data = described(recipe, corpus)
    pool = pool_of(data, MIXED)
    vectors = without_reserved(recipe, data)(pool.bags)
    found = Neighbours.of(vectors @ vectors.T, pool.examples)
    protocol = (
        f"a pool of {len(vectors)} commercial previews, whose artists played no part in training "
        "or tuning"
    )
    shared = found.genre_shared
    figures = [
        share_figure(
            "artist_found", found.artist_found, f"own artist in the ten nearest, in {protocol}"
        ),
        Figure(
            name="genre_shared",
            value=round(float(shared.mean()), 4),
            clips=len(shared),
            protocol=f"the five nearest by other artists, in {protocol}",
        ),
    ]
    return store(recipe, data, into / name, _UNCALIBRATED, figures, CREDITS)


def described(recipe: Recipe[Any], corpus: Corpus) -> Dataset:
    """Return all the music. The mixed library stands for a user's, and sets the vectors' centre."""
    require_networks(recipe)
    clips = [replace(clip, auxiliary=clip.source not in MIXED) for clip in all_music(corpus)]
    return describe_all(recipe, clips, jobs=corpus.jobs, along=())


def reserved(clip: Example) -> bool:
    """Return whether the clip is by the half of the artists on which no setting was chosen."""
    named = clip.source != "ishkur" and clip.group != clip.path.name
    return named and zlib.crc32(clip.group.encode()) % 2 == 1


def pool_of(data: Dataset, sources: Sequence[str]) -> Dataset:
    """Return the reserved artists' clips from some sources, each recording once."""
    rows = {
        digest: row
        for row, (clip, digest) in enumerate(zip(data.examples, data.digests, strict=True))
        if clip.source in sources and reserved(clip)
    }
    return data.subset(list(rows.values()))


def without_reserved(recipe: Recipe[Any], data: Dataset) -> Callable[[Sequence[Bag]], Array]:
    """Fit the recipe on the other artists, and return what turns bags into its vectors."""
    rows = [row for row, clip in enumerate(data.examples) if not reserved(clip)]
    with threadpool_limits(1):
        arrays = recipe.fit(data.training_set(rows))
    return lambda bags: recipe.score(arrays, bags)
