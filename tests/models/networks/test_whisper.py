"""Whisper's encoder, against the stored output of the reference implementation."""

import json

import numpy as np
import pytest

from earmark.models.names import Task
from earmark.models.networks.whisper import NETWORK, read_encoder
from earmark.models.networks.whisper.encoder import Encoder, compressed, mel_power
from earmark.models.networks.whisper.listening import layer_statistics, load_encoder
from earmark.models.settings import AnalysisSettings
from earmark.models.store.catalog import Catalog
from tests.models.networks.whisper_reference import STORED, random_weights, sample, signal

REFERENCE = json.loads(STORED.read_text())


@pytest.fixture(params=["random", "base"])
def encoder(request):
    if request.param == "random":
        return Encoder(random_weights(REFERENCE["shapes"])), REFERENCE["random"]
    if not NETWORK.installed(AnalysisSettings()):
        pytest.skip("run `earmark models pull whisper`")
    return load_encoder(AnalysisSettings()), REFERENCE["base"]


def test_the_spectrogram_is_the_references():
    frames = compressed(mel_power(signal()))
    np.testing.assert_allclose(sample(frames), REFERENCE["frames"], atol=3e-4)


def test_every_layer_is_the_references(encoder):
    outputs = encoder[0](compressed(mel_power(signal())))
    np.testing.assert_allclose([sample(o) for o in outputs], encoder[1], atol=3e-3, rtol=1e-3)


@pytest.mark.parametrize("length", [2048, 32_000])
def test_the_statistics_ignore_gain(length):
    small, samples = Encoder(random_weights(REFERENCE["shapes"])), signal()[:length]
    loud, quiet = (layer_statistics(small, samples * gain) for gain in (1, 1e-3))
    assert loud.shape == (2, 2, 128)
    np.testing.assert_allclose(loud, quiet, atol=1e-3, equal_nan=False)


def test_only_the_encoder_is_kept():
    values = np.arange(8, dtype="<f4")
    header = {
        "__metadata__": {"format": "pt"},
        "model.decoder.bias": {"dtype": "F32", "shape": [2], "data_offsets": [0, 8]},
        "model.encoder.conv1.weight": {"dtype": "F32", "shape": [2, 3], "data_offsets": [8, 32]},
    }
    text = json.dumps(header).encode()
    arrays = read_encoder(len(text).to_bytes(8, "little") + text + values.tobytes())
    assert {n: a.tolist() for n, a in arrays.items()} == {"conv1.weight": [[2, 3, 4], [5, 6, 7]]}


def test_the_default_is_the_best_model_whose_networks_are_installed(tmp_path):
    catalog, defaults = Catalog(AnalysisSettings(cache_dir=tmp_path)), []
    for stored in ("unrelated.npz", "musicnn-0.1.0.npz", NETWORK.stored_as):
        np.savez(tmp_path / stored, weights=np.zeros(1))
        defaults.append(catalog.choose(Task.GENRE).name)
    assert defaults == ["genre-lite", "genre-wide", "genre-large"]
