"""Pictures of the feature payloads. They need no display."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure, SubFigure

from earmark.models.payloads import FeaturePayloads
from earmark.models.plots import _embedding, _pursuit, _spectral, _wavelets

__all__ = ["draw_payloads", "plot_payloads"]

# Each payload's title, its panel's height in inches, and what draws it.
_PANELS: dict[str, tuple[str, float, Callable[[SubFigure, Any], None]]] = {
    "spectral_contrast": ("Spectral contrast", 3.6, _spectral.draw_contrast),
    "mfcc": ("MFCC", 2.8, _spectral.draw_mfcc),
    "nmf_basis": ("NMF bases", 3.6, _spectral.draw_nmf_basis),
    "matching_pursuit": ("Matching pursuit", 4.0, _pursuit.draw_book),
    "wavelet_ridges": ("Wavelet ridges", 3.6, _wavelets.draw_ridges),
    "dwt_energy": ("DWT sub-band energy", 2.8, _wavelets.draw_dwt),
    "mpeg7": ("MPEG-7 descriptors", 5.0, _spectral.draw_mpeg7),
    "embedding": ("Network tags", 5.0, _embedding.draw_taggrams),
}


def draw_payloads(payloads: FeaturePayloads) -> Figure:
    """Return a figure with one panel for each payload, from top to bottom."""
    present = [(payload, *_PANELS[name]) for name, payload in payloads if payload is not None]
    if not present:
        raise ValueError("There is no payload to draw: ask for at least one feature.")
    heights = [height for _, _, height, _ in present]
    figure = Figure(figsize=(11, sum(heights)), layout="constrained")
    panels = figure.subfigures(len(present), squeeze=False, height_ratios=heights)[:, 0]
    for panel, (payload, title, _, draw) in zip(panels, present, strict=True):
        panel.suptitle(title, fontweight="bold")
        draw(panel, payload)
    return figure


def plot_payloads(payloads: FeaturePayloads, path: Path) -> None:
    """Save the picture at exactly `path`, in the format that it ends in; PNG if it names none."""
    draw_payloads(payloads).savefig(path, format=Path(path).suffix[1:] or "png", dpi=100)
