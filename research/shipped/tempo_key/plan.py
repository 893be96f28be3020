"""The plan of the tempo and key models."""

from collections import Counter
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from earmark.models.names import Task
from earmark.models.recipes import make_recipe
from earmark.models.recipes._ranked import RankedRecipe
from earmark.models.store.artifact import write_artifact
from earmark.models.store.cards import DataCredit, ModelCard
from earmark.models.training.extraction import Dataset, describe_all
from research.shipped.corpus import Corpus
from research.shipped.tempo_key.data import listed_clips, reserved, synthetic_clips
from research.shipped.tempo_key.gathered import electronic_clips, whole_songs, with_peers_keys
from research.shipped.tempo_key.held_out import FOLDS, answer_held_out, fitted, model_of
from research.shipped.tempo_key.rounds import describe_whole

NAMES = ("tempo-classic", "key-classic")

_PROTOCOL = f"{FOLDS}-fold over 30 s clips of GTZAN, no artist on both sides"
_CREDITS = {
    "gtzan": (
        "G. Tzanetakis (2002); artists by B. Sturm (2014); tempi from the repository "
        "TempoBeatDownbeat/gtzan_tempo_beat; keys by A. Lerch",
        "Commercial recordings gathered for research, without a licence; tempi: none seen; "
        "keys: MIT",
    ),
    "synthetic": (
        "Loops, chords, clicks, drones and noise that Earmark generates, some with drums from "
        "Virtuosity Drums, VCSL and jsvaldezv/instruments-classifier; speech from Asterisk's "
        "prompts, by Allison Smith, June Wallack, Carlo Flora and Maxim",
        "Drums: CC0, CC BY or unknown; speech: CC BY-SA 3.0 and CC BY 3.0",
    ),
    "songs": (
        "Whole songs from ballroom playlists, Korean charts, rhythm games and Jamendo. Tempi are "
        "the games' chart makers', or model-labelled from the dance; keys are those on which "
        "Essentia and Mixxx agree",
        "Jamendo's are Creative Commons; the rest have no licence",
    ),
    "electronic": (
        "Ishkur's Guide to Electronic Music 2.5; each style's range of tempi is model-labelled",
        "Commercial excerpts, without a licence",
    ),
}


def described(name: str, corpus: Corpus) -> tuple[RankedRecipe, Dataset]:
    """Return a recipe, and the features of all that it is trained or calibrated on.

    The reserved songs and electronic excerpts are no part of it.
    """
    recipe = make_recipe(name)
    assert isinstance(recipe, RankedRecipe)
    examples = listed_clips(corpus, "tempo-key.csv", recipe.task, "gtzan")
    examples += synthetic_clips(corpus, recipe.task)
    songs = [song for song in whole_songs(corpus) if not reserved(song)]
    if recipe.task is Task.TEMPO:
        examples += [clip for clip in electronic_clips(corpus) if not reserved(clip)]
    else:
        songs = with_peers_keys(songs)
    clips = describe_all(recipe, examples, jobs=corpus.jobs)
    whole = describe_whole(name, [song for song in songs if song.label], corpus.jobs)
    return recipe, Dataset(
        clips.examples + whole.examples, clips.bags + whole.bags, clips.digests + whole.digests, []
    )


def build(name: str, corpus: Corpus, into: Path) -> ModelCard:
    """Measure the model `name` on held-out clips, fit it on all, and store it in `into`."""
    recipe, data = described(name, corpus)
    with threadpool_limits(1):
        held_out = answer_held_out(recipe, data)
        arrays = fitted(recipe, data, np.arange(len(data.examples))) | held_out.sharpness
    annotated = np.array([example.source == "gtzan" for example in data.examples])
    untouched = annotated & [reserved(example) for example in data.examples]
    sources = Counter(example.source for example in data.examples if not example.alternatives)
    card = model_of(recipe, arrays, held_out.calibration).card
    card.training_data = [
        DataCredit(name=source, clips=sources[source], credit=credit, terms=terms)
        for source, (credit, terms) in _CREDITS.items()
        if sources[source]
    ]
    card.figures = [
        *held_out.figures(untouched, f"{_PROTOCOL}, scored on the reserved artists"),
        *held_out.figures(
            annotated, f"{_PROTOCOL}, scored on all, the development artists included"
        ),
    ]
    return write_artifact(into / name, card, arrays)
