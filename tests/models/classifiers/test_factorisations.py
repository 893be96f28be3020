import numpy as np
import pytest
import scipy.special
from sklearn.decomposition import NMF

from earmark.models.classifiers.factorisations import factorise, kl_cost, random_start

TARGETS = np.repeat(np.arange(3), 30)


@pytest.fixture(params=range(3))
def data(request):
    """Mixtures of six overlapping parts, three of which lean towards one class each."""
    random = np.random.default_rng(request.param)
    codes = random.random((6, 90)) ** 2 + 0.5 * np.eye(6)[:, TARGETS]
    return random.random((20, 6)) ** 3 @ codes + 0.05 * random.random((20, 90))


def run(data, variant, **options):
    return factorise(data, *random_start(data, 6), variant=variant, targets=TARGETS, **options)


def test_standard_nmf_never_raises_its_cost(data):
    factors, costs = random_start(data, 6), []
    for _ in range(100):
        factors = factorise(data, *factors, iterations=1)
        costs.append(kl_cost(data, factors[0] @ factors[1]))
    assert (np.diff(costs) < 0).all()
    assert costs[-1] == pytest.approx(scipy.special.kl_div(data, factors[0] @ factors[1]).sum())


@pytest.mark.filterwarnings("ignore:Maximum number of iterations")
def test_standard_nmf_agrees_with_scikit_learn_from_the_same_start(data):
    bases, codes = run(data, "standard", iterations=50)
    w, h = random_start(data, 6)
    peer = NMF(6, init="custom", solver="mu", beta_loss=1, max_iter=50, tol=0)
    w = peer.fit_transform(data, W=w, H=h)
    np.testing.assert_allclose(bases, w / w.sum(axis=0), atol=1e-8)
    np.testing.assert_allclose(codes, peer.components_ * w.sum(axis=0)[:, None], atol=1e-7)


def test_local_nmf_has_more_orthogonal_bases(data):
    def overlap(variant):
        bases = run(data, variant, iterations=1500)[0]
        bases /= np.linalg.norm(bases, axis=0)
        return (bases.T @ bases)[np.triu_indices(6, 1)].mean()

    assert overlap("local") < 0.3 * overlap("standard")


def test_sparse_nmf_has_sparser_codes(data):
    def sparseness(variant):  # Hoyer's: 0 if all are equal, 1 if one holds everything
        codes = run(data, variant, sparsity=1)[1]
        ratio = codes.sum(axis=0) / np.linalg.norm(codes, axis=0)
        return np.mean((np.sqrt(6) - ratio) / (np.sqrt(6) - 1))

    assert sparseness("sparse") > sparseness("standard") + 0.1


def test_discriminant_nmf_parts_the_classes_better(data):
    def separation(variant):
        codes = run(data, variant)[1].reshape(6, 3, 30)
        return codes.mean(axis=2).var(axis=1).sum() / codes.var(axis=2).mean(axis=1).sum()

    assert separation("discriminant") > 1.5 * separation("standard")


@pytest.mark.parametrize("variant", ["sparse", "discriminant"])
def test_without_its_penalties_a_variant_is_standard_nmf(data, variant):
    plain = run(data, variant, iterations=20, sparsity=0, within=0, between=0)
    np.testing.assert_allclose(plain[1], run(data, "standard", iterations=20)[1], rtol=1e-6)


@pytest.mark.parametrize("within", [0, 1e-9, 100])
def test_an_unbounded_reward_still_gives_finite_factors(data, within):
    assert np.isfinite(np.vstack(run(data, "discriminant", within=within, between=100)[1])).all()


def test_negative_values_are_refused(data):
    with pytest.raises(ValueError, match="negative"):
        factorise(data - 1, *random_start(data, 2))
