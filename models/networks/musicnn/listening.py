"""What the networks hear in a clip, whatever its gain."""

import numpy as np

from earmark.models.arrays import Array
from earmark.models.audio.clip import Clip
from earmark.models.features.log_mel import FRAME, PATCH_FRAMES, spectra_of
from earmark.models.networks.musicnn.forward import Activations, load_network
from earmark.models.settings import AnalysisSettings

# The networks learned from finished recordings, so every patch is brought to such a level.
_RMS = 0.125
_HANN_ENERGY = 3 * FRAME / 8  # our spectra are divided by it; the networks' were not


def network_input(mel: Array) -> Array:
    """Compress one patch of mel powers as musicnn does, repeating a short one to full length."""
    compressed = np.log10(1 + np.float32(10_000 * _HANN_ENERGY) * mel)
    return np.resize(compressed, (PATCH_FRAMES, mel.shape[1]))


def listen(clip: Clip, name: str, settings: AnalysisSettings) -> Activations:
    """Run the network `msd` or `mtt` on the clip's patches, once however many models ask."""
    heard = clip.derive(_heard)
    if name not in heard:
        heard[name] = load_network(name, settings)(clip.derive(_patches))
    return heard[name]


def _heard(clip: Clip) -> dict[str, Activations]:
    return {}


def _patches(clip: Clip) -> Array:
    spectra = clip.derive(spectra_of)
    return np.stack(
        [
            network_input(spectra.mel[patch] * (_RMS**2 / (spectra.power[patch].mean() + 1e-12)))
            for patch in spectra.patches
        ]
    )
