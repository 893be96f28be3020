import numpy as np
import pytest

from earmark.models.features.mfcc import mel_filters, mfcc
from earmark.models.features.spectral.spectra import power_spectrogram
from tests import sounds


@pytest.mark.parametrize(("rate", "top"), [(16000, None), (44100, 7000), (16000, 900)])
def test_mel_filters_agree_with_librosa(rate, top):
    filters = pytest.importorskip("librosa.filters")
    expected = filters.mel(sr=rate, n_fft=2048, n_mels=40, fmax=top)
    np.testing.assert_allclose(mel_filters(rate, 2048, 40, top).T, expected, atol=1e-7)


def test_coefficients_agree_with_librosa():
    librosa = pytest.importorskip("librosa")
    samples = sounds.melody(2, 16000)
    scaled = (samples - samples.mean()) / samples.std() / np.sqrt(640 * 3 / 8)  # Hann's energy
    mel = librosa.feature.melspectrogram(
        y=scaled, sr=16000, n_fft=640, hop_length=320, n_mels=40, center=False
    )
    expected = librosa.feature.mfcc(S=librosa.power_to_db(mel, top_db=None), n_mfcc=20)
    np.testing.assert_allclose(mfcc(samples, coefficients=20), expected.T, atol=0.01)


@pytest.mark.parametrize("window", ["hann", "hamming"])
def test_white_noise_has_unit_power_in_every_bin(window):
    noise = np.random.default_rng(0).standard_normal(400_000)
    power = power_spectrogram(noise, length=100, hop=50, window=window, fft_size=128)
    assert power.shape == (7999, 65)
    np.testing.assert_allclose(power.mean(axis=0), 1, atol=0.07)
