"""Axes that several panels draw in the same way."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator
from numpy.typing import ArrayLike

from earmark.models.arrays import Array

TIME = "Time in the file (s)"


def time_edges(times: Sequence[float], step: float) -> Array:
    """Return the edges of cells that start at `times`."""
    return np.append(times, times[-1] + step)


def heat_map(axes: Axes, x: ArrayLike, y: ArrayLike, rows: Array, unit: str, **style: Any) -> None:
    """Draw values shaped (x, y) between the cell edges `x` and `y`, with a colour bar."""
    mesh = axes.pcolormesh(x, y, rows.T, rasterized=True, **{"cmap": "magma", **style})
    axes.figure.colorbar(mesh, ax=axes, label=unit, pad=0.01, aspect=12)


def signed_heat_map(axes: Axes, x: ArrayLike, rows: Array, first: int, unit: str) -> None:
    """Draw numbered coefficients, in colours that part at zero."""
    reach = max(float(np.percentile(np.abs(rows), 99)), 1e-6)
    numbers = np.arange(rows.shape[1] + 1) + first - 0.5
    heat_map(axes, x, numbers, rows, unit, cmap="RdBu_r", vmin=-reach, vmax=reach)
    axes.locator_params(axis="y", integer=True, min_n_ticks=1)


def hertz(value: float) -> str:
    """Write a frequency briefly."""
    return f"{value / 1000:.3g}k" if value >= 1000 else f"{value:.0f}"


def frequency_axis(axes: Axes, low: float, high: float) -> None:
    """Make the vertical axis logarithmic, in Hz."""
    axes.set(yscale="log", ylim=(low, high), ylabel="Frequency (Hz)")
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 3)))
    axes.yaxis.set_minor_locator(NullLocator())
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: hertz(value)))
