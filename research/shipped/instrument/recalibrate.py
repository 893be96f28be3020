"""Judging the 20-label models on played music, and calibrating `instrument-fusion` on it.

Their own training clips are nearly all single notes. They have not met more.csv or mixed.csv.
"""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from earmark.models.arrays import Bag
from earmark.models.audio.clip import Clip
from earmark.models.networks.musicnn import listening as musicnn
from earmark.models.networks.yamnet import listening as yamnet
from earmark.models.recipes.base import join_bags
from earmark.models.recipes.screen.classic import Screen
from earmark.models.store.artifact import rewrite_card
from earmark.models.store.cards import Calibration, Figure, ModelCard
from earmark.models.store.model import Model
from earmark.models.store.screens import kinds_by, screen_for
from research.shipped.corpus import Corpus
from research.shipped.instrument_wide import figures, scored, weak_labels
from research.shipped.instrument_wide.artists import PLAYS
from research.shipped.instrument_wide.audio import recordings
from research.shipped.instrument_wide.audio.songs import song_batches
from research.shipped.instrument_wide.audio.sounds import UNLISTED, describe_batches
from research.shipped.instrument_wide.calibration import calibrate_leads
from research.shipped.instrument_wide.data import gathered_clips

_PROTOCOL = "clips of more.csv and mixed.csv, which it has not met"
_OF_LABELS = ("mean_recall", "accuracy", "family_accuracy")
_MOST_OF_A_PLAYER = 10


def recalibrate(folder: Path, corpus: Corpus) -> ModelCard:
    """Rewrite a stored model's calibration, and put its figures on played music first."""
    model = Model.load(folder)
    sounds = unseen_sounds(model, corpus)
    stored = model.card.calibration
    # Its own folds hold thousands of notes, and more.csv has few among its labels.
    note = stored.kind_temperatures.get("note", stored.temperature)

    def calibrate(own: Sequence[scored.Scored]) -> Calibration:
        return calibrate_leads(own, note_temperature=note)

    trial = figures.Trial.of(sounds, f"{_PROTOCOL}, calibrated on the other sources", calibrate)
    update = {"calibration": calibrate(sounds), "figures": _figures(model, trial)}
    return rewrite_card(folder, model.card.model_copy(update=update))


def remeasure(folder: Path, corpus: Corpus) -> ModelCard:
    """Put a stored model's figures on played music first, and leave its calibration."""
    model = Model.load(folder)
    trial = figures.Trial.of(
        unseen_sounds(model, corpus), _PROTOCOL, lambda _: model.card.calibration
    )
    card = model.card.model_copy(update={"figures": _figures(model, trial)})
    return rewrite_card(folder, card)


def _figures(model: Model, trial: figures.Trial) -> list[Figure]:
    """Of its own folds, keep what does not depend on the screen, which they did not run."""
    kept = [figure for figure in model.card.figures if figure.name in _OF_LABELS]
    return [*figures.lead_figures(trial, trial.sounds), *kept]


def unseen_sounds(model: Model, corpus: Corpus) -> list[scored.Scored]:
    """Score more.csv, its summed stems, and the records of mixed.csv with a known player."""
    screen, labels = screen_for(model.recipe), model.card.labels
    clips = gathered_clips(corpus, _MOST_OF_A_PLAYER)
    wanted = [c for c in clips if c.facts.lead in (*labels, UNLISTED)]
    wanted += [
        clip
        for clip in recordings.music_clips(corpus.folder / "genre" / "mixed.csv")
        if PLAYS.get(clip.facts.recording) in labels
    ]
    batches = [*recordings.recording_batches(wanted), *song_batches(clips)]
    folder = model.recipe.settings.cache_dir / "features" / f"unseen-{model.card.recipe}"
    heard = describe_batches(batches, partial(_features, model, screen), folder, corpus.jobs)
    sounds = []
    for bag, facts in scored.with_excerpts(heard):
        own = {name: rows.astype(np.float32) for name, rows in bag.items()}
        scores = dict(zip(labels, model.scores([own])[0].tolist(), strict=True))
        led = weak_labels.with_artists_lead(own | {"mtt_tags": own["tags"]}, facts, screen.settings)
        sounds.append(scored.Scored(led, scores, kinds_by(screen, own)))
    return sounds


def _features(model: Model, screen: Screen, windows: Sequence[Clip]) -> Bag:
    return join_bags([_window_features(model, screen, clip) for clip in windows])


def _window_features(model: Model, screen: Screen, clip: Clip) -> Bag:
    """Add the networks' scores that tell the records in which someone sings."""
    tags = musicnn.listen(clip, "mtt", screen.settings).tags
    singing = {"tags": tags, "logits": yamnet.listen(clip, screen.settings).logits}
    return model.recipe.extract(clip) | screen.extract(clip) | singing
