"""The payload `dwt_energy`."""

from enum import StrEnum
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
from pydantic import Field

from earmark.models.payloads._attacks import AttackParameters, AttacksPayload, attack_frames
from earmark.models.payloads._rounding import rounded, significant
from earmark.models.payloads.base import PayloadKind
from earmark.models.schema import Schema
from earmark.models.settings import AnalysisSettings

if TYPE_CHECKING:
    from matplotlib.figure import SubFigure

    from earmark.models.audio.clip import Clip


class DwtWavelet(StrEnum):
    """The mother wavelet of a discrete wavelet transform."""

    DB2 = "db2"
    DB8 = "db8"
    BIOR4_4 = "bior4.4"


class _Parameters(AttackParameters):
    dwt_wavelet: DwtWavelet = Field(
        default=DwtWavelet.DB2, description="dwt_energy: the mother wavelet."
    )


class DwtAttack(Schema):
    """The sub-band energies of one attack."""

    time: float = Field(description="Where the frame starts in the file, in seconds.")
    energy: list[float] = Field(description="Each band's share of the energy; they sum to 1.")
    mvs: list[list[float]] = Field(
        description="Mean, variance and skewness of the coefficients' shares, as [band][3]."
    )


class DwtEnergyPayload(AttacksPayload):
    """Each attack's energy in the sub-bands of a nine-level discrete wavelet transform."""

    wavelet: str = Field(description="The mother wavelet.", examples=["db2"])
    attacks: list[DwtAttack] = Field(description="In order of time.")


def _build(clip: "Clip", parameters: _Parameters, settings: AnalysisSettings) -> DwtEnergyPayload:
    """Return the sub-band energies of each attack."""
    from earmark.models.features import dwt
    from earmark.models.features.ridges import FRAME_LENGTH, SAMPLE_RATE

    wavelet: dwt.WaveletName = parameters.dwt_wavelet.value
    return DwtEnergyPayload(
        sample_rate=SAMPLE_RATE,
        frame_seconds=FRAME_LENGTH / SAMPLE_RATE,
        band_edges=rounded(dwt.dwt_band_edges(SAMPLE_RATE), 2),
        wavelet=wavelet,
        attacks=[
            DwtAttack(
                time=time,
                energy=significant(dwt.dwt_energy(frame, wavelet=wavelet)),
                mvs=significant(dwt.dwt_moments(frame, wavelet=wavelet)),
            )
            for time, frame in attack_frames(clip, parameters.onsets)
        ],
    )


def _draw(panel: "SubFigure", payload: DwtEnergyPayload) -> None:
    """Draw each band's share of the energy, with one bar for each attack."""
    from earmark.models.payloads._axes import hertz

    axes = panel.subplots()
    bands = [f"{hertz(low)}–{hertz(high)}" for low, high in pairwise(payload.band_edges)]
    width = 0.8 / len(payload.attacks)
    for number, attack in enumerate(payload.attacks):
        places = np.arange(len(bands)) - 0.4 + (number + 0.5) * width
        axes.bar(places, attack.energy, width, label=f"{attack.time:.2f} s")
    axes.set_xticks(range(len(bands)), bands)
    axes.set(xlabel=f"Sub-band of {payload.wavelet} (Hz)", ylabel="Share of the energy")
    if len(payload.attacks) <= 10:  # beyond that the colours repeat
        axes.legend(title="Attack", fontsize="small", ncols=2)


PAYLOAD = PayloadKind(
    title="DWT sub-band energy",
    schema=DwtEnergyPayload,
    parameters=_Parameters,
    build=_build,
    draw=_draw,
    inches=2.8,
)
