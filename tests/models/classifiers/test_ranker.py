"""The estimator that picks one of several candidates, or none."""

import numpy as np
from sklearn.base import clone

from earmark.models.classifiers.ranker import CandidateRanker


def planted(count, seed):
    """One of five candidates stands out in feature 0 or 1, its variant. Index 10 has none."""
    random = np.random.default_rng(seed)
    x, y = random.normal(size=(count, 5, 3)), random.integers(11, size=count)
    rows = np.flatnonzero(y < 10)
    x[rows, y[rows] // 2, y[rows] % 2] += 7
    return x, y


def test_it_finds_the_planted_candidate_or_none_and_survives_cloning_and_storing():
    ranker = clone(CandidateRanker(variants=2, steps=300, input_dropout=0)).fit(*planted(600, 0))
    x, y = planted(300, 1)
    stored = CandidateRanker.from_arrays(ranker.to_arrays())
    assert stored.score(x, y) > 0.95
    assert stored.score(x[y == 10], y[y == 10]) > 0.8


def test_what_it_learns_of_one_candidate_holds_for_all():
    x, y = planted(1500, 0)
    first = (y < 2) | (y == 10)
    ranker = CandidateRanker(variants=2, steps=300, input_dropout=0).fit(x[first], y[first])
    assert ranker.score(x[~first], y[~first]) > 0.95
