import numpy as np
import pytest
import pywt
import scipy.stats

from earmark.models.features.dwt import dwt_band_edges, dwt_energy, dwt_moments
from earmark.models.features.onsets import attack_start, detect_onsets
from earmark.models.features.ridges import (
    dominant_components,
    mean_variance_skewness,
    note_name,
    wavelet_ridges,
)
from earmark.models.features.scalogram import scale_frequencies, scalogram
from tests import sounds

RATE = 44100
TIME = np.arange(2048) / RATE
SCALES = 6 / (2 * np.pi * scale_frequencies(1))


@pytest.mark.parametrize(("length", "step"), [(2048, 1), (2048, 32), (333, 1), (333, 7)])
def test_the_scalogram_matches_direct_convolution(length, step):
    frame = np.random.default_rng(0).standard_normal(length)
    expected = []
    for scale in SCALES[::7]:
        time = np.arange(1 - length, length) / scale
        wavelet = np.exp(6j * time - time**2 / 2) / np.sqrt(2 * np.pi * scale)
        expected.append(abs(np.convolve(frame, wavelet, "valid"))[::step])
    np.testing.assert_allclose(np.sqrt(scalogram(frame, step=step))[::7], expected, atol=1e-5)


def test_the_scalogram_agrees_with_pywavelets():
    """PyWavelets integrates a tabulated wavelet, which is close only well below Nyquist."""
    frame = sum(np.sin(2 * np.pi * hertz * TIME) for hertz in (220, 700, 1500))
    rows = slice(30, 78)
    theirs = abs(pywt.cwt(frame, SCALES[rows], f"cmor2-{6 / (2 * np.pi)}", method="fft")[0])
    np.testing.assert_allclose(np.sqrt(scalogram(frame))[rows], theirs, atol=0.02 * theirs.max())


def test_a_chirps_ridge_follows_its_frequency():
    found = wavelet_ridges(np.sin(2 * np.pi * (1000 * TIME + 20_000 * TIME**2)), keep=0.99)
    heard = found.frequencies[found.energy.argmax(axis=0)]
    semitones = 12 * np.log2(heard / (1000 + 40_000 * TIME[::32]))
    assert np.abs(semitones[3:-3]).max() < 0.8


def test_two_tones_make_two_ridges_in_their_own_octaves():
    found = wavelet_ridges(np.sin(2 * np.pi * 1000 * TIME) + np.sin(2 * np.pi * 4000 * TIME))
    shares = found.band_energies()
    assert shares.shape == (10, 8)
    # 689 to 1378 Hz and 2756 to 5512 Hz; the wavelet's energy grows with its scale.
    np.testing.assert_allclose(shares.sum(axis=1), [0, 0, 0, 0, 0, 0.8, 0, 0.2, 0, 0], atol=0.01)


@pytest.mark.parametrize(("hertz", "note"), [(130.81, "C3"), (440, "A4"), (1479.98, "F#6")])
def test_the_strongest_ridge_names_the_note(hertz, note):
    frame = np.sin(2 * np.pi * hertz * TIME) + 0.5 * np.sin(4 * np.pi * hertz * TIME)
    frequency = wavelet_ridges(frame).strongest_frequency()
    assert frequency == pytest.approx(hertz, rel=0.01)
    assert note_name(frequency) == note


@pytest.mark.parametrize("shape", [(30, 12), (12, 30)])
def test_dominant_components_are_a_truncated_svd(shape):
    matrix = np.random.default_rng(0).random(shape)
    left, values, right = np.linalg.svd(matrix, full_matrices=False)
    rebuilt, rank = dominant_components(matrix, keep=values[:4].sum() / values.sum() - 1e-6)
    assert rank == 4
    np.testing.assert_allclose(rebuilt, left[:, :4] * values[:4] @ right[:4], atol=1e-5)


def test_mvs_agrees_with_scipy_and_a_constant_has_no_skew():
    values = np.random.default_rng(0).exponential(size=(3, 50))
    expected = [values.mean(axis=1), values.var(axis=1), scipy.stats.skew(values, axis=1)]
    np.testing.assert_allclose(mean_variance_skewness(values).T, expected)
    assert mean_variance_skewness(np.full(7, 0.1))[2] == 0


@pytest.mark.filterwarnings("ignore:Level value")
@pytest.mark.parametrize("wavelet", ["db2", "db8", "bior4.4"])
def test_dwt_energies_are_those_of_a_nine_level_decomposition(wavelet):
    frame = np.sin(2 * np.pi * 2000 * TIME)
    bands = pywt.wavedec(frame - frame.mean(), wavelet, "periodization", 9)
    energies = np.array([band @ band for band in bands])
    shares = dwt_energy(frame, wavelet=wavelet)
    np.testing.assert_allclose(shares, energies / energies.sum(), atol=1e-6)
    assert shares.argmax() == np.searchsorted(dwt_band_edges(RATE), 2000) - 1
    means = dwt_moments(frame, wavelet=wavelet)[:, 0]
    np.testing.assert_allclose(means * [len(band) for band in bands], shares)


@pytest.mark.parametrize("rate", [16000, 44100])
def test_every_note_of_a_phrase_is_an_onset(rate):
    phrase = np.concatenate([np.zeros(rate // 2), sounds.melody(2, rate, decay=8)])
    times = detect_onsets(phrase, rate) / rate
    np.testing.assert_allclose(times, 0.5 + 0.25 * np.arange(8), atol=0.02)
    assert len(detect_onsets(phrase, rate, limit=3)) == 3


def test_vibrato_is_one_note_whose_attack_is_found_in_noise():
    time = np.arange(2 * RATE) / RATE
    phase = 2 * np.pi * 440 * time + 2 * np.sin(2 * np.pi * 6 * time)
    note = sum(np.sin(k * phase) / k for k in range(1, 8)) * (time > 0.3)
    note += 1e-3 * np.random.default_rng(0).standard_normal(len(note))
    assert attack_start(note, RATE) / RATE == pytest.approx(0.3, abs=0.004)
    assert len(detect_onsets(note, RATE)) == 1
