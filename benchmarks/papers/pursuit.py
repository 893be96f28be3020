"""Shen et al. 2010: the five features with LDA, and the 1.7 rule."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.model_selection import LeaveOneOut

from benchmarks.papers.corpus import Corpus, select
from benchmarks.papers.protocols import (
    UNSEEN_ARTISTS,
    Answers,
    accuracy,
    confusion,
    fit_folds,
    labels_of,
    table,
    unseen_artists,
)
from earmark.models.features.pursuit.book import FEATURE_NAMES, ROCK_LIKE_THRESHOLD
from earmark.models.recipes import make_recipe
from earmark.models.recipes.base import Recipe
from earmark.models.training.extraction import Described

TWO_GENRES = ("classical", "rock")

# The paper has country, jazz and rock; these others stand in for its choir, Greek and Scottish.
SIX_GENRES = ("classical", "country", "jazz", "rock", "reggae", "blues")

_FIVE_FEATURES = {"features": "paper", "ridge": 1e-6}
_OCTAVE_STD = FEATURE_NAMES.index("octave_std")

_MIDDLE = {"segment_hop": 30}
_TEN_SECONDS = {**_MIDDLE, "atoms": 2000, "segment_seconds": 10}
_TWO_GROUPS: dict[str, dict[str, object]] = {
    "**Paper's**: 10 s, 300 maxima": {**_TEN_SECONDS, "search": "maxima", "maxima": 300},
    "10 s, lazy": {**_TEN_SECONDS},
    "5 s, lazy": {**_MIDDLE},
    "5 s, exact": {**_MIDDLE, "search": "exact"},
}


def features(corpus: Corpus) -> Iterator[str]:
    """Yield the paper's experiment with six groups, our variants of it, and its confusions."""
    default, five = make_recipe("genre-pursuit"), make_recipe("genre-pursuit", _FIVE_FEATURES)
    paper = make_recipe("genre-pursuit", {**_FIVE_FEATURES, **_MIDDLE, "search": "maxima"})
    described = corpus.describe_each({"paper": paper, "lazy": default}, corpus.gtzan)
    both = described["lazy"]
    first = replace(both, bags=[{key: own[:1] for key, own in bag.items()} for bag in both.bags])
    rows, answers = [], []
    for name, published, recipe, data in (
        ("**Paper's**: five features, 5 s, 100 maxima", "89.6", paper, described["paper"]),
        ("Five features, 5 s, lazy", "", five, first),
        ("Five features, 2 × 5 s, lazy", "", five, both),
        ("**Default**: five features and the profile, 2 × 5 s, lazy", "", default, both),
    ):
        answers.append(_leave_one_out(corpus, recipe, data, SIX_GENRES))
        two = accuracy(_leave_one_out(corpus, recipe, data, TWO_GENRES))
        rows.append([name, published, accuracy(answers[-1]), two, *unseen_artists(recipe, data)])
    yield (
        f"GTZAN, accuracy in percent. Leave-one-out scores {len(answers[0])} clips of six genres;"
        " unseen artists are of all ten."
    )
    columns = ("Six genres, leave-one-out", "Classical or rock, leave-one-out")
    yield table(["Features", "Paper", *columns, *UNSEEN_ARTISTS], rows)
    yield "The paper's configuration on six genres, leave-one-out."
    yield confusion(answers[0])


def two_groups(corpus: Corpus) -> Iterator[str]:
    """Yield the paper's experiment with two groups, for each search."""
    examples = [example for example in corpus.gtzan if example.label in TWO_GENRES]
    rows = []
    for name, parameters in _TWO_GROUPS.items():
        recipe = make_recipe("genre-pursuit", {**_FIVE_FEATURES, **parameters})
        data = corpus.describe(recipe, examples)
        scored = corpus.reported(data)
        deviations = np.array([bag["features"][0, _OCTAVE_STD] for bag in data.bags])
        by_rule = np.where(deviations > ROCK_LIKE_THRESHOLD, "rock", "classical")
        rule = accuracy([Answers(labels_of(data)[scored], by_rule[scored])])
        fitted = accuracy(_leave_one_out(corpus, recipe, data, TWO_GENRES))
        published = "100" if recipe.parameters.search == "maxima" else ""
        rows.append([name, published, rule if "atoms" in parameters else "", fitted])
    yield f"Classical or rock: accuracy in percent on the middle of {scored.sum()} GTZAN clips."
    columns = ("Paper's 1.7 rule", "The 1.7 rule", "Five features, leave-one-out")
    yield table(["Segment and search", *columns], rows)


def _leave_one_out(
    corpus: Corpus, recipe: Recipe[Any], data: Described, genres: tuple[str, ...]
) -> list[Answers]:
    own = select(data, lambda example: example.label in genres)
    scored = corpus.reported(own)
    folds = [fold for fold in LeaveOneOut().split(scored) if scored[fold[1][0]]]
    return fit_folds(recipe, own, folds).answers()
