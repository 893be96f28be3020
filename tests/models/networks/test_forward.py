"""The forward pass against musicnn's own output, and against a slow, obvious twin."""

import json

import librosa
import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from earmark.models.audio.recording import Recording
from earmark.models.features.spectral.log_mel import centred_power, mel_bands
from earmark.models.networks.musicnn import NETWORK
from earmark.models.networks.musicnn.forward import load_network
from earmark.models.networks.musicnn.listening import network_input
from earmark.models.payloads import FeatureParameters, extract_payloads
from earmark.models.settings import AnalysisSettings
from tests.sounds import melody

pytestmark = pytest.mark.usefixtures("network")


@pytest.mark.parametrize("name", ["msd", "mtt"])
def test_tags_match_musicnn_on_tensorflow(real_data, name):
    reference = json.loads((real_data / "reference" / "musicnn-output.json").read_text())
    reference = reference[f"{name.upper()}_musicnn"]
    clip = Recording(real_data / "reference" / "excerpt-16k.wav").read()
    payloads = extract_payloads(clip, ["embedding"], FeatureParameters(), AnalysisSettings())
    output = getattr(payloads.embedding, name)
    assert output.tags == reference["tags"]
    np.testing.assert_allclose(output.taggram, reference["taggram"], atol=2e-4)
    # The reference repeats the first patch's inner layers for the second, so only the first counts.
    np.testing.assert_allclose(output.penultimate[0], reference["penultimate"][0], atol=5e-3)


def test_the_input_is_librosas_mel_spectrogram():
    samples = melody(3, 16000)
    mel = librosa.feature.melspectrogram(y=samples, sr=16000, n_fft=512, hop_length=256, n_mels=96)
    ours = network_input(mel_bands(centred_power(samples))[:187])
    np.testing.assert_allclose(ours, np.log10(1 + 10_000 * mel.T[:187]), atol=1e-3)


def obvious_tags(weights, patch):
    """Every filter, dead or alive, by direct convolution."""

    def value(kind, index, name):
        return weights[f"{kind}_{index}/{name}" if index else f"{kind}/{name}"]

    def norm(index, x):
        names = ("gamma", "beta", "moving_mean", "moving_variance")
        gamma, beta, mean, variance = (value("batch_normalization", index, name) for name in names)
        return gamma * (x - mean) / np.sqrt(variance + 1e-3) + beta

    def convolve(index, x):
        kernel = value("conv2d", index, "kernel")[:, :, 0]
        padded = np.pad(x, (((len(kernel) - 1) // 2, len(kernel) // 2), (0, 0)))
        summed = np.tensordot(sliding_window_view(padded, kernel.shape[:2]), kernel)
        return norm(index + 1, np.maximum(summed + value("conv2d", index, "bias"), 0)).max(axis=1)

    front = np.hstack([convolve(index, norm(0, patch)) for index in range(5)])
    first = convolve(5, front)
    second = convolve(6, first) + first
    layers = np.hstack([front, first, second, convolve(7, second) + second])
    pooled = norm(9, np.stack([layers.max(axis=0), layers.mean(axis=0)], axis=1).ravel())
    hidden = norm(10, np.maximum(pooled @ weights["dense/kernel"] + weights["dense/bias"], 0))
    return 1 / (1 + np.exp(-hidden @ weights["dense_1/kernel"] - weights["dense_1/bias"]))


@pytest.mark.parametrize("name", ["msd", "mtt"])
@pytest.mark.parametrize("sound", ["melody", "noise"])
def test_the_fast_path_agrees_with_the_obvious_one(name, sound):
    samples = (
        melody(3, 16000) if sound == "melody" else np.random.default_rng(0).normal(0, 0.3, 48000)
    )
    patch = network_input(mel_bands(centred_power(samples))[:187])
    with np.load(NETWORK.path(AnalysisSettings())) as stored:
        weights = {key[4:]: stored[key] for key in stored if key.startswith(name)}
    fast = load_network(name, AnalysisSettings())(patch[None]).tags[0]
    np.testing.assert_allclose(fast, obvious_tags(weights, patch), atol=2e-4)
