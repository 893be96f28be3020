"""The schemas of the features that describe short-time spectra."""

from pydantic import Field

from earmark.models.payloads._base import FramedPayload, Payload


class SpectralContrastPayload(FramedPayload):
    """Peaks against valleys in six octave bands (Jiang et al. 2002), whatever the gain."""

    alpha: float = Field(description="The share of a band's bins in its peak, and in its valley.")
    band_edges: list[float] = Field(description="The bands' edges, in Hz.")
    contrast: list[list[float]] = Field(
        description="The natural log of peak over valley magnitude, as [frame][band]."
    )
    valley: list[list[float]] = Field(
        description="The natural log of valley magnitude, as [frame][band]. A magnitude of 1 is"
        " that of white noise as loud as the audio."
    )


class MfccPayload(FramedPayload):
    """Mel-frequency cepstral coefficients of the audio scaled to unit RMS."""

    mel_bands: int = Field(description="Bands on Slaney's mel scale, from 0 Hz to Nyquist.")
    coefficients: list[list[float]] = Field(
        description="The orthonormal DCT of the bands' levels in dB, as [frame][coefficient]."
        " Coefficient 0 is the energy term."
    )


class NmfBasisPayload(Payload):
    """Each window's spectra as mixtures of a few bases (Holzapfel and Stylianou 2008)."""

    front_end: str = Field(description="`log` or `psychoacoustic`.")
    rank: int = Field(description="Bases for each window. The strongest comes first.")
    iterations: int = Field(description="Iterations of the factorisation.")
    window_seconds: float = Field(description="The length of a window.")
    hop_seconds: float = Field(description="The time between the frames of a window.")
    times: list[float] = Field(description="Where each window starts in the file, in seconds.")
    band_edges: list[float] = Field(description="The bands' edges, in Hz.")
    bases: list[list[list[float]]] = Field(
        description="Each band's share of a basis's power, in dB, as [window][basis][band]."
    )
    activations: list[list[list[float]]] = Field(
        description="Each basis's power in dB from the mean frame's, as [window][basis][frame]."
    )
    cepstra: list[list[list[float]]] = Field(
        description="Rows 1 to 20 of the DCT of `bases`, as [window][basis][coefficient]."
    )


class Mpeg7Payload(FramedPayload):
    """MPEG-7 descriptors and timbral texture (Benetos et al. 2006), whatever the gain."""

    zero_crossing_rate: list[float] = Field(description="Sign changes per sample, by frame.")
    delta_spectrum: list[float] = Field(
        description="Mean squared change of natural log magnitude since the frame before, by frame."
    )
    rolloff_share: float = Field(description="The share of the magnitude below `rolloff`.")
    rolloff: list[float] = Field(description="In Hz, by frame.")
    centroid: list[float] = Field(description="In octaves from 1 kHz, by frame.")
    spread: list[float] = Field(description="In octaves, by frame.")
    flatness_band_edges: list[float] = Field(description="In Hz, before their 5% overlap.")
    flatness: list[list[float]] = Field(
        description="Geometric over arithmetic mean power, from 0 to 1, as [frame][band]."
    )
    envelope_band_edges: list[float] = Field(
        description="The edges of the bands of `basis`, in Hz."
    )
    basis: list[list[float]] = Field(
        description="AudioSpectrumBasis, from this audio alone, as [component][band]. Each audio"
        " has its own, so projections of different files do not compare."
    )
    envelope_norm: list[float] = Field(description="The length of the envelope in dB, by frame.")
    projection: list[list[float]] = Field(
        description="AudioSpectrumProjection of the unit-length envelope, as [frame][component]."
    )
