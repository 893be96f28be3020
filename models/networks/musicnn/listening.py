"""Running a musicnn network on a clip, after normalising its level."""

import numpy as np

from earmark.models.arrays import Array
from earmark.models.audio.clip import Clip
from earmark.models.features.spectral.bels import bels
from earmark.models.features.spectral.log_mel import FRAME, PATCH_FRAMES, spectra_of
from earmark.models.networks.musicnn.forward import Activations, load_network
from earmark.models.settings import AnalysisSettings

# The networks learned from finished recordings, so every patch is brought to such a level.
_RMS = 0.125
_HANN_ENERGY = 3 * FRAME / 8  # our spectra are divided by it; the networks' were not


def network_input(mel: Array) -> Array:
    """Compress one patch of mel powers as musicnn does, repeating a short one to full length."""
    compressed = bels(1 + np.float32(10_000 * _HANN_ENERGY) * mel)
    if len(mel) == PATCH_FRAMES:
        return compressed
    return np.resize(compressed, (PATCH_FRAMES, mel.shape[1]))


def listen(
    clip: Clip, name: str, settings: AnalysisSettings, *, patches: slice = slice(None)
) -> Activations:
    """Run the network `msd` or `mtt` on a clip's 3 s patches, after normalising each one's level.

    `patches` selects among `spectra_of(clip).patches`, and must leave at least one. The result has
    one row for each. A patch is run once, however many models ask for it.
    """
    spectra, network = clip.derive(spectra_of), load_network(name, settings)
    pooled = clip.derive(_pooled).setdefault(name, {})
    wanted = range(len(spectra.patches))[patches]
    for index in wanted:
        if index not in pooled:
            frames = spectra.patches[index]
            gain = _RMS**2 / (spectra.power[frames].mean() + 1e-12)
            pooled[index] = network.pool(network_input(spectra.mel[frames] * gain))
    return network.finish(np.stack([pooled[index] for index in wanted]))


def _pooled(clip: Clip) -> dict[str, dict[int, Array]]:
    """Each network's convolutional output so far, by patch."""
    return {}
