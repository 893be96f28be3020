"""Running YAMNet on a clip's 3 s patches, after normalising their level."""

import numpy as np

from earmark.models.arrays import Samples
from earmark.models.audio.clip import Clip
from earmark.models.features.log_mel import HOP, spectra_of
from earmark.models.networks.yamnet.forward import WINDOW_SAMPLES, Activations, load_yamnet
from earmark.models.settings import AnalysisSettings

_RMS = 0.1  # of a finished recording, such as the network learned from


def listen(clip: Clip, settings: AnalysisSettings) -> Activations:
    """Return the mean outputs over each patch's windows, computed once however many models ask."""
    heard = clip.derive(_heard)
    if not heard:
        spectra = clip.derive(spectra_of)
        patches = [_windows(spectra.samples[p.start * HOP : p.stop * HOP]) for p in spectra.patches]
        outputs = load_yamnet(settings)([window for patch in patches for window in patch])
        # All patches of a clip are equally long.
        means = (rows.reshape(len(patches), -1, rows.shape[1]).mean(axis=1) for rows in outputs)
        heard.append(Activations(*means))
    return heard[0]


def _heard(clip: Clip) -> list[Activations]:
    return []


def _windows(patch: Samples) -> list[Samples]:
    samples = patch * np.float32(_RMS / (patch.std() + 1e-6))
    samples = np.pad(samples, (0, max(0, WINDOW_SAMPLES - len(samples))))
    starts = np.linspace(0, len(samples) - WINDOW_SAMPLES, round(len(samples) / WINDOW_SAMPLES))
    return [samples[start : start + WINDOW_SAMPLES] for start in starts.astype(int)]
