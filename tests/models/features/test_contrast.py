from itertools import pairwise

import numpy as np
import pytest

from earmark.models.features.contrast import band_contrast, spectral_contrast
from earmark.models.features.spectral.segments import (
    project_moments,
    segment_moments,
    segment_starts,
)
from tests import sounds


def obvious_contrast(samples, alpha, edges=(0, 200, 400, 800, 1600, 3200, 8000)):
    samples = (samples - samples.mean()) / samples.std()
    window = np.sin(np.pi * np.arange(3200) / 3200) ** 2
    rows = []
    for start in range(0, len(samples) - 3199, 1600):
        spectrum = abs(np.fft.rfft(samples[start : start + 3200] * window)) / np.linalg.norm(window)
        rows.append([])
        for low, high in pairwise(edges):
            band = sorted(spectrum[low // 5 : high // 5])
            count = max(1, round(alpha * len(band)))
            peak, valley = (np.log(np.mean(end) + 1e-5) for end in (band[-count:], band[:count]))
            rows[-1].append((peak - valley, valley))
    return np.moveaxis(rows, 2, 0)


@pytest.mark.parametrize("alpha", [0.001, 0.02, 0.2])
def test_it_matches_a_frame_by_frame_version(alpha):
    samples = sounds.melody(6, 16000)
    expected = obvious_contrast(samples.astype(float), alpha)
    np.testing.assert_allclose(spectral_contrast(samples, alpha=alpha), expected, atol=0.01)


@pytest.mark.parametrize("frames", [1, 7, 8, 9])
@pytest.mark.parametrize("alpha", [0.04, 0.5])
def test_any_number_of_frames_and_bands_of_any_width_match_too(frames, alpha):
    samples = np.random.default_rng(frames).standard_normal(1600 * (frames + 1) + 11) + 3
    edges = (0, 5, 20, 405, 7995, 8005)
    found = spectral_contrast(samples, alpha=alpha, edges=edges)
    np.testing.assert_allclose(found, obvious_contrast(samples, alpha, edges), atol=1e-3)


def test_peak_and_valley_average_the_ends_of_the_sorted_band():
    magnitudes = np.random.default_rng(0).permutation(np.arange(1.0, 101))[None]
    contrast, valley = band_contrast(magnitudes**2, alpha=0.02, floor=0)
    assert (contrast[0], valley[0]) == pytest.approx((np.log(99.5 / 1.5), np.log(1.5)))


def test_a_tone_raises_the_contrast_of_its_own_band_alone():
    noise = 0.01 * np.random.default_rng(0).standard_normal(48000)
    rise = spectral_contrast(noise + sounds.tone(1000, 3, 16000))[0] - spectral_contrast(noise)[0]
    assert rise.mean(axis=0)[3] > 4
    np.testing.assert_allclose(np.delete(rise.mean(axis=0), 3), 0, atol=0.05)


def test_bands_above_nyquist_are_refused():
    with pytest.raises(ValueError, match="at most 4000 Hz"):
        spectral_contrast(sounds.tone(rate=8000), 8000)


@pytest.mark.parametrize(
    ("total", "hop", "starts"),
    [(50, 100, [0]), (299, 100, [0, 99, 199]), (260, 100, [30, 130]), (900, 300, [100, 400, 700])],
)
def test_segments_are_centred_and_one_that_nearly_fits_is_kept(total, hop, starts):
    assert segment_starts(total, length=100, hop=hop).tolist() == starts


def test_moments_give_the_mean_and_deviation_after_a_later_transform():
    random = np.random.default_rng(0)
    frames, basis = random.standard_normal((200, 5)), random.standard_normal((5, 3))
    turned = (frames @ basis).reshape(2, 100, 3)
    np.testing.assert_allclose(
        project_moments(*segment_moments(frames, length=100, hop=100), basis),
        np.hstack([turned.mean(axis=1), turned.std(axis=1)]),
    )
