"""The plan of the 17-genre models, which learn from all the labelled music."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from earmark.models.arrays import Array
from earmark.models.errors import EarmarkError, ErrorCode
from earmark.models.networks.install import ensure_networks
from earmark.models.recipes import make_recipe
from earmark.models.recipes.base import Recipe
from earmark.models.recipes.genre.wide import GenreLite
from earmark.models.store.cards import Figure, ModelCard
from earmark.models.training.evaluation import hold_out, screened
from earmark.models.training.extraction import Dataset, describe_all
from earmark.models.training.metrics import Evaluation
from earmark.models.training.splits import Protocol, group_folds
from earmark.models.training.train import store
from research.shipped.corpus import Corpus
from research.shipped.credits import CREDITS
from research.shipped.genre.answers import Answers, MusicScores
from research.shipped.genre.music import MIXED, SONGS, all_music, reserved
from research.shipped.genre.styles import StyleData

NAMES = ("genre-lite", "genre-wide")

COLLECTIONS = {
    "the mixed library": MIXED,
    "whole songs": (SONGS,),
    "DEAM": ("deam",),
    "AllMusic": ("allmusic",),
    "the micro-genres": ("microgenres",),
    "Ishkur's guide": ("ishkur",),
    "GTZAN": ("gtzan",),
}
"""The sets of sources that a card has figures for."""

LEFT_OUT = "each source left out of training and calibration"
BY_ARTIST = "10-fold with no artist on both sides"
BY_SUBGENRE = "10-fold with no artist or subgenre on both sides"
RESERVED, EVERYONE = "the reserved artists", "all, the development artists included"

_PARAMETERS = {"gamma": 1.0, "ridge": 0.2}
_AUXILIARY = ("gtzan", "emotify", "ishkur")  # narrow collections, each with a poor codec
_TARGETED = ("the mixed library", "whole songs", "DEAM")  # also have figures by artist
_FOLDS, _INNER_FOLDS = 10, 4


def build(name: str, corpus: Corpus, into: Path) -> ModelCard:
    """Measure one model on held-out clips, fit it on all, and store it."""
    recipe = shipped_recipe(name)
    data = described(recipe, corpus)
    with threadpool_limits(1):
        scores = music_scores(recipe, data, by_artist(data), corpus.jobs)
        styles = StyleData.of(recipe, data, scores, corpus.jobs)
        style_scores = styles.held_out()
        figures = [
            *_figures(data, *left_out(recipe, data, corpus.jobs), LEFT_OUT),
            *_figures(data, scores.rows, scores.answers(), BY_ARTIST),
            *_style_figures(styles, style_scores),
        ]
        more = styles.arrays(style_scores)
    return store(recipe, data, into / name, scores.calibration(), figures, CREDITS, more=more)


def shipped_recipe(name: str) -> GenreLite:
    """Return a recipe with the parameters that suit this much data."""
    recipe = make_recipe(name, _PARAMETERS)
    assert isinstance(recipe, GenreLite)
    return recipe


def described(recipe: Recipe[Any], corpus: Corpus) -> Dataset:
    """Return a recipe's training data."""
    require_networks(recipe)
    clips = [replace(clip, auxiliary=clip.source in _AUXILIARY) for clip in all_music(corpus)]
    return describe_all(recipe, clips, jobs=corpus.jobs)


def by_artist(data: Dataset, count: int = _FOLDS) -> Protocol:
    """Return folds in which every clip is scored, the auxiliary ones too."""
    plain = replace(data, examples=[replace(clip, auxiliary=False) for clip in data.examples])
    return Protocol(BY_ARTIST, group_folds(plain, data.groups(), count))


def music_scores(
    recipe: Recipe[Any], data: Dataset, protocol: Protocol, jobs: int | None
) -> MusicScores:
    """Return the held-out scores, after the screen."""
    held_out = screened(hold_out(recipe, data, protocol, jobs=jobs), recipe, data, jobs=jobs)
    return MusicScores.of_held_out(held_out, data)


def left_out(recipe: Recipe[Any], data: Dataset, jobs: int | None) -> tuple[Array, Answers]:
    """Return each source's rows, and the answers of a model that met neither it nor its artists."""
    sources, groups = np.array([clip.source for clip in data.examples]), data.groups()
    rows, parts = [], []
    for source in sorted({source for own in COLLECTIONS.values() for source in own}):
        rows.append(np.flatnonzero(sources == source))
        fitted = np.flatnonzero(~np.isin(groups, groups[rows[-1]]))
        others = data.subset(fitted)
        inner = music_scores(recipe, others, by_artist(others, _INNER_FOLDS), jobs)
        apart = music_scores(recipe, data, Protocol(LEFT_OUT, [(fitted, rows[-1])]), jobs)
        parts.append(apart.answers(inner.calibration()))
    genres = [(g.targets, g.predicted, g.confidence, g.confident) for g, *_ in parts]
    joined = Evaluation(LEFT_OUT, data.labels(), *map(np.concatenate, zip(*genres, strict=True)))
    rest = map(np.concatenate, zip(*(part[1:] for part in parts), strict=True))
    return np.concatenate(rows), Answers(joined, *rest)


def protocol_of(collection: str, split: str, scope: str) -> str:
    """Return the words under which a card holds a collection's figures."""
    return f"{collection}, {split}, scored on {scope}"


def require_networks(recipe: Recipe[Any]) -> None:
    """Install the recipe's networks, or say how to."""
    if not ensure_networks(recipe.settings, recipe.networks):
        raise EarmarkError(
            ErrorCode.UNAVAILABLE, f"{recipe.name} needs a network: run `earmark models pull`."
        )


def _figures(data: Dataset, rows: Array, answers: Answers, split: str) -> Iterator[Figure]:
    for collection, sources in COLLECTIONS.items():
        if split == BY_ARTIST and collection not in _TARGETED:
            continue
        scopes = list(_scopes(data.subset(rows), sources))
        for scope, clips in scopes if split == BY_ARTIST else scopes[:1]:
            yield from answers.of(clips, protocol_of(collection, split, scope)).figures()


def _style_figures(styles: StyleData, scores: Array) -> Iterator[Figure]:
    for collection in ("Ishkur's guide", "the mixed library"):
        for scope, clips in _scopes(styles.data, COLLECTIONS[collection]):
            yield from styles.figures(scores, clips, protocol_of(collection, BY_SUBGENRE, scope))


def _scopes(data: Dataset, sources: tuple[str, ...]) -> Iterator[tuple[str, Array]]:
    own = np.array([clip.source in sources for clip in data.examples])
    yield RESERVED, own & [reserved(clip) for clip in data.examples]
    yield EVERYONE, own
