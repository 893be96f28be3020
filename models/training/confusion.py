"""A confusion matrix as text and as a picture, with labels in any script."""

import logging
import unicodedata
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from rich.cells import cell_len

from earmark.models.labels.spelling import padded
from earmark.models.rounding import percent
from earmark.models.training.metrics import Evaluation
from earmark.models.training.report import figure_text

_USUAL_FONT = "DejaVu Sans"

_log = logging.getLogger(__name__)


def confusion_text(evaluation: Evaluation, spellings: Mapping[str, str]) -> str:
    """Return the confusion matrix, with numbered columns so that it fits a terminal."""
    counts = evaluation.confusion()
    names = [spellings.get(label, label) for label in evaluation.labels]
    cell = max(len(str(counts.max())), len(str(len(counts)))) + 1
    width = max(map(cell_len, names))
    columns = "".join(f"{index + 1:>{cell}}" for index in range(len(counts)))
    lines = ["Rows are true labels, columns are answers.", f"{'':{width + 4}}{columns}  recall"]
    for index, (name, row) in enumerate(zip(names, counts, strict=True)):
        cells = "".join(f"{count or '.':>{cell}}" for count in row)
        recall = percent(row[index] / row.sum()) if row.any() else "-"
        lines.append(f"{index + 1:>3} {padded(name, width)}{cells}  {recall:>6}")
    return "\n".join(lines)


def plot_confusion(evaluation: Evaluation, spellings: Mapping[str, str], path: Path) -> None:
    """Draw the confusion matrix, each row shaded by its shares.

    A label that no installed font can write is shown as its row's number in `confusion_text`.
    """
    from matplotlib.figure import Figure

    counts = evaluation.confusion()
    names = [spellings.get(label, label) for label in evaluation.labels]
    fonts, missing = _fonts_for("".join(names))
    if missing:
        unwritten = {name: f"#{at}" for at, name in enumerate(names, 1) if missing & set(name)}
        _log.warning(
            "No installed font can write these labels, so the picture numbers them: %s. Install "
            "one, such as Noto, and delete Matplotlib's font cache.",
            ", ".join(f"{number} {name}" for name, number in unwritten.items()),
        )
        names = [unwritten.get(name, name) for name in names]
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    side = min(2.7 + 0.35 * len(names) + 0.08 * max(map(cell_len, names)), 30)
    figure = Figure(figsize=(side, side), layout="constrained")
    axes = figure.subplots()
    axes.imshow(shares, cmap="Blues", vmin=0, vmax=1)
    for row, column in np.argwhere(counts):
        colour = "white" if shares[row, column] > 0.55 else "black"
        axes.text(column, row, counts[row, column], ha="center", va="center", color=colour, size=8)
    axes.set_xticks(
        range(len(names)), names, rotation=45, ha="right", family=fonts, parse_math=False
    )
    axes.set_yticks(range(len(names)), names, family=fonts, parse_math=False)
    axes.set(xlabel="Answer", ylabel="True label")
    headline = f"Accuracy {figure_text(evaluation.figures()[0])}"
    axes.set_title(f"{headline}\n{evaluation.protocol}", size=10, wrap=True)
    figure.savefig(path, dpi=110)


def _fonts_for(text: str) -> tuple[list[str], set[str]]:
    """Return font families that together write the text, and the characters that none has."""
    from matplotlib.font_manager import fontManager
    from matplotlib.ft2font import FT2Font

    missing = {letter for letter in text if unicodedata.category(letter) != "Cf"}
    upright = [font for font in fontManager.ttflist if (font.style, font.weight) == ("normal", 400)]
    families = []
    for font in sorted(
        upright, key=lambda f: (f.name != _USUAL_FONT, "Sans" not in f.name, f.name)
    ):
        if not missing:
            break
        # Matplotlib's last resort has a placeholder for every character; `cm` are TeX's symbols.
        if font.name.startswith(("Last Resort", "cm")) or not Path(font.fname).exists():
            continue
        glyphs = FT2Font(font.fname).get_charmap()
        if written := {letter for letter in missing if ord(letter) in glyphs}:
            families.append(font.name)
            missing -= written
    return list(dict.fromkeys([_USUAL_FONT, *families])), missing
