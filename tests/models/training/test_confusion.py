"""A confusion matrix is legible whatever the labels' script."""

import unicodedata

import numpy as np
import pytest

from earmark.models.training.confusion import confusion_text, plot_confusion
from earmark.models.training.metrics import Evaluation

NAMES = ["演歌", "Шансон", "K$_$pop", "cafe\u0301", "Jazz"]


@pytest.fixture
def evaluation():
    rows = np.arange(len(NAMES))
    labels = [f"label_{row}" for row in rows]
    return Evaluation("by hand", labels, rows, rows, np.ones(len(rows)), rows > 0)


def columns(line):
    widths = [2 if unicodedata.east_asian_width(letter) == "W" else 1 for letter in line]
    return sum(widths) - sum(bool(unicodedata.combining(letter)) for letter in line)


def test_the_columns_line_up_under_wide_and_combining_letters(evaluation):
    text = confusion_text(evaluation, dict(zip(evaluation.labels, NAMES, strict=True)))
    assert all(name in text for name in NAMES)
    assert len({columns(line) for line in text.splitlines()[1:]}) == 1


@pytest.mark.filterwarnings("error:Glyph")
def test_the_picture_has_no_missing_glyph(evaluation, tmp_path, caplog):
    names = [*NAMES[:-1], "\U000e0fff"]  # unassigned, so that no font can have it
    plot_confusion(evaluation, dict(zip(evaluation.labels, names, strict=True)), tmp_path / "a.png")
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert "#5" in caplog.text
    assert "Шансон" not in caplog.text
