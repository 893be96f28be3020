"""What the classic and fusion screens are trained on, and how they are measured."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from earmark.models.arrays import Arrays, Bag
from earmark.models.audio.clip import Clip
from earmark.models.recipes.screen.classic import KINDS, NetworkScreen, Screen
from earmark.models.store.artifact import read_artifact, write_artifact
from earmark.models.store.cards import Calibration, Figure, ModelCard
from earmark.models.training.extraction import describe_all
from earmark.models.training.train import store
from research.shipped.corpus import Corpus
from research.shipped.credits import CREDITS
from research.shipped.instrument.data import instrument_audio
from research.shipped.instrument_wide.audio import recordings
from research.shipped.instrument_wide.audio.not_music import not_music_batches
from research.shipped.instrument_wide.audio.sounds import describe_batches
from research.shipped.instrument_wide.data import gathered_clips
from research.shipped.instrument_wide.figures import screen_figures
from research.shipped.instrument_wide.scored import Scored
from research.shipped.screen_data import screen_audio

_SCREENS = {screen.name: screen for screen in (Screen, NetworkScreen)}
NAMES = tuple(_SCREENS)

_NEW_SPEAKERS = ("words-lt", "words-nl")
_RECORD_STRIDE = 8
_PROTOCOL = "more.csv, a share of mixed.csv and two speakers, none of which it was trained on"


def build(name: str, corpus: Corpus, into: Path) -> ModelCard:
    """Fit one screen, measure it on real clips that it has not met, and store it."""
    recipe = _SCREENS[name]()
    examples = screen_audio(corpus.music, instrument_audio(corpus), corpus.jobs)
    data = describe_all(recipe, examples, jobs=corpus.jobs)
    store(recipe, data, into / name, Calibration(temperature=1, threshold=None), [], CREDITS)
    card, arrays = read_artifact(into / name)
    measured = card.model_copy(update={"figures": measure(recipe, arrays, corpus)})
    return write_artifact(into / name, measured, arrays)


def measure(screen: Screen, arrays: Arrays, corpus: Corpus) -> list[Figure]:
    """Return a screen's figures. None is for other sounds: it has met every real one at hand."""
    music = recordings.music_clips(corpus.folder / "genre" / "mixed.csv")
    batches = recordings.recording_batches(gathered_clips(corpus, 3) + music[::_RECORD_STRIDE])
    batches += [batch for batch in not_music_batches(music) if batch.name in _NEW_SPEAKERS]
    extract = partial(_features, [kind(screen.settings) for kind in _SCREENS.values()])
    folder = screen.settings.cache_dir / "features" / "unseen-screens"
    heard = describe_batches(batches, extract, folder, corpus.jobs)
    shares = np.exp(screen.score(arrays, [{"patches": bag[screen.name]} for bag, _ in heard]))
    sounds = [
        Scored(facts, {}, dict(zip(KINDS, own.tolist(), strict=True)))
        for (_, facts), own in zip(heard, shares, strict=True)
    ]
    return list(screen_figures(sounds, _PROTOCOL))


def _features(screens: list[Screen], windows: Sequence[Clip]) -> Bag:
    return {screen.name: screen.describe(windows)["patches"] for screen in screens}
