"""What the screens let through, and how often `content` is right, on real clips that are new."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.defaults.cards import figures_of
from earmark.models.arrays import Bag
from earmark.models.audio.clip import Clip
from earmark.models.recipes.screen import KINDS, Screen, load_screen
from earmark.models.settings import AnalysisSettings
from earmark.models.store.cards import Figure
from earmark.models.training.shipped.corpus import Corpus
from earmark.models.training.shipped.wide import recordings
from earmark.models.training.shipped.wide.data import gathered_clips
from earmark.models.training.shipped.wide.figures import screen_figures
from earmark.models.training.shipped.wide.not_music import not_music_batches
from earmark.models.training.shipped.wide.scored import Scored
from earmark.models.training.shipped.wide.sounds import describe_batches

_OLDER = ("_screen-fusion", "_screen-classic")
_NEW_SPEAKERS = ("words-lt", "words-nl")
_RECORD_STRIDE = 8
_MEASURES = ("admitted_for_genre", "admitted_for_instrument", "content_accuracy")


def report(corpus: Corpus) -> Iterator[str]:
    """Yield the wide screen's figures from its folds, and the others' on clips they never met.

    Those are more.csv, a share of mixed.csv, and two speakers. Every real sound effect at hand is
    in their training data.
    """
    settings = AnalysisSettings()
    screens = [load_screen(name, settings) for name in _OLDER]
    music = recordings.music_clips(corpus.folder / "genre", ("mixed",))
    clips = gathered_clips(corpus, 3) + music[::_RECORD_STRIDE]
    batches = recordings.recording_batches(clips)
    batches += [batch for batch in not_music_batches(music) if batch.name in _NEW_SPEAKERS]
    folder = settings.cache_dir / "features" / "unseen-screens"
    heard = describe_batches(batches, partial(_features, screens), folder, corpus.jobs)
    yield f"| Screen | Kind | Clips | {' | '.join(_MEASURES)} |\n|{'---|' * (len(_MEASURES) + 3)}"
    yield from _rows("_screen-wide", figures_of("_screen-wide"))
    for screen in screens:
        sounds = [
            Scored(facts, {}, screen.kinds({"patches": bag[screen.name].astype(np.float32)}))
            for bag, facts in heard
        ]
        yield from _rows(screen.name, {f.name: f for f in screen_figures(sounds, "")})


def _features(screens: list[Screen], clip: Clip) -> Bag:
    return {screen.name: screen.extract(clip)["patches"] for screen in screens}


def _rows(screen: str, figures: dict[str, Figure]) -> Iterator[str]:
    for kind in KINDS:
        if first := figures.get(f"{kind}_{_MEASURES[0]}"):
            cells = " | ".join(f"{figures[f'{kind}_{name}'].value:.1%}" for name in _MEASURES)
            yield f"| {screen} | {kind} | {first.clips} {first.protocol.split(';')[0]} | {cells} |"
