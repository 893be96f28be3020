"""Clips with several acceptable labels, or none, in training and evaluation."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from earmark.models.names import SplitBy
from earmark.models.recipes import make_recipe
from earmark.models.training.data.examples import Example
from earmark.models.training.evaluation import hold_out
from earmark.models.training.extraction import Dataset
from earmark.models.training.metrics import Evaluation, best_candidates
from earmark.models.training.splits import make_protocol
from earmark.models.training.train import rare_labels
from research.shipped.genre.mixed_library import LibraryScores

LABELS = ("jazz", "punk", "rock")


def library(count=90):
    """Clip i is LABELS[i % 3]. Two in three list another label first, which is not theirs."""
    random, examples, bags = np.random.default_rng(0), [], []
    for index in range(count):
        other = LABELS[(index + index // 3) % 3]
        own = Example(Path(str(index)), other, f"artist {index}", alternatives=(LABELS[index % 3],))
        row = (np.eye(6)[index % 3] + random.normal(0, 0.15, 6))[None]
        examples.append(own)
        bags.append({"handmade": row, "mfcc": row})
    return Dataset(examples, bags, [str(index) for index in range(count)], [])


def held_out(data, name="genre-lite", **parameters):
    return hold_out(make_recipe(name, parameters), data, make_protocol(data, SplitBy.GROUP), jobs=1)


@pytest.mark.parametrize(
    ("name", "parameters"), [("genre-lite", {}), ("genre-classic", {"families": "mfcc"})]
)
def test_the_true_label_is_learned_wherever_it_stands_in_the_list(name, parameters):
    scores = held_out(library(), name, **parameters)
    assert (scores.scores.argmax(axis=1) == scores.rows % 3).mean() > 0.95
    assert scores.evaluation().correct.mean() > 0.95


def test_a_clip_without_a_label_is_scored_but_not_learned_and_an_auxiliary_one_the_reverse():
    data = library()
    data.examples[0] = replace(data.examples[0], label="", alternatives=())
    data.examples[1] = replace(data.examples[1], auxiliary=True)
    training, scores = data.training_set(), held_out(data)
    assert (len(training.bags), training.labels, training.auxiliary[0]) == (89, [*LABELS], True)
    assert scores.targets[scores.rows == 0].tolist() == [-1]
    assert 1 not in scores.rows


def test_figures_by_hand():
    scores = np.array([[3, 2, 1], [3, 2, 1], [3, 1, 2], [3, 2, 1]])
    candidates = np.array([[1, 1, 0], [1, 0, 0], [0, 1, 1], [0, 0, 0]], bool)
    targets, confident = best_candidates(scores, candidates), np.array([True, False, False, True])
    evaluation = Evaluation("", LABELS, targets, np.zeros(4, int), np.ones(4), confident)
    figures = {figure.name: (figure.value, figure.clips) for figure in evaluation.figures()}
    assert figures["accuracy"] == (0.6667, 3)
    assert (figures["confident_share"], figures["confident_accuracy"]) == ((0.5, 4), (0.5, 2))
    assert evaluation.confusion().tolist() == [[2, 0, 0], [0, 0, 0], [1, 0, 0]]


def test_a_label_counts_wherever_it_is_a_candidate():
    data = library()
    data.examples[0] = replace(data.examples[0], alternatives=("polka",))
    assert rare_labels(data) == {"polka": 1}


def test_in_the_mixed_library_rock_counts_for_punk_but_not_the_reverse():
    data = library()
    scores = held_out(data)
    data.examples[:] = [
        replace(e, label=LABELS[i % 3], alternatives=()) for i, e in enumerate(data.examples)
    ]
    acceptable = LibraryScores.of_held_out(scores, data).candidates[np.argsort(scores.rows)]
    assert acceptable[:3].astype(int).tolist() == [[1, 0, 0], [0, 1, 1], [0, 0, 1]]
