"""The arithmetic behind the tables on the methods' pages."""

import numpy as np
import pytest
from sklearn.decomposition import FastICA

from research.papers.protocols import Answers, confusion, mean_recall
from research.papers.reconstruction import centred_error, ica_error


@pytest.mark.filterwarnings("ignore:FastICA did not converge")
def test_the_centred_error_is_that_of_fastica_with_the_mean_as_a_component():
    window = np.random.default_rng(0).exponential(size=(12, 40))
    ica = FastICA(3, random_state=0)
    rebuilt = ica.inverse_transform(ica.fit_transform(window.T)).T
    assert centred_error(window[None], 4)[0] == pytest.approx(np.sum((window - rebuilt) ** 2))


def test_ica_gets_no_more_components_than_it_is_given():
    assert ica_error(np.diag([4.0, 3, 2, 1])[None], 3)[0] == pytest.approx(1)


def test_folds_are_pooled_with_true_labels_as_rows():
    folds = [Answers(np.array(list(a)), np.array(list(b))) for a, b in (("aa", "ab"), ("ab", "bb"))]
    assert confusion(folds).splitlines()[2:] == ["| a | **1** | 2 |", "| b | 0 | **1** |"]
    assert mean_recall(folds) == "66.7"
