import numpy as np
import pytest

from earmark.models.features import mpeg7
from tests import sounds

NYQUIST = 22050


@pytest.fixture(scope="module")
def noise():
    return mpeg7.mpeg7_descriptors(np.random.default_rng(0).standard_normal(4 * 44100))


def test_a_tone_has_its_closed_forms():
    found = mpeg7.mpeg7_descriptors(sounds.tone(4400))
    np.testing.assert_allclose(found.zero_crossing_rate, 4400 / NYQUIST, atol=1e-3)
    np.testing.assert_allclose(found.centroid, np.log2(4.4), atol=1e-3)
    np.testing.assert_allclose(found.rolloff, 4400, atol=70)
    assert found.spread.max() < 0.02
    assert found.delta_spectrum.max() < 1e-3  # a hop holds 44 whole periods
    band = np.searchsorted(mpeg7.flatness_edges(), 4400) - 1
    assert found.flatness[:, band].max() < 0.01
    band = np.searchsorted(mpeg7.envelope_edges(), 4400) - 1
    np.testing.assert_allclose(found.envelope[:, band] / found.envelope.sum(axis=1), 1, atol=1e-3)


def test_two_tones_spread_by_half_their_distance():
    found = mpeg7.mpeg7_descriptors(sounds.tone(1000) + sounds.tone(4000))
    np.testing.assert_allclose([found.centroid, found.spread], 1, atol=5e-3)


def test_white_noise_has_its_closed_forms(noise):
    assert noise.zero_crossing_rate.mean() == pytest.approx(0.5, abs=0.005)
    assert noise.rolloff.mean() == pytest.approx(0.85 * NYQUIST, rel=0.005)
    # The log of an even spread of frequencies is exponential, with mean and deviation 1 / ln 2.
    assert noise.centroid.mean() == pytest.approx(np.log2(22.05) - 1 / np.log(2), abs=0.02)
    assert noise.spread.mean() == pytest.approx(1 / np.log(2), abs=0.03)
    # An exponential power's geometric mean is exp(−γ) of its mean.
    assert noise.flatness[:, -4:].mean() == pytest.approx(np.exp(-np.euler_gamma), abs=0.015)
    widths = np.diff(mpeg7.envelope_edges()) * 2048 / 44100
    np.testing.assert_allclose(noise.envelope.mean(axis=0)[16:], widths[16:], rtol=0.1)


def test_independent_noise_frames_differ_by_twice_the_variance_of_a_log_magnitude():
    samples = np.random.default_rng(0).standard_normal(2 * 44100)
    delta = mpeg7.mpeg7_descriptors(samples, hop_seconds=0.03).delta_spectrum
    assert delta[0] == 0
    assert delta[1:].mean() == pytest.approx(np.pi**2 / 12, rel=0.03)


def test_the_basis_is_the_normalised_envelopes_right_singular_vectors(noise):
    shapes, _ = mpeg7.normalised_envelope(noise.envelope.astype(float))
    np.testing.assert_allclose(np.linalg.norm(shapes, axis=1), 1)
    basis = mpeg7.spectrum_basis(shapes.T @ shapes, components=5)
    expected = np.linalg.svd(shapes, full_matrices=False)[2][:5]
    np.testing.assert_allclose(abs(expected @ basis), np.eye(5), atol=1e-6)
