"""Model-labelled excerpts of finished music, in which one instrument or a voice leads.

No list of notes holds a singer with a band. These labels come from the MTT network's tags and from
knowing who leads a record, so they are noisy: they are trained on and never scored.
"""

from collections import Counter
from collections.abc import Sequence
from functools import partial

import numpy as np

from earmark.models.audio.clip import Clip
from earmark.models.labels.instruments import MTT_TAGS
from earmark.models.networks.musicnn.forward import load_network
from earmark.models.networks.musicnn.listening import listen
from earmark.models.settings import AnalysisSettings
from earmark.models.training.augmentation.effects import RATE, recorded_elsewhere
from earmark.models.training.data.examples import Example
from research.synthesis.batches import Batch, Sounds, samples_of
from research.synthesis.phrases import SECONDS

SOURCE = "excerpts"

_SAXOPHONISTS = frozenset(
    {
        "branford marsalis trio",
        "coleman hawkins",
        "dexter gordon",
        "james carter",
        "joe henderson",
        "joe lovano",
    }
)
_AMPLIFIED = frozenset({"albert collins", "magic slim & the teardrops", "stevie ray vaughan"})
_RICH_GENRES = ("blues", "classical", "jazz")  # where instruments lead, more of a track is tried
_PER_TRACK = 2  # of each label


def excerpt_batches(music: Sequence[Example]) -> list[Batch]:
    """Return one batch for each genre."""
    batches = []
    for genre in sorted({example.label for example in music}):
        tracks = [example for example in music if example.label == genre]
        template = Example(tracks[0].path, genre, source=SOURCE)
        batches.append(Batch(f"{SOURCE}/{genre}", partial(_excerpts, tracks), template))
    return batches


def _excerpts(tracks: list[Example], random: np.random.Generator) -> Sounds:
    settings = AnalysisSettings()
    names = load_network("mtt", settings).tags
    for track in tracks:
        whole = Clip(samples_of(track.path), RATE)
        taken: Counter[str] = Counter()
        for index in random.permutation(9)[: 6 if track.label in _RICH_GENRES else 2]:
            clip = whole.cut(index * SECONDS, SECONDS)
            if clip.silent:
                continue
            tags = dict(zip(names, listen(clip, "mtt", settings).tags[0], strict=True))
            label = _leader(tags, track)
            if label and taken[label] < _PER_TRACK:
                taken[label] += 1
                yield recorded_elsewhere(clip.samples, random, room=0.2), label, "excerpt"


def _leader(tags: dict[str, float], track: Example) -> str | None:
    voice = max(tags[name] for name in MTT_TAGS["voice"])
    if voice > 0.12:
        return "voice" if voice > 0.35 else None
    if track.group in _SAXOPHONISTS and max(tags["piano"], tags["guitar"], tags["drums"]) < 0.2:
        return "saxophone"
    best = max(("piano", "violin", "cello", "flute", "guitar"), key=lambda name: tags[name])
    if best == "guitar" and tags[best] > 0.25:
        if track.group in _AMPLIFIED or track.label == "metal":
            return "electric_guitar"
        unplugged = track.label in ("blues", "classical", "country") and tags["rock"] < 0.05
        return "acoustic_guitar" if unplugged and tags[best] > 0.7 else None
    believable = best == "piano" or track.label == "classical"
    return best if believable and tags[best] > 0.55 else None
