"""The payload `mfcc`."""

from typing import TYPE_CHECKING

import numpy as np
from pydantic import Field

from earmark.models.payloads._rounding import rounded, times
from earmark.models.payloads.base import FramedPayload, PayloadKind, PayloadParameters
from earmark.models.settings import AnalysisSettings

if TYPE_CHECKING:
    from matplotlib.figure import SubFigure

    from earmark.models.audio.clip import Clip


class _Parameters(PayloadParameters):
    mfcc_coefficients: int = Field(
        default=13, ge=1, le=40, description="mfcc: coefficients, the energy term included."
    )


class MfccPayload(FramedPayload):
    """Mel-frequency cepstral coefficients of the audio scaled to unit RMS."""

    mel_bands: int = Field(description="Bands on Slaney's mel scale, from 0 Hz to Nyquist.")
    coefficients: list[list[float]] = Field(
        description="The orthonormal DCT of the bands' levels in dB, as [frame][coefficient]."
        " Coefficient 0 is the energy term."
    )


def _build(clip: "Clip", parameters: _Parameters, settings: AnalysisSettings) -> MfccPayload:
    """Return each frame's cepstrum."""
    from earmark.models.features import mfcc

    cepstra = mfcc.mfcc(clip.at(mfcc.SAMPLE_RATE), coefficients=parameters.mfcc_coefficients)
    return MfccPayload(
        sample_rate=mfcc.SAMPLE_RATE,
        frame_seconds=mfcc.FRAME_SECONDS,
        hop_seconds=mfcc.HOP_SECONDS,
        times=times(clip.start, len(cepstra), mfcc.HOP_SECONDS),
        mel_bands=mfcc.MEL_BANDS,
        coefficients=rounded(cepstra, 3),
    )


def _draw(panel: "SubFigure", payload: MfccPayload) -> None:
    """Draw the coefficients, without the energy term that would swamp the others."""
    from earmark.models.payloads._axes import TIME, signed_heat_map, time_edges

    axes = panel.subplots()
    rows = np.array(payload.coefficients)
    first = min(1, rows.shape[1] - 1)
    x = time_edges(payload.times, payload.hop_seconds)
    signed_heat_map(axes, x, rows[:, first:], first, "dB")
    axes.set(xlabel=TIME, ylabel="Coefficient")


PAYLOAD = PayloadKind(
    title="MFCC",
    schema=MfccPayload,
    parameters=_Parameters,
    build=_build,
    draw=_draw,
    inches=2.8,
)
