"""Answers from models that never met the artist, and the calibration that they teach."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from sklearn.model_selection import GroupKFold

from earmark.models.arrays import Array, Arrays, Bag, softmax
from earmark.models.names import Task
from earmark.models.recipes._ranked import RankedRecipe
from earmark.models.recipes.tempo import TempoClassic, is_right
from earmark.models.store.cards import ARTIFACT_FORMAT, Calibration, Figure, ModelCard
from earmark.models.store.model import Model
from earmark.models.tasks import TASKS
from earmark.models.tasks._ranked import RankedTask
from earmark.models.training.calibration import (
    calibration_error,
    confident_threshold,
    fit_temperature,
)
from earmark.models.training.data.examples import Example
from earmark.models.training.extraction import Dataset
from earmark.models.training.metrics import share_figure
from research.shipped.tempo_key.data import reserved
from research.shipped.tempo_key.rounds import after

FOLDS = 5

_CLIP_SECONDS = 30.0  # of the annotated clips, which set the temperature and the threshold
_FURTHER_WINDOWS = {38.0: 0, 90.0: 5, 200.0: 1000}  # beyond the first ones, by the seconds heard
_SHARPNESSES = np.arange(0.6, 2.01, 0.05)
# The songs that have a tempo are dances and games. Others have a fainter beat, so these may lower
# the confidence of a song, but not raise it.
_SHARPEST_TEMPO = 1.0
_SIDING = 0.75  # what a key is worth that sides with one of two peers against the other


@dataclass(frozen=True)
class HeldOutAnswers:
    """Each clip's answer from a model that was fitted on the other folds."""

    examples: list[Example]
    answers: list[str]
    """Beats per minute, or a key."""
    correct: Array
    confidence: Array
    confident: Array
    calibration: Calibration
    """What the annotated clips of all folds teach."""
    sharpness: Arrays
    """What the songs add to that, for each length of listening."""

    def figures(self, clips: Array, protocol: str) -> list[Figure]:
        """Return the accuracy on some clips, and what their confidence is worth."""
        error = round(calibration_error(self.confidence[clips], self.correct[clips]), 4)
        return [
            share_figure("accuracy", self.correct[clips], protocol),
            Figure(name="calibration_error", value=error, clips=clips.sum(), protocol=protocol),
            share_figure("confident_share", self.confident[clips], protocol),
            share_figure("confident_accuracy", self.correct[clips & self.confident], protocol),
        ]


def fitted(recipe: RankedRecipe, data: Dataset, rows: Array) -> Arrays:
    """Fit on some rows, without the songs about whose key the peers disagree."""
    return recipe.fit(data.training_set([r for r in rows if not data.examples[r].alternatives]))


def model_of(recipe: RankedRecipe, arrays: Arrays, calibration: Calibration) -> Model:
    """Return a model whose card has no credits or figures yet."""
    card = ModelCard(
        format_version=ARTIFACT_FORMAT,
        name=recipe.name,
        version="",
        task=recipe.task,
        description=recipe.description,
        recipe=recipe.name,
        recipe_version=recipe.version,
        parameters={},
        needs_network=False,
        networks=[],
        labels=list(recipe.labels),
        calibration=calibration,
        training_data=[],
        figures=[],
        limits=list(recipe.limits),
        checksum="",
    )
    return Model(card, recipe, arrays)


def answer_held_out(recipe: RankedRecipe, data: Dataset) -> HeldOutAnswers:
    """Answer every clip as the task would, in folds by artist."""
    sources, groups = np.array([example.source for example in data.examples]), data.groups()
    annotated, folds = sources == "gtzan", np.empty(len(sources), int)
    for part in (np.flatnonzero(sources == source) for source in np.unique(sources)):
        for fold, (_, own) in enumerate(GroupKFold(FOLDS).split(part, groups=groups[part])):
            folds[part[own]] = fold
    fits = [fitted(recipe, data, np.flatnonzero(folds != fold)) for fold in range(FOLDS)]

    scores, targets = np.empty((len(folds), len(recipe.labels))), np.zeros(len(folds), int)
    hits = np.zeros(len(folds), bool)
    for row in np.flatnonzero(annotated):
        bag, example = data.bags[row], data.examples[row]
        scores[row] = recipe.score(fits[folds[row]], [bag])[0]
        targets[row] = recipe.labels.index(recipe.label_of(bag, example.label) or "")
        hits[row] = _worth(recipe, bag, scores[row], example)

    # The key's threshold comes from the development artists, so the reserved ones test the very
    # threshold that ships. The tempo's comes from all, so each fold gets that of the other folds.
    development = np.array([not reserved(example) for example in data.examples])

    def calibrated(rows: Array) -> Calibration:
        temperature = float(f"{fit_temperature(scores[rows], targets[rows]):.4g}")
        if recipe.task is Task.KEY:
            rows = annotated & development
        best = softmax(scores[rows] / temperature)[:, :-1].max(axis=1)
        threshold = confident_threshold(best, hits[rows], folds[rows])
        return Calibration(temperature=temperature, threshold=threshold)

    task, calibration = TASKS[recipe.task], calibrated(annotated)
    assert isinstance(task, RankedTask)
    models = [
        model_of(recipe, arrays, calibrated(annotated & (folds != fold)))
        for fold, arrays in enumerate(fits)
    ]
    found = [task.answer_rows(bag, models[f]) for bag, f in zip(data.bags, folds, strict=True)]
    answers = [getattr(answer, "label", None) or f"{answer.bpm:.2f}" for answer in found]
    correct = [
        is_right(float(answer), own.label)
        if isinstance(recipe, TempoClassic)
        else answer == own.label
        for answer, own in zip(answers, data.examples, strict=True)
    ]
    songs = [
        (data.bags[row], data.examples[row], fits[folds[row]])
        for row in np.flatnonzero(sources == "songs")
    ]
    return HeldOutAnswers(
        data.examples,
        answers,
        np.array(correct),
        np.array([answer.confidence for answer in found]),
        np.array([answer.confident for answer in found]),
        calibration,
        _sharpness(recipe, songs, calibration.temperature) if songs else {},
    )


def _sharpness(
    recipe: RankedRecipe, songs: Sequence[tuple[Bag, Example, Arrays]], temperature: float
) -> Arrays:
    """Find the factor on the scores with the least Brier score, for each length of listening."""
    factors = [1.0]
    for further in _FURTHER_WINDOWS.values():
        scores, worth = [], []
        for bag, example, arrays in songs:
            heard = after(bag, further)
            scores.append(recipe.score(arrays, [heard])[0] / temperature)
            worth.append(_worth(recipe, heard, scores[-1], example))
        best = [softmax(factor * np.array(scores))[:, :-1].max(axis=1) for factor in _SHARPNESSES]
        factor = _SHARPNESSES[np.square(np.array(best) - worth).sum(axis=1).argmin()]
        factors.append(min(factor, _SHARPEST_TEMPO) if isinstance(recipe, TempoClassic) else factor)
    return {
        "sharpness_seconds": np.array([_CLIP_SECONDS, *_FURTHER_WINDOWS], np.float32),
        "sharpness": np.array(factors, np.float32),
    }


def _worth(recipe: RankedRecipe, bag: Bag, scores: Array, example: Example) -> float:
    """Return how right the best-scored label is."""
    if isinstance(recipe, TempoClassic):
        return is_right(recipe.chances(bag, softmax(scores[None])[0]).choose().bpm, example.label)
    matches = recipe.labels[scores[:-1].argmax()] in example.candidates
    return matches * (_SIDING if example.alternatives else 1)
