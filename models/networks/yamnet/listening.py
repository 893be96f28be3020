"""Running YAMNet on a clip's 3 s patches, after normalising their level."""

from collections.abc import Iterable

import numpy as np

from earmark.models.arrays import Array, Samples
from earmark.models.audio.clip import Clip
from earmark.models.features.spectral.log_mel import HOP, spectra_of
from earmark.models.networks.yamnet.forward import WINDOW_SAMPLES, Activations, load_yamnet
from earmark.models.settings import AnalysisSettings

_RMS = 0.1  # of a finished recording, such as the network learned from


def listen(clip: Clip, settings: AnalysisSettings, patches: Iterable[int] = ()) -> Activations:
    """Return one row for each of the numbered patches, or for all: the mean over its windows.

    A patch is run once, however many models ask for it.
    """
    spectra, heard = clip.derive(spectra_of), clip.derive(_heard)
    wanted = list(patches) or range(len(spectra.patches))
    for index in set(wanted) - heard.keys():
        frames = spectra.patches[index]
        windows = _windows(spectra.samples[frames.start * HOP : frames.stop * HOP])
        heard[index] = [rows.mean(axis=0) for rows in load_yamnet(settings)(windows)]
    return Activations(*map(np.stack, zip(*(heard[index] for index in wanted), strict=True)))


def _heard(clip: Clip) -> dict[int, list[Array]]:
    return {}


def _windows(patch: Samples) -> list[Samples]:
    samples = patch * np.float32(_RMS / (patch.std() + 1e-6))
    if len(samples) < WINDOW_SAMPLES:
        samples = np.pad(samples, (0, WINDOW_SAMPLES - len(samples)))
    starts = np.linspace(0, len(samples) - WINDOW_SAMPLES, round(len(samples) / WINDOW_SAMPLES))
    return [samples[start : start + WINDOW_SAMPLES] for start in starts.astype(int)]
