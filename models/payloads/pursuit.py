"""The schema of a matching pursuit's book."""

from pydantic import Field

from earmark.models.payloads._base import Finite, Payload


class GaborAtom(Finite):
    """A cosine under a Gaussian window. Energies are sums of squared samples; full scale is 1."""

    octave: int = Field(description="The window is 2^octave samples long.")
    time: float = Field(description="The window's centre in the file, in seconds.")
    frequency: float = Field(description="In Hz.")
    inner_real: float = Field(description="Real part of the inner product with the complex atom.")
    inner_imag: float = Field(description="Its imaginary part.")
    phase: float = Field(description="The cosine's phase at the window's start, in radians.")
    real_gg: float = Field(
        description="Real part of the complex atom's inner product with its conjugate."
    )
    imag_gg: float = Field(description="Its imaginary part: zero, as the window is symmetric.")
    energy: float = Field(description="The energy that this atom took from the residual.")
    residual_energy: float = Field(description="The energy that was then left.")


class PursuitStatistics(Finite):
    """The paper's five features, over all the atoms, as if the audio had unit RMS."""

    octave_std: float = Field(description="Standard deviation of `octave`.")
    octave_median: float = Field(description="Median of `octave`.")
    inner_imag_std: float = Field(description="Standard deviation of `inner_imag`.")
    real_gg_std: float = Field(description="Standard deviation of `real_gg`.")
    central_energy: float = Field(description="Σ(energy × frequency) / Σ frequency.")


class MatchingPursuitPayload(Payload):
    """The audio, less any constant offset, as a sum of Gabor atoms picked greedily."""

    search: str = Field(description="`lazy`, `exact` or `maxima`.")
    maxima: int | None = Field(description="The size of the set; null for the other searches.")
    min_octave: int = Field(description="The dictionary's lowest octave.")
    max_octave: int = Field(description="The dictionary's highest octave.")
    stop_residual: float = Field(description="The share of the energy at which it would stop.")
    start: float = Field(description="Where the audio starts in the file, in seconds.")
    duration: float = Field(description="Its length in seconds.")
    signal_energy: float = Field(description="The atoms' energies plus the last residual energy.")
    snr_db: float = Field(description="Signal energy over the last residual energy, in dB.")
    statistics: PursuitStatistics
    rock_like: bool = Field(
        description="Whether the octaves of the first 2,000 atoms deviate by more than 1.7. The"
        " rule parts rock from classical music, and is meant for 2,000 atoms of 10 s."
    )
    atoms: list[GaborAtom] = Field(description="In the order picked.")
