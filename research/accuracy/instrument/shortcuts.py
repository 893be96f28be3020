"""What describing only every second patch costs `instrument-classic`."""

from collections.abc import Iterator

import numpy as np

from earmark.models.audio.clip import Clip
from earmark.models.features.groups import EVERY_SECOND
from earmark.models.features.spectral.log_mel import HOP, SAMPLE_RATE, spectra_of
from research.accuracy.instrument.held_out import fitted
from research.shipped.corpus import Corpus
from research.synthesis.batches import samples_of

_PIECES, _SECONDS = 1000, 30


def report(corpus: Corpus) -> Iterator[str]:
    """Yield accuracy both ways, on 30 s pieces that each join one held-out player's clips."""
    model = fitted("instrument-classic", corpus)
    unseen, random = model.unseen, np.random.default_rng(0)
    sounds = {example.path: samples_of(example.path) for example in unseen}
    hits = []
    for index in random.integers(len(unseen), size=_PIECES):
        label, group = unseen[index].label, unseen[index].group
        own = [sounds[e.path] for e in unseen if (e.label, e.group) == (label, group)]
        joined = np.concatenate([own[pick] for pick in random.integers(len(own), size=30)])
        spectra = spectra_of(Clip(joined[: _SECONDS * SAMPLE_RATE], SAMPLE_RATE))
        patches = [
            Clip(spectra.samples[patch.start * HOP : patch.stop * HOP], SAMPLE_RATE)
            for patch in spectra.patches
        ]
        both = (patches[EVERY_SECOND], patches)  # cut alike, so that only their number differs
        hits.append([model.label(heard) == label for heard in both])
    half, every = 100.0 * np.transpose(hits)
    reach = 1.96 * np.std(every - half) / _PIECES**0.5
    yield f"Every second patch: {half.mean():.1f}%. Every patch: {every.mean():.1f}%."
    yield f"The cost, with its 95% interval: {np.mean(every - half):.1f} ± {reach:.1f} points."
