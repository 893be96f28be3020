"""The leading note at a few key frames of a segment: its pitch and harmonics, and how they move."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from earmark.models.arrays import Array, Samples
from earmark.models.features.spectral.bels import bels
from earmark.models.features.spectral.log_mel import SAMPLE_RATE, centred_power

HARMONICS = 16

_FRAME = 1024
_BIN_HZ = SAMPLE_RATE / _FRAME
_TOP_BIN = 448  # 7 kHz, under the edge of low-rate codecs
_PITCHES = 40 * 2 ** (np.arange(6 * 36 + 18) / 36)  # 40 Hz to 3.6 kHz, three to a semitone
_RANGE = 6.0  # bels under the strongest harmonic, below which all is alike
_NEAR = 8  # frames on each side of a moment, about 0.13 s
_CONTEXT = np.array([-24, -16, -11, -7, -4, -2, 2, 4, 7, 11, 16, 24])
_BESIDE = np.array([-1, 0, 1]).reshape(3, 1, 1, 1)  # bins
_FORMANTS_HZ = np.geomspace(150, 6500, 22)
_PITCH_CLASSES = np.arange(5.5, 11.6, 0.5)  # log2 Hz


@dataclass(frozen=True)
class KeyFrames:
    """A segment's key frames: the few loud, pitched frames at which its notes are described.

    `power` is the segment's spectrogram up to 7 kHz, and `frames` indexes the key frames in it. The
    other arrays cover each key frame and 8 frames on either side. `pitch`, in Hz, and `salience`,
    how well that pitch explains the frame, are shaped (key frames, 17). `peaks` and `valleys` are
    log10 powers on and between the harmonics, shaped (key frames, 17, 16).
    """

    power: Array
    frames: Array
    pitch: Array
    salience: Array
    peaks: Array
    valleys: Array


def find_key_frames(samples: Samples, count: int) -> KeyFrames:
    """Take the loudest pitched frame from each of `count` equal shares of the sounding frames.

    Pitch, from 40 Hz to 3.6 kHz, is found with harmonic combs and refined on the harmonics' peaks.

    Args:
        samples: Mono audio at 16 kHz, shaped (samples,).
        count: The most key frames to take. A short note gives fewer.

    Example:
        >>> phase = 2 * np.pi * 220 * np.arange(48_000) / 16_000
        >>> key_frames = find_key_frames(sum(np.sin(k * phase) / k for k in range(1, 6)), 6)
        >>> round(float(np.median(key_frames.pitch)))
        220
        >>> [part(key_frames).shape for part in (harmonic_levels, note_envelope, vibrato)]
        [(6, 71), (6, 36), (6, 33)]
    """
    power = centred_power(samples, length=_FRAME)[:, :_TOP_BIN]
    roots = np.sqrt(np.sqrt(power))
    fit = roots @ _combs()
    fit /= np.sqrt(np.vecdot(roots, roots))[:, None] + 1e-9
    loudness, best = power.sum(axis=1) + 1e-12, fit.max(axis=1)
    sounding = np.flatnonzero(loudness >= 1e-3 * loudness.max())
    worth = np.convolve(loudness**0.25 * np.maximum(best, 0.02), np.ones(5), "same")
    shares = np.array_split(sounding, max(1, min(count, len(sounding) // _NEAR)))
    frames = np.array([share[worth[share].argmax()] for share in shares])

    near = np.clip(frames[:, None] + np.arange(-_NEAR, _NEAR + 1), 0, len(power) - 1)
    centre = fit[near[:, _NEAR - 2 : _NEAR + 3]].sum(axis=1).argmax(axis=1)
    # The neighbours follow the same note, within a semitone and a third.
    allowed = np.clip(centre[:, None, None] + np.arange(-4, 5), 0, len(_PITCHES) - 1)
    local = fit[near[..., None], allowed]
    rough = _PITCHES[np.take_along_axis(allowed, local.argmax(axis=2)[..., None], axis=2)[..., 0]]
    levels = bels(power[near] + (1e-9 * power.max() + 1e-20))
    pitch = _refined(levels, rough)
    orders = np.arange(1, HARMONICS + 1)
    peaks = _peak_near(levels, pitch[..., None] * orders)[0]
    valleys = _at(levels, np.rint(pitch[..., None] * (orders + 0.5) / _BIN_HZ).astype(int))
    floor = peaks[:, _NEAR].max(axis=1)[:, None, None] - _RANGE
    audible = pitch[..., None] * orders < _TOP_BIN * _BIN_HZ
    peaks, valleys = (np.where(audible, np.maximum(x, floor), floor) for x in (peaks, valleys))
    return KeyFrames(power, frames, pitch, local.max(axis=2), peaks, valleys)


def harmonic_levels(key_frames: KeyFrames) -> Array:
    """Return a row for each key frame: its pitch, and its harmonics by number and by frequency."""
    middle = slice(_NEAR - 2, _NEAR + 3)
    pitch = key_frames.pitch[:, _NEAR]
    peaks, valleys = (
        key_frames.peaks[:, middle].mean(axis=1),
        key_frames.valleys[:, middle].mean(axis=1),
    )
    relative = peaks - peaks.max(axis=1, keepdims=True)
    zigzag = relative[:, 1:-1] - (relative[:, :-2] + relative[:, 2:]) / 2
    octaves = np.log2(pitch)[:, None]
    register = np.maximum(1 - np.abs(octaves - _PITCH_CLASSES), 0)
    # The envelope is read off the spectrum itself, since a low note has more harmonics than 16.
    envelope = np.empty((len(pitch), len(_FORMANTS_HZ)))
    for row, (frame, hertz) in enumerate(zip(key_frames.frames, pitch, strict=True)):
        spectrum = key_frames.power[max(0, frame - 2) : frame + 3].mean(axis=0)
        edges = np.arange(0.5, (_TOP_BIN - 1) * _BIN_HZ / hertz) * hertz
        tops = np.maximum.reduceat(spectrum, (edges / _BIN_HZ).astype(int)) + 1e-20
        envelope[row] = np.interp(_FORMANTS_HZ, edges + hertz / 2, np.log10(tops / tops.max()))
    parts = [octaves, register, relative, zigzag[:, :8], (peaks - valleys)[:, :10]]
    salience = key_frames.salience[:, middle].mean(axis=1, keepdims=True)
    return np.hstack([*parts, np.maximum(envelope, -_RANGE), salience])


def note_envelope(key_frames: KeyFrames) -> Array:
    """Return a row for each key frame: loudness and brightness from 0.4 s before to 0.4 s after."""
    loudness = key_frames.power.sum(axis=1) + 1e-7 * key_frames.power.max() + 1e-20
    magnitude = np.sqrt(key_frames.power) + 1e-10
    bins = np.arange(1, _TOP_BIN + 1, dtype=np.float32)
    brightness = np.log2(magnitude @ bins / magnitude.sum(axis=1))
    around = key_frames.frames[:, None] + _CONTEXT
    inside = np.clip(around, 0, len(loudness) - 1)
    level = np.where(around < 0, -4, np.log10(loudness[inside] / loudness[key_frames.frames, None]))
    colour = (brightness[inside] - brightness[key_frames.frames, None]) * (level > -2.5)
    first = key_frames.peaks[..., :6]
    rise, fall = first[:, _NEAR] - first[:, _NEAR - 4], first[:, -1] - first[:, _NEAR]
    return np.asarray(np.arcsinh(4 * np.hstack([np.maximum(level, -4), colour, rise, fall])))


def vibrato(key_frames: KeyFrames) -> Array:
    """Return a row for each key frame: how pitch and harmonics waver, slowly and quickly."""
    cents = 1200 * np.log2(key_frames.pitch / key_frames.pitch[:, _NEAR, None])
    steps = np.abs(np.diff(cents, axis=1))
    bends = np.abs(np.diff(cents, 2, axis=1))
    wobble = [_median(x)[:, None] for x in (np.abs(cents), steps, bends)]
    first = key_frames.peaks[..., :8]
    own = first - first.mean(axis=2, keepdims=True)  # what a change of loudness does not explain
    flutter = [_median(np.abs(np.diff(x, n, axis=1))) for x, n in ((own, 1), (first, 2))]
    glide = np.arcsinh(cents[:, [0, 2, 4, 6, 10, 12, 14, 16]] / 5)
    steadiness = key_frames.salience[:, [0, 4, 12, 16]] - key_frames.salience[:, _NEAR, None]
    sizes = [np.log(np.hstack(wobble) + 0.2), np.log(np.hstack(flutter) + 3e-3)]
    return np.hstack([*sizes, np.abs(glide), glide[:, 2:4], steadiness])


def _median(values: Array) -> Array:
    """Return the median over frames. On so few values, NumPy's own is mostly overhead."""
    ordered, count = np.sort(values, axis=1), values.shape[1]
    middle: Array = (ordered[:, (count - 1) // 2] + ordered[:, count // 2]) / 2
    return middle


def _at(levels: Array, bins: Array) -> Array:
    """Return each frame's levels at its own bins, which may have further axes in front."""
    rows = np.arange(0, levels.size, _TOP_BIN).reshape(*levels.shape[:-1], 1)
    return np.take(levels, rows + np.minimum(np.maximum(bins, 0), _TOP_BIN - 1))


def _peak_near(levels: Array, hertz: Array) -> tuple[Array, Array]:
    """Return the level and the frequency of the peak within a bin of each frequency."""
    bins = np.rint(hertz / _BIN_HZ).astype(int)
    bins += _at(levels, bins + _BESIDE).argmax(axis=0) - 1
    below, top, above = _at(levels, bins + _BESIDE)
    offset = np.clip((above - below) / (2 * np.maximum(2 * top - below - above, 1e-3)), -0.5, 0.5)
    return top + (above - below) * offset / 4, (bins + offset) * _BIN_HZ


def _refined(levels: Array, rough: Array) -> Array:
    """Return the pitch that the first harmonics' own peaks agree on."""
    orders = np.arange(1, 7)
    expected = rough[..., None] * orders
    peaks, hertz = _peak_near(levels, expected)
    weights = orders * 10 ** ((peaks - peaks.max(axis=-1, keepdims=True)) / 2)
    ratio = np.clip(hertz / expected, 0.97, 1.03)
    pitch: Array = rough * (weights * ratio).sum(axis=-1) / weights.sum(axis=-1)
    return pitch


@cache
def _combs() -> Array:
    """Return a comb for each pitch: teeth on its harmonics, gaps between them, fading upward."""
    orders = np.arange(_TOP_BIN)[:, None] * _BIN_HZ / _PITCHES
    distance = np.abs(orders - np.rint(orders))
    width = np.minimum(0.2, 1.3 * _BIN_HZ / _PITCHES + 0.006 * orders)
    teeth = np.exp(-0.5 * (distance / width) ** 2) * (orders > 0.5)
    combs = (teeth - np.sqrt(2 * np.pi) * width) / np.sqrt(np.maximum(orders, 1))
    combs *= (orders > 0.3) & (orders < 20.5)
    return np.asarray(combs / np.linalg.norm(combs, axis=0), np.float32)
