"""The groups of hand-crafted features that the models fuse: one vector for each segment.

Recipes name these groups in their parameter `families`.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np

from earmark.models.arrays import Array, Bag, Samples
from earmark.models.audio.clip import Clip, resample
from earmark.models.features import contrast
from earmark.models.features.harmony.chroma import harmony_profile
from earmark.models.features.mpeg7 import mpeg7_descriptors
from earmark.models.features.onsets import detect_onsets, frames_at
from earmark.models.features.rhythm.profile import rhythm_profile
from earmark.models.features.spectral.log_mel import (
    FRAME_RATE,
    HOP,
    LONG_HOP,
    SAMPLE_RATE,
    Spectra,
    spectra_of,
)
from earmark.models.features.timbre import harmonics, texture
from earmark.models.features.timbre.attack import note_attack
from earmark.models.features.timbre.resonance import resonance_profile

KEY_FRAMES = 6
"""How many key frames of a segment the groups about notes describe."""

EVERY_SECOND = slice(None, None, 2)
"""The patches that are described where speed comes first: neighbours say much the same."""

_SEGMENT_SECONDS = 10
# Wider extremes, a higher floor and no top band: with the paper's, a model learns the codec.
_CONTRAST_ALPHA, _CONTRAST_FLOOR = 0.15, 0.02
_CONTRAST_EDGES = (50.0, 200.0, 400.0, 800.0, 1600.0, 3200.0)
_ATOMS_PER_SECOND = 60


@dataclass(frozen=True)
class Segment:
    """A segment: some `frames` of a clip's `spectra`, brought to unit level.

    It must not refer to the clip, which keeps its segments: in a cycle, every window of a long
    track would stay in memory until the garbage collector came.
    """

    spectra: Spectra
    frames: slice
    _values: dict[str, Array] = field(default_factory=dict, init=False)

    def values(self, group: str) -> Array:
        """Return a group's features, computed once however many models ask."""
        if group not in self._values:
            self._values[group] = FEATURE_GROUPS[group](self)
        return self._values[group]

    @cached_property
    def _gain(self) -> float:
        return 1 / (float(self.spectra.power[self.frames].mean()) + 1e-9)

    @cached_property
    def samples(self) -> Samples:
        return self.spectra.samples[self.frames.start * HOP : self.frames.stop * HOP]

    @cached_property
    def mel(self) -> Array:
        return self.spectra.mel[self.frames] * self._gain

    @cached_property
    def cepstra(self) -> Array:
        return texture.cepstra(self.mel)

    @cached_property
    def long_power(self) -> Array:
        """Powers of 200 ms frames."""
        power = self.spectra.long_power
        first = min(self.frames.start * HOP // LONG_HOP, len(power) - 1)
        return power[first : max(first + 1, self.frames.stop * HOP // LONG_HOP - 1)] * self._gain

    @cached_property
    def key_frames(self) -> harmonics.KeyFrames:
        return harmonics.find_key_frames(self.samples, KEY_FRAMES)


def segments_of(clip: Clip) -> list[Segment]:
    """Cut a clip into segments of about 10 s, long enough for a rhythm. Use `clip.derive`."""
    spectra = clip.derive(spectra_of)
    count = max(1, round(len(spectra.mel) / (_SEGMENT_SECONDS * FRAME_RATE)))
    edges = np.linspace(0, len(spectra.mel), count + 1).astype(int)
    cuts = [slice(first, last) for first, last in pairwise(edges)]
    middles = [(patch.start + patch.stop) // 2 for patch in spectra.patches]
    return [
        Segment(spectra, cut) for cut in cuts if any(cut.start <= m < cut.stop for m in middles)
    ]


def patches_of(clip: Clip) -> list[Segment]:
    """Return the 3 s patches that have sound. Call it through `clip.derive`."""
    spectra = clip.derive(spectra_of)
    return [Segment(spectra, patch) for patch in spectra.patches]


def _mean_and_spread(rows: Array, weights: Array | None = None) -> Array:
    mean = np.average(rows, axis=0, weights=weights)
    spread = np.sqrt(np.average((rows - mean) ** 2, axis=0, weights=weights))
    return np.concatenate([mean, np.log(spread + 0.02)])


def _contrast(segment: Segment) -> Array:
    bands = contrast.contrast_of_spectrogram(
        segment.long_power, alpha=_CONTRAST_ALPHA, edges=_CONTRAST_EDGES, floor=_CONTRAST_FLOOR
    )
    return _mean_and_spread(np.hstack(bands))


def _mpeg7(segment: Segment) -> Array:
    found = mpeg7_descriptors(segment.samples, SAMPLE_RATE, hop_seconds=0.03, top=6500, floor=1e-3)
    logs = [found.zero_crossing_rate + 2e-3, found.delta_spectrum + 1e-2, found.rolloff + 50]
    rows = np.column_stack([*np.log(logs), found.centroid, found.spread, found.flatness])
    return _mean_and_spread(rows, np.sqrt(found.power))


def _nmf(segment: Segment) -> Array:
    from earmark.models.features import (
        nmf_basis,  # brings numba, which no other default group needs
    )

    windows = nmf_basis.timbre_windows(nmf_basis.band_spectrogram(segment.samples))
    cepstra = nmf_basis.basis_cepstra(nmf_basis.nmf_bases(windows, iterations=20)[0], floor=1e-5)
    within = np.log(cepstra.std(axis=1).mean(axis=0) + 0.1)
    return np.concatenate([_mean_and_spread(cepstra.reshape(-1, cepstra.shape[-1])), within])


def _pursuit(segment: Segment) -> Array:
    from earmark.models.features.pursuit import matching_pursuit

    atoms = max(10, _ATOMS_PER_SECOND * len(segment.samples) // SAMPLE_RATE)
    return matching_pursuit(segment.samples, SAMPLE_RATE, atoms=atoms, octaves=(5, 13)).profile()


def _ridges(segment: Segment) -> Array:
    from earmark.models.features import ridges

    starts = detect_onsets(segment.samples, SAMPLE_RATE, limit=2)
    length = ridges.FRAME_LENGTH * SAMPLE_RATE // ridges.SAMPLE_RATE + 2
    energies = [
        ridges.wavelet_ridges(
            resample(frame, SAMPLE_RATE, ridges.SAMPLE_RATE)[: ridges.FRAME_LENGTH], keep=0.9999
        ).band_energies(instants=4)
        for frame in frames_at(segment.samples, starts, length=length)
    ]
    return np.ravel(np.log(np.mean(energies, axis=0) + 1e-6))


def _by_key_frame(rows: Array) -> Array:
    return np.resize(rows, (KEY_FRAMES, rows.shape[1]))  # a short note repeats its few key frames


FEATURE_GROUPS: dict[str, Callable[[Segment], Array]] = {
    "mfcc": lambda segment: texture.cepstral_statistics(segment.cepstra),
    "dynamics": lambda segment: texture.cepstral_dynamics(segment.cepstra),
    "levels": lambda segment: texture.level_distribution(segment.mel),
    "modulation": lambda segment: texture.modulation_spectrum(segment.mel),
    "rhythm": lambda segment: rhythm_profile(segment.mel),
    "chroma": lambda segment: harmony_profile(segment.long_power, SAMPLE_RATE),
    "contrast": _contrast,
    "mpeg7": _mpeg7,
    "nmf": _nmf,
    "pursuit": _pursuit,
    "ridges": _ridges,
    "resonance": lambda segment: resonance_profile(segment.long_power),
    "harmonics": lambda segment: _by_key_frame(harmonics.harmonic_levels(segment.key_frames)),
    "envelope": lambda segment: _by_key_frame(harmonics.note_envelope(segment.key_frames)),
    "vibrato": lambda segment: _by_key_frame(harmonics.vibrato(segment.key_frames)),
    "attack": lambda segment: _by_key_frame(note_attack(segment.samples, segment.key_frames)),
}
"""Each feature group by name. It gives one vector or, the last four, one for each key frame."""


def describe_segments(segments: Sequence[Segment], groups: Iterable[str]) -> Bag:
    """Compute feature groups for each segment of a clip.

    Args:
        segments: The segments, from `segments_of` or `patches_of`.
        groups: The groups' names, which are keys of `FEATURE_GROUPS`.

    Returns:
        For each group a float32 array shaped (segments, features), or (segments, 6, features) for
        the four groups that describe key frames.

    Example:
        >>> clip = Clip(np.random.default_rng(0).normal(size=20 * 16_000), 16_000)
        >>> groups = describe_segments(clip.derive(segments_of), ["mfcc", "vibrato"])
        >>> groups["mfcc"].shape, groups["vibrato"].shape
        ((2, 55), (2, 6, 33))
    """
    return {
        name: np.stack([segment.values(name) for segment in segments]).astype(np.float32)
        for name in groups
    }
