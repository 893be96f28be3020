"""The payload `spectral_contrast`."""

from typing import TYPE_CHECKING

import numpy as np
from pydantic import Field

from earmark.models.arrays import Array
from earmark.models.payloads._rounding import rounded, times
from earmark.models.payloads.base import FramedPayload, PayloadKind, PayloadParameters
from earmark.models.settings import AnalysisSettings

if TYPE_CHECKING:
    from matplotlib.figure import SubFigure

    from earmark.models.audio.clip import Clip


class _Parameters(PayloadParameters):
    contrast_alpha: float = Field(
        default=0.02,
        ge=0.001,
        le=0.5,
        description="spectral_contrast: share of a band's bins in its peak, and in its valley.",
    )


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


def _build(
    clip: "Clip", parameters: _Parameters, settings: AnalysisSettings
) -> SpectralContrastPayload:
    """Return each frame's contrast and valley."""
    from earmark.models.features import contrast

    contrasts, valleys = contrast.spectral_contrast(
        _full_band(clip, contrast.SAMPLE_RATE), alpha=parameters.contrast_alpha
    )
    return SpectralContrastPayload(
        sample_rate=contrast.SAMPLE_RATE,
        frame_seconds=contrast.FRAME_SECONDS,
        hop_seconds=contrast.HOP_SECONDS,
        times=times(clip.start, len(contrasts), contrast.HOP_SECONDS),
        alpha=parameters.contrast_alpha,
        band_edges=list(contrast.BAND_EDGES),
        contrast=rounded(contrasts, 4),
        valley=rounded(valleys, 4),
    )


def _full_band(clip: "Clip", rate: int) -> Array:
    """Resample with an ideal filter: a usual one's slope below Nyquist would be the top valley."""
    import scipy.fft

    if clip.sample_rate <= rate:
        return clip.at(rate)
    double = clip.at(2 * rate)
    size = scipy.fft.next_fast_len(len(double) // 2 + 1, real=True)
    halved: Array = scipy.fft.irfft(scipy.fft.rfft(double, 2 * size), size)
    return halved[: max(1, len(double) // 2)]


def _draw(panel: "SubFigure", payload: SpectralContrastPayload) -> None:
    """Draw contrast above valley, each by band and time."""
    from earmark.models.payloads._axes import TIME, heat_map, hertz, time_edges

    upper, lower = panel.subplots(2, sharex=True)
    x, y = time_edges(payload.times, payload.hop_seconds), np.arange(len(payload.band_edges))
    heat_map(upper, x, y, np.array(payload.contrast), "Contrast (ln)")
    heat_map(lower, x, y, np.array(payload.valley), "Valley (ln)", cmap="viridis")
    for axes in (upper, lower):
        axes.set_yticks(y, [hertz(edge) for edge in payload.band_edges])
        axes.set_ylabel("Band (Hz)")
    lower.set_xlabel(TIME)


PAYLOAD = PayloadKind(
    title="Spectral contrast",
    schema=SpectralContrastPayload,
    parameters=_Parameters,
    build=_build,
    draw=_draw,
    inches=3.6,
)
