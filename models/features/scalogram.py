"""The continuous wavelet transform with a complex Morlet wavelet."""

from functools import lru_cache

import numpy as np
import scipy.fft

from earmark.models.arrays import Array
from earmark.models.features.spectral.spectra import as_samples

OMEGA = 6.0
OCTAVES = 10

_ROWS_AT_ONCE = 24  # keeps the transforms in the processor's cache


def scale_frequencies(sample_rate: float, *, scales_per_octave: int = 12) -> Array:
    """Return each scale's centre frequency in Hz, rising through the ten octaves below Nyquist."""
    if scales_per_octave < 1:
        raise ValueError(f"An octave needs 1 scale or more, not {scales_per_octave}.")
    steps = np.arange(-OCTAVES * scales_per_octave, 0) + 0.5
    return np.asarray(sample_rate / 2 * 2 ** (steps / scales_per_octave))


def scalogram(
    samples: Array, *, scales_per_octave: int = 12, omega: float = OMEGA, step: int = 1
) -> Array:
    """Compute the energy |W(a, b)|² of the continuous wavelet transform with a Morlet wavelet.

    The wavelet is ψ(t) = exp(iωt − t²/2) / √(2π), scaled as ψ((t − b) / a) / √a. The scales cover
    the ten octaves below Nyquist, and the signal counts as zero outside `samples`. It is meant for
    short frames: memory grows with scales × samples.

    Args:
        samples: Mono audio, shaped (samples,).
        scales_per_octave: The resolution in frequency.
        omega: The wavelet's ω0. A larger one resolves frequency better, and time worse.
        step: Keep every `step`th sample b.

    Returns:
        Energies shaped (10 × scales_per_octave, ⌈samples / step⌉). The rows rise in frequency, as
        `scale_frequencies` lists them.

    Raises:
        ValueError: The samples are empty, not mono or not finite, or a parameter is not positive.

    References:
        M. E. Özbek, N. Özkurt and F. A. Savacı, "Wavelet ridges for musical instrument
        classification", 2011.

    Example:
        >>> import numpy as np
        >>> tone = np.sin(2 * np.pi * 1000 * np.arange(2048) / 44_100)
        >>> energy = scalogram(tone)
        >>> energy.shape
        (120, 2048)
        >>> round(scale_frequencies(44_100)[energy[:, 1024].argmax()], -2).item()
        1000.0
    """
    samples = as_samples(samples)
    if step < 1 or omega <= 0:
        raise ValueError(f"step and omega must be positive, not {step} and {omega}.")
    instants = -(-len(samples) // step)
    size = step * scipy.fft.next_fast_len(2 * instants)
    bank = _wavelet_spectra(size, scales_per_octave, omega)
    spectrum = scipy.fft.fft(samples, size) / np.float32(step)
    energy = np.empty((len(bank), instants), np.float32)
    for first in range(0, len(bank), _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        product = bank[rows] * spectrum
        if step > 1:  # folding a spectrum keeps every `step`th sample
            product = product.reshape(len(product), step, -1).sum(axis=1)
        transform = scipy.fft.ifft(product, overwrite_x=True)[:, :instants]
        np.abs(transform, out=energy[rows])
    return np.square(energy, out=energy)


@lru_cache(maxsize=4)
def _wavelet_spectra(size: int, scales_per_octave: int, omega: float) -> Array:
    """Lags beyond the signal's length never meet it, so cutting the wavelets there is exact."""
    scales = omega / (2 * np.pi * scale_frequencies(1, scales_per_octave=scales_per_octave))
    time = np.arange(size // 2 + 1) / scales[:, None]
    wavelets = np.exp(1j * omega * time - time**2 / 2) / np.sqrt(2 * np.pi * scales[:, None])
    spectra = scipy.fft.hfft(wavelets, size)
    spectra[np.abs(spectra) < 1e-10] = 0  # denormal products are slow
    return np.asarray(spectra, np.float32)
