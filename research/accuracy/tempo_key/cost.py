"""The CPU time that tempo and key add to the default answer."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.timing import compare
from earmark.models.analysis import analyse
from earmark.models.audio.recording import Recording
from earmark.models.options import ClassifyOptions
from earmark.models.training.augmentation.effects import encode
from research.accuracy.tempo_key.tables import Table
from research.shipped.corpus import Corpus

_RATE, _BIT_RATE = 44_100, 192_000


def cost(corpus: Corpus) -> Table:
    """Yield CPU times on a 30 s MP3, each taken in turn with the default answer's."""
    samples = Recording(corpus.folder / "samples" / "folk-song.ogg").read(30, 30).at(_RATE)
    yield "Tasks", "CPU time", "The default answer", "Ratio"
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "song.mp3")
        with path.open("wb") as file:
            encode(file, np.clip(samples, -1, 1), _RATE, "mp3", "libmp3lame", _BIT_RATE)
        for task in ("all", "tempo", "key"):
            asked = partial(analyse, path, ClassifyOptions(tasks=[task]))
            timed = compare(partial(analyse, path), asked, repeats=21)
            yield (
                task,
                f"{1e3 * timed.peer:.0f} ms",
                f"{1e3 * timed.ours:.0f} ms",
                f"{timed.ratio:.2f}",
            )
