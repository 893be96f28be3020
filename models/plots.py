"""Pictures of the feature payloads, and a result as a notebook shows it. No display is needed."""

import base64
import io
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING

from earmark.models.names import FeatureName
from earmark.models.payloads import PAYLOADS, FeaturePayloads
from earmark.models.tasks.base import Row

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["draw_payloads", "plot_payloads"]


def draw_payloads(payloads: FeaturePayloads) -> "Figure":
    """Return a Matplotlib figure of a result's `features`, one panel each, from top to bottom.

    Raises `ValueError` if there is no payload.
    """
    from matplotlib.figure import Figure

    present = [(PAYLOADS[FeatureName(name)], own) for name, own in payloads if own is not None]
    if not present:
        raise ValueError("There is no payload to draw: ask for at least one feature.")
    heights = [kind.inches for kind, _ in present]
    figure = Figure(figsize=(11, sum(heights)), layout="constrained")
    panels = figure.subfigures(len(present), squeeze=False, height_ratios=heights)[:, 0]
    for panel, (kind, payload) in zip(panels, present, strict=True):
        panel.suptitle(kind.title, fontweight="bold")
        kind.draw(panel, payload)
    return figure


def plot_payloads(payloads: FeaturePayloads, path: Path) -> None:
    """Save the picture of a result's `features` at exactly `path`.

    The format is the one that the name ends in (PNG, SVG, PDF or JPEG), and PNG if it names none.
    """
    draw_payloads(payloads).savefig(path, format=Path(path).suffix[1:] or "png", dpi=100)


def as_html(rows: list[Row], payloads: FeaturePayloads) -> str:
    """Return answers as a table, and payloads as a picture, for a notebook."""
    page = f"<table>{''.join(map(_row_html, rows))}</table>"
    if any(payload is not None for _, payload in payloads):
        picture = io.BytesIO()
        draw_payloads(payloads).savefig(picture, format="png", dpi=80)
        encoded = base64.b64encode(picture.getvalue()).decode()
        page += f'<img alt="The feature payloads" src="data:image/png;base64,{encoded}">'
    return page


def _row_html(row: Row) -> str:
    text = f"<b>{escape(row.text)}</b>" if row.confident else escape(row.text)
    aside = "; ".join(filter(None, ["not sure" if row.confident is False else "", row.detail]))
    cell = f"{text} <small>{escape(aside)}</small>" if aside else text
    return f'<tr><th>{escape(row.title)}</th><td style="text-align:left">{cell}</td></tr>'
