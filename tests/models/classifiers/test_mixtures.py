import numpy as np
import pytest
from scipy.stats import multivariate_normal
from sklearn.mixture import GaussianMixture
from sklearn.model_selection import cross_val_score

from earmark.models.classifiers.karhunen_loeve import karhunen_loeve_basis
from earmark.models.classifiers.mixture import (
    Mixture,
    fit_mixture,
    split_clusters,
    symmetric_divergence,
)
from earmark.models.classifiers.mixture_classifier import MixtureClassifier, stability


def gaussian(mean, variance=1.0):
    return Mixture(np.ones(1), np.array([mean], float), variance * np.eye(len(mean))[None])


def blobs(centres, rows=200, seed=0):
    random = np.random.default_rng(seed)
    size = len(centres[0])
    shear = np.eye(size) + 0.5 * np.eye(size, k=1)
    return np.vstack([centre + random.standard_normal((rows, size)) @ shear for centre in centres])


@pytest.mark.filterwarnings("ignore:Best performing initialization did not converge")
@pytest.mark.parametrize("covariance", ["full", "diag"])
def test_em_agrees_with_scikit_learn_from_the_same_start(covariance):
    rows = blobs([[0, 0, 0], [3, 0, 1], [0, 3, -1]])
    clusters = split_clusters(rows, 3)
    start, ours = (
        fit_mixture(rows, clusters, covariance=covariance, ridge=0.01, max_iter=n, tol=0)
        for n in (0, 10)
    )
    precisions = np.linalg.inv(start.covariances)
    peer = GaussianMixture(
        3,
        covariance_type=covariance,
        reg_covar=0.01,
        max_iter=10,
        tol=0,
        weights_init=start.weights,
        means_init=start.means,
        precisions_init=precisions if covariance == "full" else np.einsum("kii->ki", precisions),
    ).fit(rows)
    np.testing.assert_allclose(ours.means, peer.means_, atol=2e-3)
    np.testing.assert_allclose(ours.log_density(rows), peer.score_samples(rows), atol=5e-3)


def test_splitting_finds_separate_clusters_and_never_parts_equal_rows():
    clusters = split_clusters(blobs([[0, 0], [30, 0], [90, 20]], 50), 3).reshape(3, 50)
    assert sorted(np.unique(own).tolist() for own in clusters) == [[0], [1], [2]]
    assert not split_clusters(np.ones((20, 3)), 4).any()


def test_the_sampled_divergence_matches_its_closed_form():
    expected = (4 + 1 / 4 - 2) + 9 * (1 + 1 / 4) / 2
    found = symmetric_divergence(gaussian([0, 0]), gaussian([3, 0], 4), samples=50_000)
    assert found == pytest.approx(expected, rel=0.02)


def test_stability_is_the_least_distance_between_classes_over_the_most_within_one():
    folds = [MixtureClassifier(), MixtureClassifier()]
    folds[0].mixtures_ = [gaussian([0]), gaussian([10]), gaussian([30])]
    folds[1].mixtures_ = [gaussian([1]), gaussian([7]), gaussian([30])]
    assert stability(folds, samples=20_000) == pytest.approx(6**2 / 3**2, rel=0.02)


@pytest.mark.parametrize("whiten", [False, True])
def test_a_recordings_score_is_the_mean_log_density_in_the_datas_own_units(whiten):
    rows = blobs([[0, 0], [5, 5]], 4000) * [1000, 0.01]
    fitted = MixtureClassifier(1, ridge=1e-6, whiten=whiten).fit(np.split(rows, 2), [0, 1])
    scale = np.array([1000, 0.01])
    expected = multivariate_normal((rows[:4000] / scale).mean(0), np.cov((rows[:4000] / scale).T))
    score = MixtureClassifier.from_arrays(fitted.to_arrays()).log_likelihood([rows[:50]])[0, 0]
    assert score == pytest.approx(expected.logpdf(rows[:50] / scale).mean() - np.log(10), abs=0.01)


def test_bags_of_any_length_work_in_cross_validation():
    """The classes share their mean and variances, so one diagonal Gaussian could not part them."""
    corners = {"a": [[-4, -4], [4, 4]], "b": [[-4, 4], [4, -4]]}
    labels = np.array(["a", "b"] * 12)
    bags = [blobs(corners[label], 3 + seed, seed) for seed, label in enumerate(labels)]
    classifier = MixtureClassifier(2, covariance="diag")
    assert cross_val_score(classifier, bags, labels, cv=3).min() == 1


def test_one_row_for_each_class_is_enough():
    rows = np.array([[0.0, 1, 5], [4, 1, 0]])
    assert MixtureClassifier().fit(rows, ["x", "y"]).predict(rows).tolist() == ["x", "y"]


def test_the_k_l_basis_decorrelates_frames_within_classes_of_equal_weight():
    segments = blobs([[0, 0, 0]] * 3 + [[9, -9, 0]], 50).reshape(4, 50, 3)
    segments[3] *= [1, 3, 2]
    covariances = np.array([np.cov(segment.T, bias=True) for segment in segments])
    basis = karhunen_loeve_basis(segments.mean(axis=1), covariances, np.array([0, 0, 0, 1]))
    classes = (segments[:3].reshape(-1, 3), segments[3])
    pooled = sum(np.cov((frames @ basis).T, bias=True) for frames in classes)
    np.testing.assert_allclose(pooled, np.diag(np.sort(np.diag(pooled))[::-1]), atol=1e-9)
    np.testing.assert_allclose(basis.T @ basis, np.eye(3), atol=1e-9)
