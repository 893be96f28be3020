"""The payload `wavelet_ridges`."""

from typing import TYPE_CHECKING

import numpy as np
from pydantic import Field

from earmark.models.payloads._attacks import AttackParameters, AttacksPayload, attack_frames
from earmark.models.payloads._rounding import rounded, significant, times
from earmark.models.payloads.base import PayloadKind
from earmark.models.schema import Schema
from earmark.models.settings import AnalysisSettings

if TYPE_CHECKING:
    from matplotlib.figure import SubFigure

    from earmark.models.audio.clip import Clip
    from earmark.models.features.ridges import Ridges

_MOST_ATTACKS = 4


class _Parameters(AttackParameters):
    ridge_scales_per_octave: int = Field(
        default=12, ge=12, le=48, description="wavelet_ridges: resolution of the scalogram."
    )
    ridge_keep: float = Field(
        default=0.95,
        ge=0.1,
        le=1,
        description="wavelet_ridges: share of the scalogram's singular values to keep.",
    )


class RidgeAttack(Schema):
    """The ridges of one attack."""

    time: float = Field(description="Where the frame starts in the file, in seconds.")
    frequency: float = Field(description="Of the strongest ridge, in Hz. It may be an overtone.")
    note: str = Field(description="The note nearest to `frequency`.", examples=["A4"])
    rank: int = Field(description="How many singular components were kept.")
    scalogram: list[list[float]] = Field(
        description="Energy in dB from its peak, down to -100, as [scale][column]."
    )
    ridges: list[list[int]] = Field(description="For each column, the scales that lie on a ridge.")
    band_energy: list[list[float]] = Field(
        description="Shares of the ridges' energy, which sum to 1, as [band][8 instants]."
    )
    mvs: list[list[float]] = Field(
        description="Mean, variance and skewness of `band_energy` over time, as [band][3]."
    )


class WaveletRidgesPayload(AttacksPayload):
    """The curves along which the energy of each attack's Morlet scalogram gathers."""

    omega: float = Field(description="The wavelet's ω0.")
    scales_per_octave: int = Field(description="The scalogram's resolution.")
    keep: float = Field(description="The share of its singular values that was kept.")
    frequencies: list[float] = Field(description="Each scale's centre frequency, in Hz.")
    offsets: list[float] = Field(description="Each column's time within the frame, in seconds.")
    attacks: list[RidgeAttack] = Field(description="In order of time.")


def _build(
    clip: "Clip", parameters: _Parameters, settings: AnalysisSettings
) -> WaveletRidgesPayload:
    """Return the scalogram and the ridges of each attack."""
    from earmark.models.features import ridges
    from earmark.models.features.ridges import FRAME_LENGTH, SAMPLE_RATE, STEP
    from earmark.models.features.scalogram import OCTAVES, OMEGA, scale_frequencies

    per_octave, keep = parameters.ridge_scales_per_octave, parameters.ridge_keep
    return WaveletRidgesPayload(
        sample_rate=SAMPLE_RATE,
        frame_seconds=FRAME_LENGTH / SAMPLE_RATE,
        band_edges=rounded(SAMPLE_RATE / 2 * 2.0 ** np.arange(-OCTAVES, 1), 2),
        omega=OMEGA,
        scales_per_octave=per_octave,
        keep=keep,
        frequencies=rounded(scale_frequencies(SAMPLE_RATE, scales_per_octave=per_octave), 2),
        offsets=times(0, FRAME_LENGTH // STEP, STEP / SAMPLE_RATE),
        attacks=[
            _ridge_attack(
                time, ridges.wavelet_ridges(frame, scales_per_octave=per_octave, keep=keep)
            )
            for time, frame in attack_frames(clip, parameters.onsets)
        ],
    )


def _ridge_attack(time: float, found: "Ridges") -> RidgeAttack:
    from earmark.models.features import ridges

    frequency, energies = found.strongest_frequency(), found.band_energies()
    relative = found.scalogram / max(float(found.scalogram.max()), 1e-30)
    return RidgeAttack(
        time=time,
        frequency=round(frequency, 2),
        note=ridges.note_name(frequency),
        rank=found.rank,
        scalogram=rounded(10 * np.log10(np.maximum(relative, 1e-10)), 1),
        ridges=[np.flatnonzero(column).tolist() for column in found.energy.T],
        band_energy=significant(energies),
        mvs=significant(ridges.mean_variance_skewness(energies)),
    )


def _draw(panel: "SubFigure", payload: WaveletRidgesPayload) -> None:
    """Draw the first few attacks' ridges over their scalograms."""
    from earmark.models.payloads._axes import frequency_axis

    attacks = payload.attacks[:_MOST_ATTACKS]
    row = panel.subplots(1, len(attacks), sharey=True, squeeze=False)[0]
    offsets, frequencies = 1000 * np.array(payload.offsets), np.array(payload.frequencies)
    for axes, attack in zip(row, attacks, strict=True):
        levels = np.array(attack.scalogram)
        mesh = axes.pcolormesh(
            offsets, frequencies, levels, cmap="magma", vmin=-70, vmax=0, rasterized=True
        )
        columns = np.repeat(np.arange(len(offsets)), [len(scales) for scales in attack.ridges])
        scales = np.concatenate(attack.ridges).astype(int)
        sizes = np.maximum(levels[scales, columns] + 55, 0) / 8  # faint ridges fade out
        axes.scatter(offsets[columns], frequencies[scales], sizes, color="c", linewidths=0)
        axes.set_title(f"{attack.time:.2f} s: {attack.note}", fontsize="medium")
        axes.set_xlabel("After the onset (ms)")
    frequency_axis(row[0], frequencies[0], frequencies[-1])
    panel.colorbar(mesh, ax=row, label="Energy (dB)", pad=0.01)


PAYLOAD = PayloadKind(
    title="Wavelet ridges",
    schema=WaveletRidgesPayload,
    parameters=_Parameters,
    build=_build,
    draw=_draw,
    inches=3.6,
)
