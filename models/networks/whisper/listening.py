"""Whisper's embedding of a segment of music."""

from functools import lru_cache
from pathlib import Path

import numpy as np

from earmark.models.arrays import Array
from earmark.models.features.spectra import normalise_level
from earmark.models.networks.whisper import NETWORK
from earmark.models.networks.whisper.encoder import Encoder, compressed, mel_power
from earmark.models.settings import AnalysisSettings

_RMS = 0.1
# Lossy codecs cut the top of the band and leave holes in quiet bands, and the encoder responds to
# both. So the bands above 6.9 kHz are emptied, and every band gets a floor.
_KEPT_BANDS = 76
_FLOOR, _BAND_FLOOR = 1e-4, 0.03  # of the mean power of all bands, and of the band itself


def layer_statistics(encoder: Encoder, samples: Array) -> Array:
    """Return the mean and standard deviation over time of each of the encoder's layers.

    `samples` are up to 30 s at 16 kHz, at any level. The result is shaped (layers, 2, width).
    """
    mel = mel_power(_RMS * normalise_level(samples))
    mel += _FLOOR * mel.mean() + _BAND_FLOOR * mel.mean(axis=0)
    mel[:, _KEPT_BANDS:] = 0
    statistics = []
    for output in encoder(compressed(mel)):
        # The middle layers give a few positions huge values, which would outweigh all the others.
        centred = output - output.mean(axis=1, keepdims=True)
        centred /= centred.std(axis=1, keepdims=True)
        statistics.append([centred.mean(axis=0), centred.std(axis=0)])
    return np.array(statistics, np.float32)


def load_encoder(settings: AnalysisSettings) -> Encoder:
    """Return the installed encoder, built once in each process. It takes 82 MB."""
    return _load(NETWORK.path(settings))


@lru_cache(maxsize=1)
def _load(path: Path) -> Encoder:
    return Encoder(NETWORK.read(path))
