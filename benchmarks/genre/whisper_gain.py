"""What Whisper adds to genre-wide, with each half of the artists choosing the other's settings."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from benchmarks.genre.scores import heading, held_out, reserved, row, share
from earmark.models.arrays import Array
from earmark.models.recipes.genre_wide import GenreLarge, GenreWide
from earmark.models.training.extraction import Described
from earmark.models.training.shipped import genre
from earmark.models.training.shipped.corpus import Corpus

_UPPER, _WIDTH = (3, 4, 5, 6), 512
# (layers, their weight, with the features of genre-wide, dimensions, values kept of each layer)
_GRID = {
    "As shipped": (_UPPER, 1.0, True, 256, 2 * _WIDTH),
    "512 dimensions": (_UPPER, 1.0, True, 512, 2 * _WIDTH),
    "Double weight": (_UPPER, 2.0, True, 512, 2 * _WIDTH),
    "Whisper alone": (_UPPER, 1.0, False, 512, 2 * _WIDTH),
    "Layers 5 and 6": ((5, 6), 2.0, True, 512, 2 * _WIDTH),
    "Means alone": (_UPPER, 1.0, True, 512, _WIDTH),
}
_RESAMPLES = 2000


def report(corpus: Corpus) -> Iterator[str]:
    """Yield each setting's accuracy by half, then the gain with its paired 95% interval."""
    wide_data, wide = held_out("genre-wide", corpus)
    labelled, data = wide.targets >= 0, genre.described(GenreLarge(), corpus)
    base = (wide.scores.argmax(axis=1) == wide.targets)[labelled]
    second = reserved(wide_data, wide)[labelled]
    yield heading("Settings", "First half", "Second half")
    yield row("genre-wide", share(base[~second]), share(base[second]))
    hits = []
    for title, settings in _GRID.items():
        hits.append(_hits(data, corpus, *settings)[labelled])
        yield row(title, share(hits[-1][~second]), share(hits[-1][second]))
    by_first, by_second = (max(hits, key=lambda h: h[half].mean()) for half in (~second, second))
    chosen = np.where(second, by_first, by_second)
    artists = np.unique(wide_data.groups()[wide.rows][labelled], return_inverse=True)[1]
    gains, clips = np.bincount(artists, 100.0 * chosen - 100.0 * base), np.bincount(artists)
    draws = np.random.default_rng(0).integers(len(clips), size=(_RESAMPLES, len(clips)))
    low, high = np.quantile(gains[draws].sum(axis=1) / clips[draws].sum(axis=1), [0.025, 0.975])
    gain = gains.sum() / clips.sum()
    yield f"\nRight: {share(chosen)}. Gain: {gain:.2f} points ({low:.1f} to {high:.1f})."


def _hits(
    data: Described,
    corpus: Corpus,
    layers: tuple[int, ...],
    weight: float,
    fused: bool,
    dimensions: int,
    kept: int,
) -> Array:
    recipe, own = GenreLarge(dimensions=dimensions), {f"whisper{n}": weight for n in layers}
    recipe.large_blocks = dict.fromkeys(GenreWide.blocks if fused else (), 1.0) | own
    bags = [{n: a[:, :kept] if n in own else a for n, a in bag.items()} for bag in data.bags]
    scores = genre.library_scores(
        recipe, replace(data, bags=bags), genre.by_artist(data), corpus.jobs
    )
    hits: Array = scores.scores.argmax(axis=1) == scores.targets
    return hits
