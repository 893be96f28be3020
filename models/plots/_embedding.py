"""The panel of the pretrained networks' tags."""

import numpy as np
from matplotlib.figure import SubFigure

from earmark.models.payloads.embedding import EmbeddingPayload
from earmark.models.plots._axes import TIME, heat_map, time_edges

_TAGS_SHOWN = 10


def draw_taggrams(panel: SubFigure, payload: EmbeddingPayload) -> None:
    """Draw each network's strongest tags over time."""
    upper, lower = panel.subplots(2, sharex=True)
    x = time_edges(payload.times, payload.patch_seconds)
    for axes, name, output in ((upper, "MSD", payload.msd), (lower, "MTT", payload.mtt)):
        scores = np.array(output.taggram)
        best = scores.mean(axis=0).argsort()[-_TAGS_SHOWN:]
        y = np.arange(len(best) + 1) - 0.5
        heat_map(axes, x, y, scores[:, best], f"{name} score", vmin=0, vmax=1)
        axes.set_yticks(range(len(best)), [output.tags[tag] for tag in best])
    lower.set_xlabel(TIME)
