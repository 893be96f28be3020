"""The plan of the tempo and key models."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from sklearn.model_selection import GroupKFold
from threadpoolctl import threadpool_limits

from earmark.models.arrays import Array, Bag, softmax
from earmark.models.recipes import make_recipe
from earmark.models.recipes._ranked import NONE, RankedRecipe
from earmark.models.recipes.tempo import TOLERANCE, TempoClassic
from earmark.models.store.artifact import write_artifact
from earmark.models.store.cards import ARTIFACT_FORMAT, Calibration, DataCredit, Figure, ModelCard
from earmark.models.store.model import is_confident
from earmark.models.training.calibration import (
    calibration_error,
    confident_threshold,
    fit_temperature,
)
from earmark.models.training.data.examples import Example
from earmark.models.training.extraction import Dataset, describe_all
from earmark.models.training.metrics import share_figure
from research.shipped.corpus import Corpus
from research.shipped.tempo_key.data import listed_clips, reserved, synthetic_clips

NAMES = ("tempo-classic", "key-classic")

_FOLDS = 5
_PROTOCOL = f"{_FOLDS}-fold over GTZAN, no artist on both sides"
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
}


@dataclass(frozen=True)
class HeldOutAnswers:
    """Each clip's answer from a model that was fitted and calibrated on the other folds."""

    examples: list[Example]
    answers: list[str]
    """Beats per minute, or a key."""
    correct: Array
    confidence: Array
    confident: Array
    scores: Array
    calibration: Calibration
    """What the recordings of all folds teach."""

    def figures(self, clips: Array, protocol: str) -> list[Figure]:
        """Return the accuracy on some clips, and what their confidence is worth."""
        error = round(calibration_error(self.confidence[clips], self.correct[clips]), 4)
        return [
            share_figure("accuracy", self.correct[clips], protocol),
            Figure(name="calibration_error", value=error, clips=clips.sum(), protocol=protocol),
            share_figure("confident_share", self.confident[clips], protocol),
            share_figure("confident_accuracy", self.correct[clips & self.confident], protocol),
        ]


def described(name: str, corpus: Corpus) -> tuple[RankedRecipe, Dataset]:
    """Return a recipe, and the features of all that it is trained on."""
    recipe = make_recipe(name)
    assert isinstance(recipe, RankedRecipe)
    recordings = listed_clips(corpus, "tempo-key.csv", recipe.task, "gtzan")
    examples = recordings + synthetic_clips(corpus, recipe.task)
    return recipe, describe_all(recipe, examples, jobs=corpus.jobs)


def answer_held_out(recipe: RankedRecipe, data: Dataset) -> HeldOutAnswers:
    """Answer every clip in folds by artist. Only the recordings calibrate the confidence."""
    groups, real = data.groups(), np.array([not example.synthetic for example in data.examples])
    folds, scores = np.empty(len(real), int), np.empty((len(real), len(recipe.labels)))
    for part in map(np.flatnonzero, (real, ~real)):
        for fold, (_, own) in enumerate(GroupKFold(_FOLDS).split(part, groups=groups[part])):
            folds[part[own]] = fold
    for fold in range(_FOLDS):
        arrays = recipe.fit(data.training_set(np.flatnonzero(folds != fold)))
        own = np.flatnonzero(folds == fold)
        scores[own] = recipe.score(arrays, [data.bags[row] for row in own])

    truths = [example.label for example in data.examples]
    clips = list(zip(data.bags, softmax(scores), truths, strict=True))
    targets = np.array([recipe.labels.index(recipe.label_of(bag, t)) for bag, _, t in clips])
    answers, hits = zip(*(_judged(recipe, *clip) for clip in clips), strict=True)
    correct = np.array(hits)

    def calibrated(rows: Array) -> tuple[Calibration, Array]:
        temperature = float(f"{fit_temperature(scores[rows], targets[rows]):.4g}")
        best = softmax(scores / temperature)[:, :-1].max(axis=1)
        threshold = confident_threshold(best[rows], correct[rows], folds[rows])
        return Calibration(temperature=temperature, threshold=threshold), best

    confidence, confident = np.empty(len(real)), np.empty(len(real), bool)
    for fold in range(_FOLDS):
        own = folds == fold
        calibration, best = calibrated(real & ~own)
        confidence[own], confident[own] = best[own], is_confident(best[own], calibration)
    return HeldOutAnswers(
        data.examples, list(answers), correct, confidence, confident, scores, calibrated(real)[0]
    )


def build(name: str, corpus: Corpus, into: Path) -> ModelCard:
    """Measure the model `name` on held-out clips, fit it on all, and store it in `into`."""
    recipe, data = described(name, corpus)
    with threadpool_limits(1):
        held_out, arrays = answer_held_out(recipe, data), recipe.fit(data.training_set())
    real = np.array([not example.synthetic for example in data.examples])
    untouched = real & [reserved(example) for example in data.examples]
    sources = Counter(example.source for example in data.examples)
    card = ModelCard(
        format_version=ARTIFACT_FORMAT,
        name=name,
        version="",
        task=recipe.task,
        description=recipe.description,
        recipe=recipe.name,
        recipe_version=recipe.version,
        parameters={},
        needs_network=False,
        networks=[],
        labels=list(recipe.labels),
        calibration=held_out.calibration,
        training_data=[
            DataCredit(name=source, clips=sources[source], credit=credit, terms=terms)
            for source, (credit, terms) in _CREDITS.items()
        ],
        figures=[
            *held_out.figures(untouched, f"{_PROTOCOL}, scored on the reserved artists"),
            *held_out.figures(
                real, f"{_PROTOCOL}, scored on all, the development artists included"
            ),
        ],
        limits=list(recipe.limits),
        checksum="",
    )
    return write_artifact(into / name, card, arrays)


def _judged(recipe: RankedRecipe, bag: Bag, shares: Array, truth: str) -> tuple[str, bool]:
    if isinstance(recipe, TempoClassic):
        bpm = recipe.tempi(bag, shares)[0]
        return f"{bpm:.2f}", truth != NONE and abs(bpm / float(truth) - 1) <= TOLERANCE
    key = recipe.labels[shares[:-1].argmax()]
    return key, key == truth
