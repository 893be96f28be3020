import numpy as np
import pytest
import scipy.special
from sklearn.decomposition import NMF

from earmark.models.features import nmf_basis
from earmark.models.features.spectral import envelope
from earmark.models.features.spectral.batch_nmf import factorise_batch
from tests import sounds


@pytest.fixture(scope="module")
def windows():
    return nmf_basis.timbre_windows(nmf_basis.band_spectrogram(sounds.melody(5.6, 16000)))


@pytest.mark.filterwarnings("ignore:Maximum number of iterations")
@pytest.mark.parametrize("rank", [1, 3, 5])
def test_the_batch_agrees_with_scikit_learn_window_by_window(rank):
    random = np.random.default_rng(0)
    x = random.random((11, 56, 25)) * 10.0 ** random.integers(-2, 4, (11, 1, 1))
    w, h = random.random((11, 56, rank)), random.random((11, rank, 25))
    ours = factorise_batch(x, w, h, iterations=30)
    for index in range(11):
        peer = NMF(rank, init="custom", solver="mu", beta_loss=1, max_iter=30, tol=0)
        bases = peer.fit_transform(x[index], W=w[index].copy(), H=h[index].copy())
        np.testing.assert_allclose(ours[0][index], bases, atol=1e-4 * bases.max())
        np.testing.assert_allclose(ours[1][index], peer.components_, atol=1e-4)


def test_no_iteration_raises_the_kl_cost(windows):
    costs = []
    for iterations in range(1, 25):
        bases, activations = nmf_basis.nmf_bases(windows, iterations=iterations)
        model = bases.transpose(0, 2, 1).astype(float) @ activations
        costs.append(scipy.special.kl_div(windows, model).sum(axis=(1, 2)))
    assert (np.diff(costs, axis=0) <= 1e-4 * costs[0]).all()
    assert (costs[-1] < 0.5 * costs[0]).all()


def test_planted_spectra_come_back_strongest_first():
    spectra = np.kron(np.eye(3), np.full(4, 0.25))
    activations = np.kron(np.diag([1, 9, 3]), np.ones(8)) + 0.0
    bases, found = nmf_basis.nmf_bases((spectra.T @ activations)[None], iterations=200)
    np.testing.assert_allclose(bases[0], spectra[[1, 2, 0]], atol=1e-3)
    np.testing.assert_allclose(found[0], activations[[1, 2, 0]], atol=1e-2)


def test_half_a_second_gives_three_vectors_of_twenty(windows):
    assert windows.shape == (11, 56, 25)
    assert nmf_basis.nmf_basis_features(sounds.melody(5.6, 16000)).shape == (33, 20)


def test_cepstra_use_the_papers_cosines():
    basis = np.random.default_rng(0).uniform(0.001, 0.03, 56)
    i, j = np.ogrid[1:21, :56]
    cosines = np.sqrt(2 / 56) * np.cos((2 * j + 1) * i * np.pi / 112)
    expected = cosines @ (10 * np.log10(basis))
    np.testing.assert_allclose(nmf_basis.basis_cepstra(basis), expected, atol=1e-4)


def test_the_singular_value_ratio_sets_the_rank():
    window = np.diag([5.0, 3, 1, 1])[None]
    ranks = [nmf_basis.rank_for_ratio(window, ratio)[0] for ratio in (0.4, 0.6, 0.85, 0.95)]
    assert ranks == [1, 2, 3, 4]


def test_random_bases_are_distinct_frames_of_their_window():
    drawn = nmf_basis.random_bases(np.eye(25)[None] * 7)[0]
    np.testing.assert_allclose(drawn @ drawn.T, np.eye(3), atol=1e-9)


def test_a_bins_power_is_shared_among_the_bands_that_it_covers():
    edges = nmf_basis.band_edges()
    shares = envelope.band_shares(edges, 16000, 640)
    assert (len(edges), edges[0], edges[-1]) == (57, 62.5, 8000)
    np.testing.assert_allclose(shares[3:-1].sum(axis=1), 1, atol=1e-6)
    np.testing.assert_allclose(shares.sum(axis=0) * 25, np.diff(edges), rtol=1e-5)


def test_the_ear_model_has_its_textbook_values():
    assert envelope.bark(np.array([510, 1080, 4400])) == pytest.approx([5, 9, 18], abs=0.25)
    hertz = np.arange(100.0, 8000)
    assert hertz[envelope.hearing_threshold(hertz).argmin()] == pytest.approx(3300, abs=50)
    levels = 10 * np.log10(envelope.spreading(22)[10])
    assert levels[10] == pytest.approx(0, abs=0.01)
    assert (levels[20] - levels[21], levels[1] - levels[0]) == pytest.approx((10, 25), abs=0.2)
    bands = nmf_basis.band_spectrogram(sounds.tone(1000, 1, 16000), front_end="psychoacoustic")
    assert (bands.shape[1], bands.mean(axis=0).argmax()) == (22, 8)


def test_bark_bands_alone_neither_spread_a_tone_nor_weigh_it():
    for hertz, band in ((1000, 8), (3400, 16)):
        bands = nmf_basis.band_spectrogram(sounds.tone(hertz, 1, 16000), front_end="bark")
        # A signal of unit power has a mean power of 1 over the 320 bins.
        assert bands.mean(axis=0)[band] == pytest.approx(320, rel=0.01)
        assert bands.mean(axis=0).sum() == pytest.approx(320, rel=0.01)
