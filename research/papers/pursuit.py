"""Shen et al. 2010: the five features with LDA, and the 1.7 rule."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.model_selection import LeaveOneOut

from earmark.models.features.pursuit.book import FEATURE_NAMES, ROCK_LIKE_THRESHOLD
from earmark.models.recipes import make_recipe
from earmark.models.recipes.base import Recipe
from earmark.models.training.extraction import Dataset
from research.papers.corpus import Corpus, select
from research.papers.protocols import (
    UNSEEN_ARTISTS,
    Answers,
    accuracy,
    confusion,
    fit_folds,
    labels_of,
    table,
    unseen_artists,
)

TWO_GENRES = ("classical", "rock")

# The paper has country, jazz and rock; these others stand in for its choir, Greek and Scottish.
SIX_GENRES = ("classical", "country", "jazz", "rock", "reggae", "blues")

_FIVE_FEATURES = {"features": "paper", "ridge": 1e-6}
_OCTAVE_STD = FEATURE_NAMES.index("octave_std")

_PAPER = "**Paper's**: five features, 5 s, 100 maxima"
_MIDDLE = {"segment_hop": 30}
_TEN_SECONDS = {**_MIDDLE, "atoms": 2000, "segment_seconds": 10}
_TWO_GROUPS: dict[str, dict[str, object]] = {
    "**Paper's**: 10 s, 300 maxima": {**_TEN_SECONDS, "search": "maxima", "maxima": 300},
    "10 s, lazy": {**_TEN_SECONDS},
    "5 s, lazy": {**_MIDDLE},
    "5 s, exact": {**_MIDDLE, "search": "exact"},
}


def six_groups(corpus: Corpus) -> Iterator[str]:
    """Yield the paper's main experiment, by its search and by ours, and the confusion matrix."""
    reported = [e for e in corpus.gtzan if e.path not in corpus.development]
    examples = [e for e in reported if e.label in SIX_GENRES][::2]  # the paper's search is slow
    recipes = {
        name: make_recipe("genre-pursuit", {**_FIVE_FEATURES, **_MIDDLE, "search": search})
        for name, search in ((_PAPER, "maxima"), ("Five features, 5 s, lazy", "lazy"))
    }
    answers = {
        name: _leave_one_out(corpus, recipes[name], data, SIX_GENRES)
        for name, data in corpus.describe_each(recipes, examples).items()
    }
    rows = [[name, "89.6" if name == _PAPER else "", accuracy(answers[name])] for name in answers]
    yield f"Accuracy in percent on the middle 5 s of {len(examples)} GTZAN clips of six genres."
    yield table(["Features and search", "Paper", "Leave-one-out"], rows)
    yield "The paper's configuration."
    yield confusion(answers[_PAPER])


def features(corpus: Corpus) -> Iterator[str]:
    """Yield what a second segment and the profile add to the paper's features."""
    default, five = make_recipe("genre-pursuit"), make_recipe("genre-pursuit", _FIVE_FEATURES)
    both = corpus.describe(default, corpus.gtzan)
    first = replace(both, bags=[{key: own[:1] for key, own in bag.items()} for bag in both.bags])
    rows = []
    for name, recipe, data in (
        ("Five features, 5 s", five, first),
        ("Five features, 2 × 5 s", five, both),
        ("**Default**: five features and the profile, 2 × 5 s", default, both),
    ):
        six, two = (_leave_one_out(corpus, recipe, data, own) for own in (SIX_GENRES, TWO_GENRES))
        rows.append([name, accuracy(six), accuracy(two), *unseen_artists(recipe, data)])
    yield (
        f"Accuracy in percent with the lazy search. Leave-one-out scores {len(six)} GTZAN clips of"
        f" six genres and {len(two)} of two; unseen artists are of all ten."
    )
    columns = ("Six genres, leave-one-out", "Classical or rock, leave-one-out")
    yield table(["Features", *columns, *UNSEEN_ARTISTS], rows)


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
    corpus: Corpus, recipe: Recipe[Any], data: Dataset, genres: tuple[str, ...]
) -> list[Answers]:
    own = select(data, lambda example: example.label in genres)
    scored = corpus.reported(own)
    folds = [fold for fold in LeaveOneOut().split(scored) if scored[fold[1][0]]]
    return fit_folds(recipe, own, folds).answers()
