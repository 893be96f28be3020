"""An evaluation as text and as a picture."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from earmark.models.store.cards import Figure
from earmark.models.training.metrics import Evaluation


def figure_text(figure: Figure) -> str:
    """Return a figure as a person reads it, such as `81.0% (76.1 to 85.1)`."""
    if figure.name.endswith("error"):
        return f"{figure.value:.3f}"
    if not figure.interval:
        return f"{figure.value:.1%}"
    low, high = figure.interval
    return f"{figure.value:.1%} ({100 * low:.1f} to {100 * high:.1f})"


def figures_text(figures: Sequence[Figure]) -> str:
    """Return figures under the protocols that they were measured by."""
    lines = []
    for protocol in dict.fromkeys(figure.protocol for figure in figures):
        own = [figure for figure in figures if figure.protocol == protocol]
        lines.append(f"Protocol: {protocol}. {own[0].clips} clips; 95% intervals in brackets.")
        lines += [f"  {f.name.replace('_', ' '):<19} {figure_text(f)}" for f in own]
    return "\n".join(lines)


def confusion_text(evaluation: Evaluation) -> str:
    """Return the confusion matrix, with numbered columns so that it fits a terminal."""
    counts = evaluation.confusion()
    names = max(len(label) for label in evaluation.labels)
    cell = max(len(str(counts.max())), len(str(len(counts)))) + 1
    columns = "".join(f"{index + 1:>{cell}}" for index in range(len(counts)))
    lines = ["Rows are true labels, columns are answers.", f"{'':{names + 4}}{columns}  recall"]
    for index, (label, row) in enumerate(zip(evaluation.labels, counts, strict=True)):
        cells = "".join(f"{count or '.':>{cell}}" for count in row)
        recall = f"{row[index] / row.sum():.0%}" if row.any() else "-"
        lines.append(f"{index + 1:>3} {label:<{names}}{cells}  {recall:>6}")
    return "\n".join(lines)


def plot_confusion(evaluation: Evaluation, path: Path) -> None:
    """Draw the confusion matrix, each row shaded by its shares."""
    from matplotlib.figure import Figure as Canvas

    counts, labels = evaluation.confusion(), evaluation.labels
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    side = min(3.5 + 0.35 * len(labels), 30)
    canvas = Canvas(figsize=(side, side), layout="constrained")
    axes = canvas.subplots()
    axes.imshow(shares, cmap="Blues", vmin=0, vmax=1)
    for row, column in np.argwhere(counts):
        colour = "white" if shares[row, column] > 0.55 else "black"
        axes.text(column, row, counts[row, column], ha="center", va="center", color=colour, size=8)
    axes.set_xticks(range(len(labels)), labels, rotation=45, ha="right")
    axes.set_yticks(range(len(labels)), labels)
    axes.set(xlabel="Answer", ylabel="True label")
    headline = f"Accuracy {figure_text(evaluation.figures()[0])}"
    axes.set_title(f"{headline}\n{evaluation.protocol}", size=10, wrap=True)
    canvas.savefig(path, dpi=110)
