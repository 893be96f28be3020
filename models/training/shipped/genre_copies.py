"""Excerpts of the MP3 collections in the mixed library's codec.

Six genres occur only in the mixed library, which is Opus. Unless the other genres' extra clips are
heard through Opus too, a model can take the codec for a sign of the genre.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from earmark.models.audio.recording import Recording
from earmark.models.settings import AnalysisSettings
from earmark.models.store.atomic import replacing
from earmark.models.training.augmentation.effects import RATE, encode
from earmark.models.training.examples import Example
from earmark.models.training.extraction import content_digest
from earmark.models.training.parallel import run_all

_START, _SECONDS, _BIT_RATE = 10.0, 10.0, 20_000


def opus_excerpts(
    examples: Sequence[Example], settings: AnalysisSettings, *, jobs: int | None = None
) -> list[Example]:
    """Return the middle 10 s of each 30 s clip as Opus at 20 kb/s, kept in the cache folder."""
    work = partial(_excerpt, settings.cache_dir / "made" / "opus")
    paths = run_all(work, [example.path for example in examples], "Opus excerpts", jobs)
    return [
        replace(example, path=path, made=True, origin=example.path)
        for path, example in zip(paths, examples, strict=True)
    ]


def _excerpt(folder: Path, source: Path) -> Path:
    path = folder / content_digest(source)
    if not path.exists():
        samples = Recording(source).read(_START, _SECONDS).at(RATE)
        with replacing(path, durable=False) as file:
            encode(file, 0.9 * samples / np.abs(samples).max(), RATE, "ogg", "libopus", _BIT_RATE)
    return path
