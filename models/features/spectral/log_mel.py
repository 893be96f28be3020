"""The 16 kHz mel spectrogram that the default models share, and its 3 s patches."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from earmark.models.arrays import Array, Samples
from earmark.models.audio.clip import Clip
from earmark.models.features.mfcc import mel_filters
from earmark.models.features.spectral.spectra import normalise_level, power_spectrogram

SAMPLE_RATE = 16_000
FRAME = 512
HOP = 256
BANDS = 96
FRAME_RATE = SAMPLE_RATE / HOP
PATCH_FRAMES = 187
LONG_HOP = 1600

_QUIETEST_PATCH = 10 ** (-35 / 10)  # power, relative to the loudest patch
_QUIETEST_EDGE = 10 ** (-55 / 10)  # power, relative to the loudest frame


@dataclass(frozen=True)
class Spectra:
    """A clip's spectrograms at 16 kHz, at unit RMS and without the silence at its ends.

    `samples` is the audio so prepared. `power` is shaped (frames, 257) and `mel` (frames, 96), with
    frame i centred on sample i × HOP.
    """

    samples: Samples

    @cached_property
    def power(self) -> Array:
        return centred_power(self.samples)

    @cached_property
    def mel(self) -> Array:
        return mel_bands(self.power)

    @cached_property
    def patches(self) -> list[slice]:
        """The frames of each patch that has sound. A clip under 3 s is one short patch."""
        loudness = self.power.sum(axis=1)
        count = max(1, round(len(loudness) / PATCH_FRAMES))
        starts = np.linspace(0, max(0, len(loudness) - PATCH_FRAMES), count).astype(int)
        levels = np.array([loudness[start : start + PATCH_FRAMES].mean() for start in starts])
        audible = starts[levels >= _QUIETEST_PATCH * levels.max()]
        return [slice(start, min(start + PATCH_FRAMES, len(loudness))) for start in audible]

    @cached_property
    def long_power(self) -> Array:
        """Powers of 200 ms frames, LONG_HOP apart, which resolve single notes."""
        return power_spectrogram(self.samples, length=2 * LONG_HOP, hop=LONG_HOP)


def centred_power(samples: Samples, *, length: int = FRAME) -> Array:
    """Return the powers of 16 kHz `samples` in frames of `length`, shaped (frames, bins).

    Frame i is centred on sample i × HOP, and the ends are padded with zeros.
    """
    return power_spectrogram(np.pad(samples, length // 2), length=length, hop=HOP)


def mel_bands(power: Array) -> Array:
    """Gather the `power` of `centred_power`, shaped (frames, 257), into 96 mel bands."""
    mel: Array = power @ mel_filters(SAMPLE_RATE, FRAME, BANDS)
    return mel


def spectra_of(clip: Clip) -> Spectra:
    """Return a clip's spectrograms and patches, each computed when it is first used.

    The frame, hop and bands are those of musicnn (Pons and Serra 2019). Patches of 3 s are spread
    evenly over the clip, and those 35 dB under the loudest are left out. Call this through
    `clip.derive`, so that all models share one result.

    Example:
        >>> clip = Clip(np.random.default_rng(0).normal(size=6 * 16_000), 16_000)
        >>> spectra = clip.derive(spectra_of)
        >>> spectra.mel.shape, [(int(p.start), int(p.stop)) for p in spectra.patches]
        ((376, 96), [(0, 187), (189, 376)])
    """
    return Spectra(normalise_level(_trimmed(normalise_level(clip.at(SAMPLE_RATE)))))


def _trimmed(samples: Samples) -> Samples:
    blocks = np.pad(samples, (0, -len(samples) % HOP)).reshape(-1, HOP)
    energy = blocks.var(axis=1)
    first, last = np.flatnonzero(energy >= _QUIETEST_EDGE * energy.max())[[0, -1]]
    kept = samples[first * HOP : (last + 1) * HOP]
    return np.pad(kept, (0, max(0, 8 * HOP - len(kept))))  # the statistics need a few frames
