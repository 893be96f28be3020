"""MPEG-7 spectral descriptors and timbral texture, as Benetos, Kotti and Kotropoulos use them."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from earmark.models.arrays import Array
from earmark.models.features.spectral.envelope import LOWEST_EDGE, band_shares, log_band_edges
from earmark.models.features.spectral.segments import principal_axes
from earmark.models.features.spectral.spectra import (
    normalise_level,
    power_spectrogram,
    split_frames,
)

SAMPLE_RATE = 44_100
FRAME_SECONDS = 0.03
HOP_SECONDS = 0.01
TOP_FREQUENCY = 16_000.0
ROLLOFF = 0.85

_BANDS_PER_OCTAVE = 4
_LOWEST_FLATNESS_EDGE = 250.0
_FLATNESS_OVERLAP = 0.05


@dataclass(frozen=True)
class Descriptors:
    """Each array has one row for each frame."""

    power: Array
    """The mean power of the frame's bins; about 1 at the average level."""
    zero_crossing_rate: Array
    """Sign changes for each sample."""
    delta_spectrum: Array
    """The mean squared change of log magnitude since the frame before; 0 in the first."""
    rolloff: Array
    """The frequency in Hz below which the chosen share of the magnitude lies."""
    centroid: Array
    """AudioSpectrumCentroid, in octaves from 1 kHz."""
    spread: Array
    """AudioSpectrumSpread, in octaves."""
    flatness: Array
    """AudioSpectrumFlatness (frames, bands), in the bands of `flatness_edges`."""
    envelope: Array
    """AudioSpectrumEnvelope (frames, bands): power in the bands of `envelope_edges`."""


def envelope_edges(sample_rate: int = SAMPLE_RATE, *, top: float = TOP_FREQUENCY) -> Array:
    """Return quarter-octave edges in Hz from 62.5 to `top`, and a band below and above those."""
    edges = log_band_edges(per_octave=_BANDS_PER_OCTAVE, top=top)
    return np.concatenate([[0], edges[edges < sample_rate / 2], [sample_rate / 2]])


def flatness_edges(sample_rate: int = SAMPLE_RATE, *, top: float = TOP_FREQUENCY) -> Array:
    """Return nominal quarter-octave edges in Hz, from 250 to `top`."""
    edges = log_band_edges(per_octave=_BANDS_PER_OCTAVE, top=top)
    return edges[(edges >= _LOWEST_FLATNESS_EDGE) & (edges <= sample_rate / 2)]


def mpeg7_descriptors(
    samples: Array,
    sample_rate: int = SAMPLE_RATE,
    *,
    hop_seconds: float = HOP_SECONDS,
    rolloff: float = ROLLOFF,
    top: float = TOP_FREQUENCY,
    floor: float = 1e-8,
) -> Descriptors:
    """Compute the MPEG-7 spectral descriptors and three texture features of each frame.

    Frames last 30 ms and have a Hamming window. The level is normalised first, so gain does not
    matter: a power of 1 is that of white noise as loud as the whole of `samples`.

    Args:
        samples: Mono audio, shaped (samples,).
        sample_rate: In Hz; 1,000 or more.
        hop_seconds: The time between frames.
        rolloff: The share of the magnitude that lies below the roll-off frequency.
        top: The upper edge in Hz of the quarter-octave bands; 500 or more.
        floor: Added to the power in each bin before any log.

    Returns:
        The `Descriptors`. `flatness` and `envelope` are shaped (frames, bands), the rest (frames,).

    Raises:
        ValueError: The samples are empty, not mono or not finite, or a parameter is out of range.

    References:
        E. Benetos, M. Kotti and C. Kotropoulos, "Musical instrument classification using
        non-negative matrix factorization algorithms", 2006.

    Example:
        The centroid counts octaves from 1 kHz, so a tone of 4 kHz has 2.

        >>> import numpy as np
        >>> found = mpeg7_descriptors(np.sin(2 * np.pi * 4000 * np.arange(44_100) / 44_100))
        >>> round(found.centroid.mean().item(), 1), found.flatness.shape, found.envelope.shape
        (2.0, (98, 24), (98, 34))
    """
    if not 0 < rolloff < 1:
        raise ValueError(f"rolloff is a share between 0 and 1, not {rolloff}.")
    if min(top, sample_rate / 2) < 2 * _LOWEST_FLATNESS_EDGE:
        raise ValueError("The descriptors need frequencies up to 500 Hz or more.")
    samples = normalise_level(samples)
    length, hop = round(FRAME_SECONDS * sample_rate), round(hop_seconds * sample_rate)
    size = 1 << (length - 1).bit_length()
    power = power_spectrogram(samples, length=length, hop=hop, window="hamming", fft_size=size)
    octaves, envelope_filters, flatness_filters = _bin_weights(sample_rate, size, top)

    signs = samples > 0
    crossings = split_frames(signs[1:] != signs[:-1], length=length - 1, hop=hop)
    magnitudes = np.sqrt(power).cumsum(axis=1)
    power += floor
    logs = np.log(power)
    change = np.diff(logs, axis=0, prepend=logs[:1])
    total = power.sum(axis=1)
    centroid = power @ octaves / total
    distance = octaves - centroid[:, None]
    return Descriptors(
        power=total / power.shape[1],
        zero_crossing_rate=np.count_nonzero(crossings, axis=1) / (length - 1),
        delta_spectrum=np.einsum("ij,ij->i", change, change) / (4 * power.shape[1]),
        rolloff=(magnitudes >= rolloff * magnitudes[:, -1:]).argmax(axis=1) * sample_rate / size,
        centroid=centroid,
        spread=np.sqrt(np.einsum("ij,ij,ij->i", power, distance, distance) / total),
        flatness=np.minimum(np.exp(logs @ flatness_filters) / (power @ flatness_filters), 1),
        envelope=power @ envelope_filters,
    )


def normalised_envelope(envelope: Array) -> tuple[Array, Array]:
    """Return each frame's envelope in dB scaled to unit length, and that length.

    The dB scale starts 100 dB below the average level, so that all bands count upwards.
    """
    levels = 10 * np.log10(1 + 1e7 * envelope)
    lengths = np.linalg.norm(levels, axis=1)
    return levels / np.maximum(lengths, 1e-12)[:, None], lengths


def spectrum_basis(products: Array, *, components: int) -> Array:
    """Return the AudioSpectrumBasis, shaped (bands, components), from XᵀX.

    X holds normalised envelopes, and the basis is its first right singular vectors. X times the
    basis is the AudioSpectrumProjection.
    """
    if not 1 <= components <= len(products):
        raise ValueError(f"There are 1 to {len(products)} components, not {components}.")
    return principal_axes(products)[:, :components]


@lru_cache(maxsize=8)
def _bin_weights(sample_rate: int, size: int, top: float) -> tuple[Array, Array, Array]:
    hertz = np.fft.rfftfreq(size, 1 / sample_rate)
    # The standard merges all that lies below 62.5 Hz into one coefficient at half of that.
    octaves = np.log2(np.where(hertz < LOWEST_EDGE, LOWEST_EDGE / 2, hertz) / 1000)
    edges = flatness_edges(sample_rate, top=top) * size / sample_rate
    bins = np.arange(len(hertz))[:, None]
    inside = (bins >= np.round(edges[:-1] * (1 - _FLATNESS_OVERLAP))) & (
        bins <= np.round(edges[1:] * (1 + _FLATNESS_OVERLAP))
    )
    bands = envelope_edges(sample_rate, top=top)
    bands[0], bands[-1] = -np.inf, np.inf  # the bins at 0 Hz and at Nyquist count in full
    return (
        octaves.astype(np.float32),
        band_shares(bands, sample_rate, size),
        (inside / inside.sum(axis=0)).astype(np.float32),
    )
