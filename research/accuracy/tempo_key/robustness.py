"""What the shipped models say of recordings that have no tempo or key label."""

import csv

import numpy as np

from earmark.models.analysis import analyse
from earmark.models.options import ClassifyOptions
from research.accuracy.tempo_key.tables import Table
from research.shipped.corpus import Corpus


def steadiness(corpus: Corpus) -> Table:
    """Yield the precision of tempi in electronic music.

    Sequenced music is mostly made at a whole tempo, which a guess would meet one time in five.
    """
    folder, options = corpus.folder / "genre", ClassifyOptions(tasks=["tempo", "key"])
    with (folder / "mixed.csv").open(newline="", encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["source"] == "microgenres"]
    electronic = [analyse(folder / r["path"], options) for r in rows if r["genres"] == "electronic"]
    tempi = np.array([r.tempo.bpm for r in electronic if r.tempo and r.tempo.confident])
    keys = sum(result.key.confident for result in electronic if result.key)
    whole = (np.abs(tempi - tempi.round()) <= 0.1).sum()
    yield "Electronic previews with a confident tempo", f"{len(tempi)} of {len(electronic)}"
    yield "Those within 0.1 of a whole BPM", f"{whole} of {len(tempi)}"
    yield "Electronic previews with a confident key", f"{keys} of {len(electronic)}"
