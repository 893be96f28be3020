"""Batches of synthetic audio: each is seeded by its name, and written once into the cache."""

import json
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from earmark.models.arrays import Array
from earmark.models.atomic import replacing
from earmark.models.audio.clip import Clip
from earmark.models.audio.recording import Recording
from earmark.models.settings import AnalysisSettings
from earmark.models.training.augmentation.effects import RATE, write_encoded
from earmark.models.training.data.examples import Example
from earmark.models.training.parallel import run_all

Sounds = Iterator[tuple[Array, str, str]]
"""Samples at 16 kHz, each with its label and its kind."""


@dataclass(frozen=True)
class Batch:
    """A way to make sounds, and what they have in common: group, source and provenance."""

    name: str
    make: Callable[[np.random.Generator], Sounds]
    template: Example


def make_all(batches: Sequence[Batch], title: str, jobs: int | None) -> list[Example]:
    """Return every batch's clips. After a change to how they are made, clear the cache folder."""
    work = partial(_make, AnalysisSettings().cache_dir / "made")
    return [example for made in run_all(work, batches, title, jobs) for example in made]


def samples_of(path: Path, start: float = 0.0, duration: float | None = None) -> Array:
    """Return a segment of a file at the rate of synthetic audio."""
    return Recording(path).read(start, duration).at(RATE)


def _make(root: Path, batch: Batch) -> list[Example]:
    folder = root / batch.name
    index = folder / "index.json"
    if not index.exists():
        random = np.random.default_rng(zlib.crc32(batch.name.encode()))
        rows: list[tuple[str, str]] = []
        for samples, label, kind in batch.make(random):
            if not Clip(samples, RATE).silent:
                write_encoded(folder / str(len(rows)), samples, random)
                rows.append((label, kind))
        with replacing(index, durable=False) as file:
            file.write(json.dumps(rows).encode())
    return [
        replace(
            batch.template,
            path=folder / str(row),
            label=label,
            synthetic=True,
            extra={"kind": kind},
        )
        for row, (label, kind) in enumerate(json.loads(index.read_bytes()))
    ]
