"""The payload `mpeg7`."""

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
    mpeg7_hop_seconds: float = Field(
        default=0.01, ge=0.01, le=1, description="mpeg7: seconds between frames."
    )
    mpeg7_projections: int = Field(
        default=8, ge=1, le=34, description="mpeg7: size of the spectrum basis."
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


def _build(clip: "Clip", parameters: _Parameters, settings: AnalysisSettings) -> Mpeg7Payload:
    """Return each frame's descriptors, and its projection on the clip's own basis."""
    from earmark.models.features import mpeg7

    hop_seconds = round(parameters.mpeg7_hop_seconds * mpeg7.SAMPLE_RATE) / mpeg7.SAMPLE_RATE
    found = mpeg7.mpeg7_descriptors(clip.at(mpeg7.SAMPLE_RATE), hop_seconds=hop_seconds)
    shapes, lengths = mpeg7.normalised_envelope(found.envelope)
    basis = mpeg7.spectrum_basis(
        shapes.T.astype(float) @ shapes, components=parameters.mpeg7_projections
    )
    return Mpeg7Payload(
        sample_rate=mpeg7.SAMPLE_RATE,
        frame_seconds=mpeg7.FRAME_SECONDS,
        hop_seconds=hop_seconds,
        times=times(clip.start, len(shapes), hop_seconds),
        zero_crossing_rate=rounded(found.zero_crossing_rate, 5),
        delta_spectrum=rounded(found.delta_spectrum, 4),
        rolloff_share=mpeg7.ROLLOFF,
        rolloff=rounded(found.rolloff, 1),
        centroid=rounded(found.centroid, 4),
        spread=rounded(found.spread, 4),
        flatness_band_edges=rounded(mpeg7.flatness_edges(), 2),
        flatness=rounded(found.flatness, 4),
        envelope_band_edges=rounded(mpeg7.envelope_edges(), 2),
        basis=rounded(basis.T, 5),
        envelope_norm=rounded(lengths, 2),
        projection=rounded(shapes @ basis, 5),
    )


def _draw(panel: "SubFigure", payload: Mpeg7Payload) -> None:
    """Draw the descriptors that are frequencies as curves, then flatness and the projection."""
    from earmark.models.payloads._axes import (
        TIME,
        frequency_axis,
        heat_map,
        signed_heat_map,
        time_edges,
    )

    top, middle, bottom = panel.subplots(3, sharex=True)
    centroid, spread = np.array(payload.centroid), np.array(payload.spread)
    low, high = 1000 * 2 ** (centroid - spread), 1000 * 2 ** (centroid + spread)
    top.fill_between(payload.times, low, high, alpha=0.25, linewidth=0, label="spread")
    crossings = np.array(payload.zero_crossing_rate) * payload.sample_rate / 2
    curves = {"centroid": 1000 * 2**centroid, "roll-off": payload.rolloff, "crossings": crossings}
    for label, curve in curves.items():
        top.plot(payload.times, curve, linewidth=0.8, label=label)
    frequency_axis(top, 30, payload.sample_rate / 2)
    top.legend(loc="lower center", bbox_to_anchor=(0.5, 0.97), ncols=4, frameon=False)
    x, edges = time_edges(payload.times, payload.hop_seconds), payload.flatness_band_edges
    heat_map(middle, x, edges, np.array(payload.flatness), "Flatness", vmin=0, vmax=1)
    frequency_axis(middle, edges[0], edges[-1])
    projection = np.array(payload.projection)
    signed_heat_map(bottom, x, projection - projection.mean(axis=0), 1, "Less its mean")
    bottom.set(xlabel=TIME, ylabel="Projection")


PAYLOAD = PayloadKind(
    title="MPEG-7 descriptors",
    schema=Mpeg7Payload,
    parameters=_Parameters,
    build=_build,
    draw=_draw,
    inches=5.0,
)
