"""Özbek, Özkurt and Savacı 2011: wavelet ridges against DWT energies and MFCC."""

from collections.abc import Iterator
from typing import Any

import librosa
import numpy as np
from sklearn.model_selection import StratifiedKFold

from earmark.models.audio.recording import Recording
from earmark.models.features.onsets import attack_start
from earmark.models.features.ridges import FRAME_LENGTH, SAMPLE_RATE, wavelet_ridges
from earmark.models.recipes import make_recipe
from earmark.models.recipes.base import Recipe
from earmark.models.training.data.examples import Example
from earmark.models.training.extraction import Dataset
from research.papers.corpus import Corpus, select
from research.papers.protocols import (
    Answers,
    accuracy,
    confusion,
    fit_folds,
    labels_of,
    table,
    unseen_source,
)

_STRINGS = ("double_bass", "cello", "viola", "violin")
_WINDS = ("saxophone", "flute", "oboe", "trumpet")

_PAPER = "**Paper's**: ridges"
_PLAIN: dict[str, object] = {"log_energy": False}

# Each variant's figure in the paper, and its parameters. The paper takes the first attack alone.
_VARIANTS: dict[str, tuple[str, dict[str, object]]] = {
    _PAPER: ("73.9", _PLAIN),
    "db2": ("64.6", {**_PLAIN, "features": "db2"}),
    "db8": ("62.7", {**_PLAIN, "features": "db8"}),
    "bior4.4": ("62.8", {**_PLAIN, "features": "bior4.4"}),
    "13 MFCC": ("85.5", {"features": "mfcc"}),
    "Log ridges": ("", {}),
    "Log ridges, mvs": ("70.2", {"mvs": True}),
    "Log db2": ("", {"features": "db2"}),
    "Log db2, mvs": ("67.1", {"features": "db2", "mvs": True}),
    "Log db8": ("", {"features": "db8"}),
    "Log db8, mvs": ("65.5", {"features": "db8", "mvs": True}),
    "Log bior4.4": ("", {"features": "bior4.4"}),
    "Log bior4.4, mvs": ("66.1", {"features": "bior4.4", "mvs": True}),
    "**Default**: log ridges of every onset": ("", {"onsets": 16}),
}
_PUBLISHED_NOTES = {"saxophone": "95", "flute": "85", "viola": "about 50", "violin": "about 50"}


def features(corpus: Corpus) -> Iterator[str]:
    """Yield the accuracy of each feature, the confusion matrix, and each family on its own."""
    recipes = {
        name: make_recipe("instrument-ridge", {"onsets": 1, **own})
        for name, (_, own) in _VARIANTS.items()
    }
    examples = corpus.instruments(_STRINGS + _WINDS)
    described = corpus.describe_each(recipes, examples)
    rows, answers = [], {}
    for name, data in described.items():
        answers[name] = _ten_fold(recipes[name], select(data, _philharmonia))
        within = map(accuracy, (answers[name], _ten_fold(recipes[name], select(data, _iowa))))
        rows.append([name, _VARIANTS[name][0], *within, unseen_source(recipes[name], data)])
    yield (
        f"Accuracy in percent on {sum(map(_philharmonia, examples))} and"
        f" {sum(map(_iowa, examples))} notes; mean recall on {len(examples):,} clips of the eight."
    )
    columns = ("Philharmonia eight, 10-fold", "Iowa seven, 10-fold", "Unseen source")
    yield table(["Features", "Paper", *columns], rows)
    yield "The paper's configuration on the Philharmonia eight."
    yield confusion(answers[_PAPER])

    rows = []
    for family, published, labels in (("Strings", "79.7", _STRINGS), ("Winds", "79.9", _WINDS)):
        rows.append([family, published])
        for name in (_PAPER, "Log ridges"):
            eight = select(described[name], _philharmonia)
            own = eight.subset(np.flatnonzero(np.isin(labels_of(eight), labels)))
            rows[-1].append(accuracy(_ten_fold(recipes[name], own)))
    yield "Within one instrument family: Philharmonia, 10-fold."
    yield table(["Family", "Paper", "Ridges", "Log ridges"], rows)


def pitch(corpus: Corpus) -> Iterator[str]:
    """Yield how often the strongest ridge names the note that was played."""
    rows = []
    for label, published in _PUBLISHED_NOTES.items():
        errors = _note_errors(list(filter(_iowa, corpus.instruments([label]))))
        rows.append([label, published, f"{np.sum(np.abs(errors) <= 1)} of {len(errors)}"])
    yield "Iowa notes from C4 to C5 whose strongest ridge is within a semitone."
    yield table(["Instrument", "Paper, percent", "Ours"], rows)


def _philharmonia(example: Example) -> bool:
    return example.source == "philharmonia"


def _iowa(example: Example) -> bool:
    other = example.label == "double_bass" or example.extra.get("variant") == "soprano_saxophone"
    return example.source == "iowa" and not other


def _ten_fold(recipe: Recipe[Any], data: Dataset) -> list[Answers]:
    labels = labels_of(data)
    folds = StratifiedKFold(10, shuffle=True, random_state=0).split(labels, labels)
    return fit_folds(recipe, data, folds).answers()


def _note_errors(examples: list[Example]) -> list[float]:
    errors = []
    for example in examples:
        note = example.extra.get("note")
        if note and 60 <= (played := float(librosa.note_to_midi(note))) <= 72:
            samples = Recording(example.path).read().at(SAMPLE_RATE)
            frame = samples[attack_start(samples, SAMPLE_RATE) :][:FRAME_LENGTH]
            heard = librosa.hz_to_midi(wavelet_ridges(frame).strongest_frequency())
            errors.append(float(heard) - played)
    return errors
