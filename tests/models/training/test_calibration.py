"""Calibration and the figures, against planted truths and published values."""

import numpy as np
import pytest
from sklearn.metrics import balanced_accuracy_score, confusion_matrix

from earmark.models.arrays import softmax
from earmark.models.store.model import calibrated
from earmark.models.training.calibration import calibrate, calibrate_on_library, calibration_error
from earmark.models.training.metrics import Evaluation, wilson_interval


def planted(count, seed):
    random = np.random.default_rng(seed)
    logits = random.normal(0, 3, (count, 5))
    return logits, (logits + random.gumbel(size=logits.shape)).argmax(axis=1)


@pytest.mark.parametrize("temperature", [0.05, 1, 40])
def test_a_planted_temperature_is_recovered(temperature):
    logits, targets = planted(5000, 0)
    assert calibrate(logits * temperature, targets).temperature == pytest.approx(temperature, 0.06)


def test_confident_answers_are_right_nine_times_in_ten_on_new_clips():
    calibration = calibrate(*planted(5000, 0))
    logits, targets = planted(20_000, 1)
    confident = softmax(logits / calibration.temperature).max(axis=1) >= calibration.threshold
    assert 0.895 < (logits.argmax(axis=1) == targets)[confident].mean() < 0.92


def test_a_fold_that_is_confidently_wrong_raises_the_threshold():
    logits, targets = planted(5000, 0)
    folds = np.arange(5000) % 5
    targets = np.where((folds == 0) & (np.arange(5000) < 1000), logits.argmin(axis=1), targets)
    assert calibrate(logits, targets, folds).threshold > calibrate(logits, targets).threshold


def test_a_model_that_guesses_is_never_confident():
    assert calibrate(planted(500, 0)[0], planted(500, 1)[1]).threshold is None


def test_a_few_right_answers_do_not_prove_certainty():
    targets = np.arange(12) % 2
    scores = 50.0 * np.eye(2)[targets]
    assert 0.9 < softmax(scores / calibrate(scores, targets).temperature).max() < 0.98


def test_a_label_that_also_stands_for_an_unknown_genre_gets_less_confidence():
    def library(seed):
        logits, targets = planted(4000, seed)
        acceptable = np.eye(5, dtype=bool)[targets]
        acceptable[::3, 0] = False
        return logits, acceptable

    calibration = calibrate_on_library(*library(0), "abcde", by_label=True)
    logits, acceptable = library(1)
    shares = calibrated(logits, "abcde", calibration)
    best, confidence = shares.argmax(axis=1), shares.max(axis=1)
    right = acceptable[np.arange(4000), best]
    assert best.tolist() == logits.argmax(axis=1).tolist()
    assert confidence[best == 0].mean() == pytest.approx(right[best == 0].mean(), abs=0.05)
    assert right[confidence >= calibration.threshold].mean() == pytest.approx(0.9, abs=0.03)


def test_calibration_error_by_hand():
    confidence, correct = np.array([0.95, 0.95, 0.55, 0.55]), np.array([True, False, True, True])
    assert calibration_error(confidence, correct) == pytest.approx(0.45)


def test_the_interval_is_wilsons():
    assert wilson_interval(81, 263) == [0.2553, 0.3662]  # Newcombe 1998


def test_figures_agree_with_scikit_learn():
    targets, predicted = np.array([0, 0, 0, 0, 1, 2]), np.array([0, 0, 0, 1, 2, 2])
    confident = np.array([True, True, False, True, False, False])
    labels = ["violin", "viola", "flute"]
    evaluation = Evaluation("", labels, targets, predicted, np.full(6, 0.5), confident)
    figures = {figure.name: figure.value for figure in evaluation.figures()}
    expected = {
        "accuracy": 4 / 6,
        "mean_recall": balanced_accuracy_score(targets, predicted),
        "family_accuracy": 5 / 6,
        "calibration_error": 1 / 6,
        "confident_share": 1 / 2,
        "confident_accuracy": 2 / 3,
    }
    assert figures == pytest.approx(expected, abs=1e-4)
    np.testing.assert_array_equal(evaluation.confusion(), confusion_matrix(targets, predicted))
