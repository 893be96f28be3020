"""Matching pursuit: the five features with LDA, and the 1.7 rule."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from sklearn.model_selection import LeaveOneOut

from benchmarks.papers.corpus import Corpus, select
from benchmarks.papers.protocols import (
    UNSEEN_ARTISTS,
    accuracy,
    fit_folds,
    labels_of,
    table,
    unseen_artists,
)
from earmark.models.features.pursuit.book import FEATURE_NAMES, ROCK_LIKE_THRESHOLD
from earmark.models.recipes import make_recipe
from earmark.models.training.extraction import Described

TWO_GENRES = ("classical", "rock")

# The paper has country, jazz and rock; these others stand in for its choir, Greek and Scottish.
SIX_GENRES = ("classical", "country", "jazz", "rock", "reggae", "blues")

_FIVE_FEATURES = {"features": "paper", "ridge": 1e-6}
_OCTAVE_STD = FEATURE_NAMES.index("octave_std")

# The paper's experiment with two groups, by our search and by its own.
_TEN_SECONDS = {"atoms": 2000, "segment_seconds": 10, "segment_hop": 30}
_SEARCHES: dict[str, dict[str, object]] = {
    "lazy": {},
    "300 maxima": {"search": "maxima", "maxima": 300},
}


def report(corpus: Corpus) -> Iterator[str]:
    """Yield the table, after a line on its protocol."""
    default, paper = make_recipe("genre-pursuit"), make_recipe("genre-pursuit", _FIVE_FEATURES)
    data = corpus.describe(default, corpus.gtzan)
    first = replace(data, bags=[{key: own[:1] for key, own in bag.items()} for bag in data.bags])

    def leave_one_out(features: Described, genres: tuple[str, ...], five: bool = True) -> str:
        own = select(features, lambda example: example.label in genres)
        scored = corpus.reported(own)
        folds = [fold for fold in LeaveOneOut().split(scored) if scored[fold[1][0]]]
        return accuracy(fit_folds(paper if five else default, own, folds).hits())

    rows = [
        [
            name,
            *(leave_one_out(own, genres, five) for genres in (TWO_GENRES, SIX_GENRES)),
            *unseen_artists(paper if five else default, own),
        ]
        for name, own, five in (
            ("**Default**: five features and the profile, 2 × 5 s", data, False),
            ("Five features, 2 × 5 s", data, True),
            ("Five features, 5 s", first, True),
        )
    ]
    two = [example for example in corpus.gtzan if example.label in TWO_GENRES]
    for name, search in _SEARCHES.items():
        longer = corpus.describe(make_recipe("genre-pursuit", {**_TEN_SECONDS, **search}), two)
        deviations = np.array([bag["features"][0, _OCTAVE_STD] for bag in longer.bags])
        right = (deviations > ROCK_LIKE_THRESHOLD) == (labels_of(longer) == "rock")
        rule = accuracy([right[corpus.reported(longer)]])
        rows.append([f"Five features, 10 s, {name}", leave_one_out(longer, TWO_GENRES), "", "", ""])
        rows.append([f"The 1.7 rule, 10 s, {name}", rule, "", "", ""])
    for exactness in ("lazy", "exact"):
        middle = make_recipe("genre-pursuit", {"segment_hop": 30, "search": exactness})
        figure = leave_one_out(corpus.describe(middle, two), TWO_GENRES)
        rows.append([f"Five features, the middle 5 s, {exactness}", figure, "", "", ""])
    rows.append(["Paper, on its own clips", "100 (the rule)", "89.6 (five features, 5 s)", "", ""])
    six = corpus.reported(select(data, lambda example: example.label in SIX_GENRES))
    yield (
        f"GTZAN, accuracy in percent. Leave-one-out scores {corpus.reported(longer).sum()} clips of"
        f" two genres and {six.sum()} of six; unseen artists are of all ten."
    )
    columns = ("Classical or rock, leave-one-out", "Six genres, leave-one-out")
    yield table(["Features", *columns, *UNSEEN_ARTISTS], rows)
