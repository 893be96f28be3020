"""The panel of a matching pursuit's book."""

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.figure import SubFigure

from earmark.models.payloads.pursuit import MatchingPursuitPayload
from earmark.models.plots._axes import TIME, frequency_axis

_LOWEST_HZ = 30


def draw_book(panel: SubFigure, payload: MatchingPursuitPayload) -> None:
    """Draw each atom as an ellipse of its duration and bandwidth, and count the octaves."""
    plane, counts = panel.subplots(1, 2, width_ratios=(5, 1))
    atoms = sorted(payload.atoms, key=lambda atom: atom.energy)
    octave, time, frequency, energy = (
        np.array([getattr(atom, name) for atom in atoms], float)[:, None]
        for name in ("octave", "time", "frequency", "energy")
    )
    seconds, turn = 2**octave / payload.sample_rate, np.linspace(0, 2 * np.pi, 16)
    # Two standard deviations of the window, and of its spectrum.
    x = time + 0.283 * seconds * np.cos(turn)
    y = np.maximum(frequency + 2.25 / seconds * np.sin(turn), _LOWEST_HZ)
    levels = 10 * np.log10(energy[:, 0] / energy.max(initial=1e-300))
    ellipses = PolyCollection(
        list(np.dstack([x, y])), array=levels, cmap="magma_r", edgecolors="face", linewidths=0.6
    )
    ellipses.set_clim(levels.min(initial=0) - 5, 0)
    plane.add_collection(ellipses)
    panel.colorbar(ellipses, ax=plane, label="Energy (dB)", pad=0.01)
    frequency_axis(plane, _LOWEST_HZ, payload.sample_rate / 2)
    plane.set(xlim=(payload.start, payload.start + payload.duration), xlabel=TIME)
    plane.set_title(f"{len(atoms):,} atoms, SNR {payload.snr_db:.1f} dB", fontsize="medium")
    edges = np.arange(payload.min_octave, payload.max_octave + 2) - 0.5
    counts.hist(octave[:, 0], edges.tolist(), orientation="horizontal", rwidth=0.8)
    counts.set(xlabel="Atoms", ylabel="Octave")
    counts.set_title(f"Deviation {payload.statistics.octave_std:.2f}", fontsize="medium")
