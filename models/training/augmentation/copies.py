"""Altered copies of training clips, kept in the cache folder."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from earmark.models.audio.recording import Recording
from earmark.models.errors import EarmarkError
from earmark.models.settings import AnalysisSettings
from earmark.models.training.augmentation.effects import (
    RATE,
    detuned,
    recorded_elsewhere,
    write_encoded,
)
from earmark.models.training.data.examples import Example
from earmark.models.training.extraction import content_digest
from earmark.models.training.parallel import run_all

_SECONDS = 10.0


def altered_copies(
    examples: Sequence[Example], count: int, settings: AnalysisSettings, *, jobs: int | None = None
) -> list[Example]:
    """Return `count` copies of each readable clip: up to 10 s, detuned and recorded elsewhere."""
    work = partial(_copies, settings.cache_dir / "made" / "copies", count)
    made = run_all(work, [example.path for example in examples], "Altered copies", jobs)
    return [
        replace(example, path=path, synthetic=True, origin=example.path)
        for paths, example in zip(made, examples, strict=True)
        for path in paths
    ]


def _copies(folder: Path, count: int, source: Path) -> list[Path]:
    try:
        digest = content_digest(source)
        paths = [folder / f"{digest}-{index}" for index in range(count)]
        windows = [] if all(path.exists() for path in paths) else Recording(source).excerpt()
    except (OSError, EarmarkError):
        return []  # the original is reported when its features are read
    for index, path in enumerate(paths if windows else []):
        random = np.random.default_rng([int(digest[:16], 16), index])
        window = windows[random.integers(len(windows))]
        clip = window.cut(random.uniform(0, max(0.0, window.duration - _SECONDS)), _SECONDS)
        samples = detuned((window if clip.silent else clip).at(RATE), random.uniform(-1, 1))
        write_encoded(path, recorded_elsewhere(samples, random), random)
    return paths
