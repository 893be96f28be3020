"""The payload `nmf_basis`."""

from enum import StrEnum
from typing import TYPE_CHECKING

import numpy as np
from pydantic import Field

from earmark.models.payloads._rounding import rounded, times
from earmark.models.payloads.base import Payload, PayloadKind, PayloadParameters
from earmark.models.settings import AnalysisSettings

if TYPE_CHECKING:
    from matplotlib.figure import SubFigure

    from earmark.models.audio.clip import Clip


class NmfFrontEnd(StrEnum):
    """The bands that NMF factorises."""

    LOG = "log"
    BARK = "bark"
    PSYCHOACOUSTIC = "psychoacoustic"


class _Parameters(PayloadParameters):
    nmf_rank: int = Field(default=3, ge=1, le=8, description="nmf_basis: bases for each window.")
    nmf_window_seconds: float = Field(
        default=0.5, ge=0.2, le=30, description="nmf_basis: length of a window."
    )
    nmf_iterations: int = Field(
        default=50, ge=1, le=1000, description="nmf_basis: iterations of the factorisation."
    )
    nmf_front_end: NmfFrontEnd = Field(
        default=NmfFrontEnd.LOG,
        description="nmf_basis: 56 log bands, 22 Bark bands, or those with an ear model.",
    )


class NmfBasisPayload(Payload):
    """Each window's spectra as mixtures of a few bases (Holzapfel and Stylianou 2008)."""

    front_end: str = Field(description="`log`, `bark` or `psychoacoustic`.")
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


def _build(clip: "Clip", parameters: _Parameters, settings: AnalysisSettings) -> NmfBasisPayload:
    """Return each window's bases, their activations and their cepstra."""
    from earmark.models.features import nmf_basis

    hop_seconds = nmf_basis.HOP_LENGTH / nmf_basis.SAMPLE_RATE
    windows = nmf_basis.timbre_windows(
        nmf_basis.band_spectrogram(
            clip.at(nmf_basis.SAMPLE_RATE), front_end=parameters.nmf_front_end.value
        ),
        frames=round(parameters.nmf_window_seconds / hop_seconds),
    )
    bases, activations = nmf_basis.nmf_bases(
        windows, rank=parameters.nmf_rank, iterations=parameters.nmf_iterations
    )
    window_seconds = round(windows.shape[2] * hop_seconds, 6)
    mean_power = max(float(windows.sum(axis=1).mean()), 1e-20)
    return NmfBasisPayload(
        sample_rate=nmf_basis.SAMPLE_RATE,
        front_end=parameters.nmf_front_end.value,
        rank=parameters.nmf_rank,
        iterations=parameters.nmf_iterations,
        window_seconds=window_seconds,
        hop_seconds=hop_seconds,
        times=times(clip.start, len(windows), window_seconds),
        band_edges=rounded(nmf_basis.band_edges(parameters.nmf_front_end.value), 2),
        bases=rounded(nmf_basis.decibels(bases), 2),
        activations=rounded(nmf_basis.decibels(activations / mean_power), 2),
        cepstra=rounded(nmf_basis.basis_cepstra(bases), 3),
    )


def _draw(panel: "SubFigure", payload: NmfBasisPayload) -> None:
    """Draw all the bases side by side, and those of the loudest window as curves."""
    from earmark.models.payloads._axes import TIME, frequency_axis, heat_map

    left, right = panel.subplots(1, 2, width_ratios=(4, 1), sharey=True)
    bases, edges = np.array(payload.bases), np.maximum(payload.band_edges, 50)
    x = payload.times[0] + np.arange(len(bases) * payload.rank + 1) * (
        payload.window_seconds / payload.rank
    )
    heat_map(left, x, edges, bases.reshape(-1, bases.shape[2]), "dB", vmin=-60, vmax=0)
    frequency_axis(left, edges[0], edges[-1])
    left.set_xlabel(f"{TIME}; {payload.rank} for each window, the strongest first")
    loudest = int((10 ** (np.array(payload.activations) / 10)).sum(axis=(1, 2)).argmax())
    right.plot(bases[loudest].T, np.sqrt(edges[:-1] * edges[1:]), linewidth=1)
    right.set(xlabel=f"Bases at {payload.times[loudest]:.1f} s (dB)", xlim=(-70, 0))


PAYLOAD = PayloadKind(
    title="NMF bases",
    schema=NmfBasisPayload,
    parameters=_Parameters,
    build=_build,
    draw=_draw,
    inches=3.6,
)
