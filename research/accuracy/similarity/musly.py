"""Musly's similarities, by its default method: timbre, scaled by mutual proximity."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from earmark.models.arrays import Array
from earmark.models.atomic import replacing
from earmark.models.audio.recording import Recording
from earmark.models.settings import AnalysisSettings
from earmark.models.training.extraction import content_digest

_RATE = 22_050


def similarities(paths: Sequence[Path]) -> Array:
    """Return a square matrix for whole clips. As Musly asks, the pool itself sets its style."""
    import pymusly

    jukebox = pymusly.MuslyJukebox()
    tracks = [_track(jukebox, path) for path in paths]
    jukebox.set_style(tracks)
    numbered = list(zip(jukebox.add_tracks(tracks), tracks, strict=True))
    return -np.array([jukebox.compute_similarity(seed, numbered) for seed in numbered])


def _track(jukebox: Any, path: Path) -> Any:
    cached = AnalysisSettings().cache_dir / "musly" / content_digest(path)
    if not cached.exists():
        track = jukebox.track_from_audiodata(Recording(path).read().at(_RATE).tolist())
        with replacing(cached, durable=False) as file:
            file.write(jukebox.serialize_track(track))
    return jukebox.deserialize_track(cached.read_bytes())
