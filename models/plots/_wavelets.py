"""The panels of the wavelet features."""

from itertools import pairwise

import numpy as np
from matplotlib.figure import SubFigure

from earmark.models.payloads.wavelets import DwtEnergyPayload, WaveletRidgesPayload
from earmark.models.plots._axes import frequency_axis, hertz

_MOST_ATTACKS = 4


def draw_ridges(panel: SubFigure, payload: WaveletRidgesPayload) -> None:
    """Draw the first few attacks' ridges over their scalograms."""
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


def draw_dwt(panel: SubFigure, payload: DwtEnergyPayload) -> None:
    """Draw each band's share of the energy, with one bar for each attack."""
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
