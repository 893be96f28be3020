"""The atoms that a pursuit picked, and the statistics that classify music by them."""

from dataclasses import dataclass

import numpy as np

from earmark.models.arrays import Array, Samples
from earmark.models.features.pursuit.dictionary import (
    HIGHEST_OCTAVE,
    LOWEST_OCTAVE,
    conjugate_overlaps,
    gabor_atom,
    projection_weights,
)

FEATURE_NAMES = ("octave_std", "octave_median", "inner_imag_std", "real_gg_std", "central_energy")

ROCK_LIKE_THRESHOLD = 1.7

_BAND_EDGES = 40.0 * 2 ** np.arange(8)


@dataclass(frozen=True)
class Book:
    """The atoms that `matching_pursuit` picked. Each array but `residual` is shaped (atoms,).

    Attributes:
        sample_rate: In Hz.
        signal_energy: The sum of the squared samples: the atoms' energy plus the residual's.
        octave: An atom is 2^octave samples long.
        start: Its first sample.
        frequency_bin: Its frequency, as a bin of an FFT of its length.
        inner_product: That of the residual before it with the complex atom of unit energy.
        energy: The energy that it took from the residual.
        residual: What no atom explains, shaped (samples,).

    Example:
        >>> import numpy as np
        >>> from earmark.models.features.pursuit import matching_pursuit
        >>> noise = np.random.default_rng(0).normal(size=4096)
        >>> book = matching_pursuit(noise, atoms=50)
        >>> len(book), book.features().shape
        (50, (5,))
        >>> np.allclose(book.resynthesise() + book.residual, noise, atol=1e-4)
        True
    """

    sample_rate: int
    signal_energy: float
    octave: Array
    start: Array
    frequency_bin: Array
    inner_product: Array
    energy: Array
    residual: Samples

    def __len__(self) -> int:
        return len(self.octave)

    @property
    def time(self) -> Array:
        """Each atom's centre, in seconds."""
        return np.asarray((self.start + 2.0 ** (self.octave - 1)) / self.sample_rate)

    @property
    def frequency(self) -> Array:
        """Each atom's frequency, in Hz."""
        return np.asarray(self.frequency_bin * self.sample_rate / 2.0**self.octave)

    @property
    def gg(self) -> Array:
        """Each complex atom's inner product with its conjugate: realGG + i·imagGG."""
        pairs = zip(self.octave.tolist(), self.frequency_bin.tolist(), strict=True)
        return np.array([conjugate_overlaps(octave)[k] for octave, k in pairs], complex)

    @property
    def phase(self) -> Array:
        """The phase at which each real atom fits best, in radians at its first sample."""
        phase = np.zeros(len(self))
        for octave in np.unique(self.octave):
            own = self.octave == octave
            cosine, sine = (part[self.frequency_bin[own]] for part in projection_weights(octave))
            product = self.inner_product[own]
            phase[own] = np.arctan2(sine * product.imag, cosine * product.real)
        return phase

    @property
    def residual_energy(self) -> Array:
        """The energy that is left after each atom."""
        return np.asarray(np.maximum(self.signal_energy - self.energy.cumsum(), 0))

    @property
    def snr_db(self) -> float:
        """The signal's energy over the residual's, in dB: at most 150, and 0 for silence."""
        if not self.signal_energy:
            return 0.0
        left = np.square(self.residual, dtype=np.float64).sum() / self.signal_energy
        return float(-10 * np.log10(max(left, 1e-15)))

    def resynthesise(self) -> Samples:
        """Return the sum of the atoms. With `residual` added, that is the signal."""
        samples = np.zeros(len(self.residual))
        atoms = zip(self.octave, self.start, self.frequency_bin, self.phase, strict=True)
        for (octave, start, k, phase), energy in zip(atoms, self.energy, strict=True):
            samples[start : start + 2**octave] += np.sqrt(energy) * gabor_atom(octave, k, phase)
        return samples.astype(np.float32)

    def features(self) -> Array:
        """Return the paper's five features, in the order of `FEATURE_NAMES`; zeros if no atoms.

        They are those of the signal scaled to unit RMS.
        """
        if not len(self):
            return np.zeros(len(FEATURE_NAMES))
        frequency, power = self.frequency, self.signal_energy / len(self.residual)
        return np.array(
            [
                self.octave.std(),
                np.median(self.octave),
                self.inner_product.imag.std() / np.sqrt(power),
                self.gg.real.std(),
                self.energy @ frequency / frequency.sum() / power if frequency.any() else 0,
            ]
        )

    def profile(self) -> Array:
        """Return 29 values that go beyond the paper's five, whatever the gain.

        They are the roots of the atoms' shares in 11 octaves and in 9 frequency bands, the mean
        octave in the 3 registers that those bands form, and the log of the energy left after 1,
        3, 10, 30 and 100 percent of the atoms, then the deviation of the atoms' log energies.
        """
        if not len(self):
            return np.zeros(29)
        bands = np.searchsorted(_BAND_EDGES, self.frequency)
        counts = [
            np.bincount(self.octave, minlength=HIGHEST_OCTAVE + 1)[LOWEST_OCTAVE:],
            np.bincount(bands, minlength=len(_BAND_EDGES) + 1),
        ]
        # One atom of the mean octave in each register stands in where it has none.
        registers = (np.bincount(bands // 3, self.octave, minlength=3) + self.octave.mean()) / (
            np.bincount(bands // 3, minlength=3) + 1
        )
        stages = (np.array([0.01, 0.03, 0.1, 0.3, 1]) * (len(self) - 1)).astype(int)
        left = np.log(self.residual_energy[stages] / self.signal_energy + 1e-4)
        shares = np.sqrt(np.concatenate(counts) / len(self))
        return np.hstack([shares, registers, left, np.log(self.energy + 1e-300).std()])

    def rock_like(self) -> bool:
        """Whether the first 2,000 atoms' octaves deviate by over 1.7: the paper's rule for 10 s."""
        return len(self) > 0 and bool(self.octave[:2000].std() > ROCK_LIKE_THRESHOLD)
