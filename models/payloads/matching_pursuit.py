"""The payload `matching_pursuit`."""

from enum import StrEnum
from typing import TYPE_CHECKING

import numpy as np
from pydantic import Field

from earmark.models.payloads._rounding import rounded, significant
from earmark.models.payloads.base import Payload, PayloadKind, PayloadParameters
from earmark.models.schema import Schema
from earmark.models.settings import AnalysisSettings

if TYPE_CHECKING:
    from matplotlib.figure import SubFigure

    from earmark.models.audio.clip import Clip

_LOWEST_HZ = 30


class PursuitSearch(StrEnum):
    """How a matching pursuit finds its next atom."""

    LAZY = "lazy"
    EXACT = "exact"
    MAXIMA = "maxima"


class _Parameters(PayloadParameters):
    atoms: int = Field(
        default=1000, ge=1, le=10_000, description="matching_pursuit: atoms to pick."
    )
    pursuit_residual: float = Field(
        default=0.0,
        ge=0,
        le=0.99,
        description="matching_pursuit: stop early once only this share of the energy is left.",
    )
    pursuit_search: PursuitSearch = Field(
        default=PursuitSearch.LAZY,
        description="matching_pursuit: `lazy` is nearly exact and far faster; `maxima` is the"
        " paper's acceleration.",
    )
    pursuit_maxima: int = Field(
        default=100, ge=10, le=1000, description="matching_pursuit: size of the `maxima` set."
    )
    pursuit_min_octave: int = Field(
        default=4, ge=4, le=10, description="matching_pursuit: the shortest atom is 2^this samples."
    )
    pursuit_max_octave: int = Field(
        default=14, ge=10, le=14, description="matching_pursuit: the longest is 2^this samples."
    )


class GaborAtom(Schema):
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


class PursuitStatistics(Schema):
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


def _build(
    clip: "Clip", parameters: _Parameters, settings: AnalysisSettings
) -> MatchingPursuitPayload:
    """Return the book of the whole clip, at its own level so that it can be resynthesised."""
    from earmark.models.features.pursuit import SAMPLE_RATE, matching_pursuit
    from earmark.models.features.pursuit.book import FEATURE_NAMES

    samples = clip.at(SAMPLE_RATE)
    shortest = 2**parameters.pursuit_min_octave
    book = matching_pursuit(
        np.pad(samples - samples.mean(), (0, max(0, shortest - len(samples)))),
        atoms=parameters.atoms,
        residual=parameters.pursuit_residual,
        octaves=(parameters.pursuit_min_octave, parameters.pursuit_max_octave),
        search=parameters.pursuit_search.value,
        maxima=parameters.pursuit_maxima,
    )
    overlaps = book.gg
    columns = {
        "octave": book.octave.tolist(),
        "time": rounded(clip.start + book.time, 7),
        "frequency": rounded(book.frequency, 4),
        "inner_real": significant(book.inner_product.real),
        "inner_imag": significant(book.inner_product.imag),
        "phase": rounded(book.phase, 5),
        "real_gg": rounded(overlaps.real, 6),
        "imag_gg": rounded(overlaps.imag, 6),
        "energy": significant(book.energy),
        "residual_energy": significant(book.residual_energy),
    }
    statistics = zip(FEATURE_NAMES, significant(book.features()), strict=True)
    atoms = (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))
    return MatchingPursuitPayload(
        sample_rate=SAMPLE_RATE,
        search=parameters.pursuit_search.value,
        maxima=parameters.pursuit_maxima if parameters.pursuit_search.value == "maxima" else None,
        min_octave=parameters.pursuit_min_octave,
        max_octave=parameters.pursuit_max_octave,
        stop_residual=parameters.pursuit_residual,
        start=clip.start,
        duration=clip.duration,
        signal_energy=book.signal_energy,
        snr_db=round(book.snr_db, 3),
        statistics=PursuitStatistics(**dict(statistics)),
        rock_like=book.rock_like(),
        atoms=[GaborAtom(**atom) for atom in atoms],
    )


def _draw(panel: "SubFigure", payload: MatchingPursuitPayload) -> None:
    """Draw each atom as an ellipse of its duration and bandwidth, and count the octaves."""
    from matplotlib.collections import PolyCollection

    from earmark.models.payloads._axes import TIME, frequency_axis

    plane, counts = panel.subplots(1, 2, width_ratios=(5, 1))
    atoms = sorted(payload.atoms, key=lambda atom: atom.energy)
    octave, time, frequency, energy = (
        np.array([getattr(atom, name) for atom in atoms], float)[:, None]
        for name in ("octave", "time", "frequency", "energy")
    )
    seconds, turn = 2**octave / payload.sample_rate, np.linspace(0, 2 * np.pi, 16)
    # Two standard deviations of the window, and of its spectrum.
    x = time + 0.283 * seconds * np.cos(turn)
    y = np.maximum(frequency + 2.25 / seconds * np.sin(turn), _LOWEST_HZ)
    levels = 10 * np.log10(energy[:, 0] / energy.max(initial=1e-300))
    ellipses = PolyCollection(
        list(np.dstack([x, y])), array=levels, cmap="magma_r", edgecolors="face", linewidths=0.6
    )
    ellipses.set_clim(levels.min(initial=0) - 5, 0)
    plane.add_collection(ellipses)
    panel.colorbar(ellipses, ax=plane, label="Energy (dB)", pad=0.01)
    frequency_axis(plane, _LOWEST_HZ, payload.sample_rate / 2)
    plane.set(xlim=(payload.start, payload.start + payload.duration), xlabel=TIME)
    plane.set_title(f"{len(atoms):,} atoms, SNR {payload.snr_db:.1f} dB", fontsize="medium")
    edges = np.arange(payload.min_octave, payload.max_octave + 2) - 0.5
    counts.hist(octave[:, 0], edges.tolist(), orientation="horizontal", rwidth=0.8)
    counts.set(xlabel="Atoms", ylabel="Octave")
    counts.set_title(f"Deviation {payload.statistics.octave_std:.2f}", fontsize="medium")


PAYLOAD = PayloadKind(
    title="Matching pursuit",
    schema=MatchingPursuitPayload,
    parameters=_Parameters,
    build=_build,
    draw=_draw,
    inches=4.0,
)
