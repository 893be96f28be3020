"""Real bands with known parts: the stems of one song, summed in every combination."""

from collections import defaultdict
from functools import partial
from itertools import combinations

import numpy as np

from earmark.models.audio.clip import Clip
from earmark.models.training.augmentation.effects import RATE, unit_level
from research.shipped.instrument_wide.audio.recordings import Listed, fold_of
from research.shipped.instrument_wide.audio.sounds import Batch, Facts, Sounds
from research.synthesis.batches import samples_of

SUMMED = {"medleydb": "medleydb-summed", "mt5": "mt5-summed"}
"""The sources of stems, and the source that their sums are given."""

_SECONDS = 12
_LEAST_ACTIVE = 0.5  # of the seconds, in which a stem must sound to be summed
_LEADERS = ("voice", "electric_guitar", "acoustic_guitar")


def song_batches(clips: list[Listed]) -> list[Batch]:
    """Return one batch for each source of stems."""
    batches = []
    for source, summed in SUMMED.items():
        stems = [c for c in clips if c.facts.source == source and c.facts.kind == "solo"]
        batches.append(Batch(summed, fold_of(source), partial(_sums, stems, summed)))
    return batches


def _sums(stems: list[Listed], source: str, random: np.random.Generator) -> Sounds:
    songs: dict[str, dict[str, Listed]] = defaultdict(dict)
    for stem in stems:
        songs[stem.facts.recording].setdefault(stem.facts.lead, stem)
    for song, own in songs.items():
        tracks = [samples_of(stem.path, 0, 120) for stem in own.values()]
        seconds = min(map(len, tracks)) // RATE
        levels = np.array([t[: seconds * RATE].reshape(-1, RATE).std(axis=1) for t in tracks])
        sounding = levels > 0.15 * levels.max(axis=1, keepdims=True)
        start = int(np.convolve(sounding.sum(axis=0), np.ones(_SECONDS), "valid").argmax())
        playing = {
            label: unit_level(track[start * RATE : min(start + _SECONDS, seconds) * RATE])
            for label, track, active in zip(own, tracks, sounding, strict=True)
            if active[start : start + _SECONDS].mean() >= _LEAST_ACTIVE
        }
        for size in range(2, len(playing) + 1):
            for parts in combinations(sorted(playing), size):
                lead = next((label for label in _LEADERS if label in parts), "")
                under = [0 if label == lead else random.uniform(0, 6) for label in parts]
                gains = 10 ** (-np.array(under) / 20)
                mixed = gains @ np.array([playing[label] for label in parts])
                yield [Clip(mixed, RATE)], Facts("band", lead, parts, True, source, song, real=True)
