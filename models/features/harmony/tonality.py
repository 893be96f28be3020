"""Which pitches and chords a recording dwells on, from which its key is estimated."""

from dataclasses import dataclass

import numpy as np

from earmark.models.arrays import Array
from earmark.models.features.spectral.moving import moving_mean

_BIN_HZ = 5.0
_LOWEST_BIN, _BINS = 7, 760  # 35 Hz to 3.8 kHz
_LOWEST_TUNING_BIN = 32  # below 160 Hz a peak's frequency is too coarse to show the tuning
_LOWEST_NOTE, _OCTAVES = 24, 7  # from C1, in MIDI numbers
_ENVELOPE_BINS = 31
_WHITENING = 0.5
_CHORD_FRAMES, _BASS_FRAMES, _CHANGE_FRAMES = 5, 3, 6
_CHORD_SHARPNESS = 10
_INTERVALS = (3, 4, 7)
_ROOT_STEPS = (5, 7, 10)
_ROTATIONS = (np.arange(12)[:, None] + np.arange(12)) % 12


@dataclass(frozen=True)
class Semitones:
    """A spectrogram's peaks, gathered into the semitones of the recording's own tuning."""

    strengths: Array
    """Shaped (frames, 7 octaves, 12 pitch classes), from C1."""
    tuning: complex
    """Its angle is the offset from A = 440 Hz, a turn to a semitone. Its size, from 0 to 1, is how
    well the peaks agree on that offset."""
    prominence: float
    """The share of the magnitudes that stands in peaks above the spectral envelope."""


def semitone_spectrogram(power: Array) -> Semitones:
    """Pick spectral peaks, estimate the tuning, and sum the peaks by semitone.

    As in the harmonic pitch class profile (Gómez 2006, "Tonal description of polyphonic audio for
    music content processing"), a peak's frequency is interpolated and its height is whitened.

    Args:
        power: Powers of 200 ms frames, whose bins lie 5 Hz apart, shaped (frames, 760 or more).

    >>> power = np.full((10, 1601), 1e-6)
    >>> power[:, 87:90] = 0.25, 1, 0.25  # 440 Hz
    >>> divmod(int(semitone_spectrogram(power).strengths[0].argmax()), 12)  # A4
    (3, 9)
    """
    magnitude = np.sqrt(power[:, :_BINS], dtype=np.float32)
    magnitude = magnitude / (magnitude.mean() + np.float32(1e-20)) + np.float32(1e-5)
    envelope = moving_mean(magnitude, _ENVELOPE_BINS)
    peaks = magnitude > envelope
    peaks[:, 1:-1] &= (magnitude[:, 1:-1] > magnitude[:, :-2]) & (
        magnitude[:, 1:-1] >= magnitude[:, 2:]
    )
    peaks[:, :_LOWEST_BIN] = peaks[:, -1] = False
    places = np.flatnonzero(peaks)
    frames, bins = np.divmod(places, _BINS)
    left, top, right = (magnitude.ravel()[places + step] for step in (-1, 0, 1))
    floor = envelope.ravel()[places]
    rise, fall = np.log(top / left), np.log(top / right)
    hertz = _BIN_HZ * (bins.astype(np.float32) + 0.5 * (rise - fall) / (rise + fall + 1e-9))
    pitch = 69 + 12 * np.log2(hertz / 440)
    heights = (top - floor) / (floor + 0.03) ** _WHITENING

    votes, turns = heights**2 * (bins >= _LOWEST_TUNING_BIN), 2 * np.pi * (pitch - np.rint(pitch))
    tuning = complex(votes @ np.cos(turns), votes @ np.sin(turns)) / (float(votes.sum()) + 1e-9)
    pitch -= np.float32(np.angle(tuning) / (2 * np.pi))
    notes = np.rint(pitch)
    heights *= np.cos(np.pi * (pitch - notes)) ** 2
    count = 12 * _OCTAVES
    kept = (notes >= _LOWEST_NOTE) & (notes < _LOWEST_NOTE + count)
    cells = frames[kept] * count + notes[kept].astype(int) - _LOWEST_NOTE
    strengths = np.bincount(cells, heights[kept], len(power) * count).astype(np.float32)
    prominence = float((top - floor).sum()) / magnitude.size
    return Semitones(strengths.reshape(-1, _OCTAVES, 12), tuning, prominence)


def tonal_profiles(strengths: Array) -> Array:
    """Return means over time, for each pitch class, of notes, triads, intervals and root steps.

    Transposing the music rolls every row alike, and the rows of several windows can be averaged.

    Args:
        strengths: `Semitones.strengths`.

    Returns:
        Values of 0 or more, shaped (19, 12), from C.

    >>> strengths = np.zeros((10, 7, 12))
    >>> strengths[:, 3, [2, 6, 9]] = 1  # D, F sharp and A
    >>> int(tonal_profiles(strengths)[9].argmax())  # the root of the major triad
    2
    """
    octaves = strengths.mean(axis=0)
    chroma = _unit_rows(strengths[:, 1:6].sum(axis=1), _CHORD_FRAMES, 0.1)
    bass = _unit_rows(strengths[:, :2].sum(axis=1) + strengths[:, 2] / 2, _BASS_FRAMES, 1)
    fits = np.stack([chroma + _above(chroma, third) + _above(chroma, 7) for third in (4, 3)])
    triads = np.exp(_CHORD_SHARPNESS * (fits - fits.max(axis=(0, 2), keepdims=True)))
    triads /= triads.sum(axis=(0, 2), keepdims=True)
    roots = triads.sum(axis=0)
    earlier = roots[np.maximum(np.arange(len(roots)) - _CHANGE_FRAMES, 0)]
    salient = np.maximum(chroma - chroma.mean(axis=1, keepdims=True), 0)
    by_frame = [
        np.sqrt(chroma),
        np.square(chroma**2),
        np.square(bass**2),
        *triads,
        *(triads * bass),
        *(salient * _above(salient, interval) for interval in _INTERVALS),
        *(roots * _above(earlier, step) for step in _ROOT_STEPS),
    ]
    return np.vstack([octaves[0] + octaves[1], octaves[2:], np.mean(by_frame, axis=1)])


def tonal_clarity(semitones: Semitones) -> Array:
    """Return six measures that tell harmony from noise, drums and drones, the same in every key.

    They are how well the peaks are tuned, how prominent they are, how much they persist over
    0.2 s and over 1 s, and how uneven and how changing the chroma is.
    """
    notes = semitones.strengths[:, 1:].reshape(len(semitones.strengths), -1)
    notes = notes - moving_mean(notes, 5)
    energy = float(np.vdot(notes, notes)) + 1e-6
    persistence = [float(np.vdot(notes[lag:], notes[:-lag])) / energy for lag in (2, 10)]
    chroma = _unit_rows(semitones.strengths[:, 1:6].sum(axis=1), _CHORD_FRAMES, 0.1)
    spreads = np.log([chroma.std(axis=1).mean() + 0.01, chroma.std(axis=0).mean() + 0.01])
    return np.array([abs(semitones.tuning), semitones.prominence, *persistence, *spreads])


def pool_profiles(profiles: Array, tunings: Array, weights: Array | None = None) -> Array:
    """Average the `tonal_profiles` of several windows, shaped (windows, 19, 12).

    Near a quarter tone off, one window may round its notes up and the next down. Each is moved
    to the semitones of the windows' common tuning, the mean of their complex `tunings`.
    """
    common = np.average(tunings, weights=weights)
    shifts = np.rint((np.angle(tunings) - np.angle(common)) / (2 * np.pi)).astype(int)
    moved = np.take_along_axis(profiles, _ROTATIONS[-shifts % 12][:, None], axis=2)
    return np.asarray(np.average(moved, axis=0, weights=weights))


def tonic_evidence(profiles: Array) -> Array:
    """Return `tonal_profiles` as seen from each of the 12 tonics, shaped (12, features)."""
    shares = np.sqrt(profiles / (profiles.mean(axis=1, keepdims=True) + 1e-6))
    return np.asarray(shares[:, _ROTATIONS].transpose(1, 0, 2).reshape(12, -1), np.float32)


def _above(chroma: Array, semitones: int) -> Array:
    return chroma[:, _ROTATIONS[semitones]]


def _unit_rows(chroma: Array, frames: int, floor: float) -> Array:
    """Smooth over time and scale each frame to unit length; quiet frames stay shorter."""
    smooth = np.maximum(moving_mean(chroma.T, frames).T, 0)
    lengths = np.linalg.norm(smooth, axis=1, keepdims=True)
    return np.asarray(smooth / (lengths + floor * smooth.mean() + 1e-9))
