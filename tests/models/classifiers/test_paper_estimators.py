import numpy as np
import pytest
from sklearn.base import clone
from sklearn.datasets import load_iris
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import cross_val_score
from sklearn.multiclass import OneVsRestClassifier
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from earmark.models.classifiers import svm
from earmark.models.classifiers.discriminant import ShrunkDiscriminant
from earmark.models.classifiers.fisher import LinearDiscriminant
from earmark.models.classifiers.mixture_classifier import MixtureClassifier
from earmark.models.classifiers.nmf_classifier import NmfClassifier
from earmark.models.classifiers.perceptron import Perceptron
from earmark.models.classifiers.svm import OneAgainstAllSvm

X, Y = load_iris(return_X_y=True)
NAMES = np.array(["c", "a", "b"])[Y]
ESTIMATORS = [LinearDiscriminant, MixtureClassifier, NmfClassifier, OneAgainstAllSvm]
LIGHT = [Perceptron, ShrunkDiscriminant]


@pytest.mark.parametrize("estimator", ESTIMATORS + LIGHT)
def test_it_works_in_a_cross_validated_pipeline(estimator):
    assert cross_val_score(make_pipeline(StandardScaler(), estimator()), X, NAMES).mean() > 0.75


@pytest.mark.parametrize("estimator", ESTIMATORS + LIGHT)
def test_plain_arrays_give_the_same_answers(estimator):
    fitted = estimator().fit(X[::2], NAMES[::2])
    arrays = fitted.to_arrays()
    assert all(array.dtype.kind in "fi" for array in arrays.values())
    again = fitted.classes_[estimator.from_arrays(arrays).predict(X[1::2])]
    assert again.tolist() == fitted.predict(X[1::2]).tolist()


@pytest.mark.parametrize("estimator", ESTIMATORS + LIGHT)
def test_a_clone_has_the_same_parameters_and_nothing_learned(estimator):
    name, value = next((n, v) for n, v in estimator().get_params().items() if type(v) is float)
    fitted = estimator().set_params(**{name: value / 2}).fit(X, Y)
    copy = clone(fitted)
    assert copy.get_params() == estimator().get_params() | {name: value / 2}
    assert not hasattr(copy, "classes_")


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_it_refuses_nan_and_use_before_fitting(estimator):
    with pytest.raises(NotFittedError):
        estimator().predict(X)
    with pytest.raises(ValueError, match="NaN"):
        estimator().fit(np.where(X > 7, np.nan, X), Y)


@pytest.mark.parametrize("shared_rows", [0, 1000])
def test_svm_margins_agree_with_scikit_learn(shared_rows, monkeypatch):
    monkeypatch.setattr(svm, "_SHARED_KERNEL_ROWS", shared_rows)
    peer = make_pipeline(StandardScaler(), OneVsRestClassifier(SVC(C=3, gamma=2 / 4))).fit(X, Y)
    ours = OneAgainstAllSvm(C=3, gamma=2).fit(X, Y)
    np.testing.assert_allclose(ours.margins(X), peer.decision_function(X), atol=5e-3)


def test_the_discriminant_agrees_with_scikit_learn():
    ours, peer = LinearDiscriminant(ridge=0).fit(X, Y), LinearDiscriminantAnalysis().fit(X, Y)
    np.testing.assert_allclose(abs(ours.transform(X)), abs(peer.transform(X)), rtol=0.011)
    assert ours.predict(X).tolist() == peer.predict(X).tolist()


def test_the_nmf_classifier_is_a_cosine_neighbour_among_least_squares_codes():
    fitted = NmfClassifier(3).fit(X[::2], Y[::2])
    scaled = np.maximum((X - X[::2].min(axis=0)) / np.ptp(X[::2], axis=0), 0)
    codes = np.linalg.lstsq(fitted.basis_, scaled.T)[0].T
    peer = KNeighborsClassifier(1, metric="cosine").fit(codes[::2], Y[::2])
    np.testing.assert_allclose(fitted.transform(X), codes, atol=1e-9)
    assert fitted.predict(X[1::2]).tolist() == peer.predict(codes[1::2]).tolist()


def test_whitening_finds_the_class_beneath_a_stronger_nuisance():
    random = np.random.default_rng(0)
    labels = np.arange(400) % 2
    rows = 10 * random.standard_normal((400, 3)) @ random.standard_normal((3, 12))
    rows += 0.3 * random.standard_normal((400, 12)) + labels[:, None] * random.standard_normal(12)
    plain, whitened = (
        NmfClassifier(3, whiten=whiten, ridge=1e-5).fit(rows[:200], labels[:200])
        for whiten in (False, True)
    )
    assert (
        plain.score(rows[200:], labels[200:])
        < 0.7
        < 0.95
        < whitened.score(rows[200:], labels[200:])
    )
