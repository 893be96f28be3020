"""The panels of the features that describe short-time spectra."""

import numpy as np
from matplotlib.figure import SubFigure

from earmark.models.payloads.spectral import (
    MfccPayload,
    Mpeg7Payload,
    NmfBasisPayload,
    SpectralContrastPayload,
)
from earmark.models.plots._axes import (
    TIME,
    frequency_axis,
    heat_map,
    hertz,
    signed_heat_map,
    time_edges,
)


def draw_contrast(panel: SubFigure, payload: SpectralContrastPayload) -> None:
    """Draw contrast above valley, each by band and time."""
    upper, lower = panel.subplots(2, sharex=True)
    x, y = time_edges(payload.times, payload.hop_seconds), np.arange(len(payload.band_edges))
    heat_map(upper, x, y, np.array(payload.contrast), "Contrast (ln)")
    heat_map(lower, x, y, np.array(payload.valley), "Valley (ln)", cmap="viridis")
    for axes in (upper, lower):
        axes.set_yticks(y, [hertz(edge) for edge in payload.band_edges])
        axes.set_ylabel("Band (Hz)")
    lower.set_xlabel(TIME)


def draw_mfcc(panel: SubFigure, payload: MfccPayload) -> None:
    """Draw the coefficients, without the energy term that would swamp the others."""
    axes = panel.subplots()
    rows = np.array(payload.coefficients)
    first = min(1, rows.shape[1] - 1)
    x = time_edges(payload.times, payload.hop_seconds)
    signed_heat_map(axes, x, rows[:, first:], first, "dB")
    axes.set(xlabel=TIME, ylabel="Coefficient")


def draw_nmf_basis(panel: SubFigure, payload: NmfBasisPayload) -> None:
    """Draw all the bases side by side, and those of the loudest window as curves."""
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


def draw_mpeg7(panel: SubFigure, payload: Mpeg7Payload) -> None:
    """Draw the descriptors that are frequencies as curves, then flatness and the projection."""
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
