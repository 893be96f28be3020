"""Özbek, Özkurt and Savacı 2012: wavelet ridges against DWT energies and MFCC."""

from collections.abc import Iterator
from typing import Any

import librosa
import numpy as np
from sklearn.model_selection import StratifiedKFold

from benchmarks.papers.corpus import Corpus, select
from benchmarks.papers.protocols import accuracy, fit_folds, labels_of, table, unseen_source
from earmark.models.audio.recording import Recording
from earmark.models.features.onsets import attack_start
from earmark.models.features.ridges import FRAME_LENGTH, SAMPLE_RATE, wavelet_ridges
from earmark.models.recipes import make_recipe
from earmark.models.recipes.base import Recipe
from earmark.models.training.examples import Example
from earmark.models.training.extraction import Described

_STRINGS = ("double_bass", "cello", "viola", "violin")
_WINDS = ("saxophone", "flute", "oboe", "trumpet")

# Each variant's figure in the paper, and its parameters. The paper takes the first attack alone.
_VARIANTS: dict[str, tuple[str, dict[str, object]]] = {
    "**Default**: ridges of every onset": ("", {"onsets": 16}),
    "Ridges": ("73.9", {}),
    "Ridges, mvs": ("70.2", {"mvs": True}),
    "Ridges, no log": ("73.9", {"log_energy": False}),
    "db2": ("64.6", {"features": "db2"}),
    "db2, mvs": ("67.1", {"features": "db2", "mvs": True}),
    "db8": ("62.7", {"features": "db8"}),
    "db8, mvs": ("65.5", {"features": "db8", "mvs": True}),
    "bior4.4": ("62.8", {"features": "bior4.4"}),
    "bior4.4, mvs": ("66.1", {"features": "bior4.4", "mvs": True}),
    "13 MFCC": ("85.5", {"features": "mfcc"}),
}
_PUBLISHED_NOTES = {"saxophone": "95", "flute": "85", "viola": "about 50", "violin": "about 50"}


def report(corpus: Corpus) -> Iterator[str]:
    """Yield the tables of features, of families and of notes, each after a line on its protocol."""
    recipes = {
        name: make_recipe("instrument-ridge", {"onsets": 1, **own})
        for name, (_, own) in _VARIANTS.items()
    }
    examples = corpus.instruments(_STRINGS + _WINDS)
    described = corpus.describe_each(recipes, examples)
    rows = []
    for name, data in described.items():
        within = [_ten_fold(recipes[name], select(data, own)) for own in (_philharmonia, _iowa)]
        rows.append([name, _VARIANTS[name][0], *within, unseen_source(recipes[name], data)])
    yield (
        f"Accuracy in percent on {sum(map(_philharmonia, examples))} and"
        f" {sum(map(_iowa, examples))} notes; mean recall on {len(examples):,} clips of the eight."
    )
    columns = ("Philharmonia eight, 10-fold", "Iowa seven, 10-fold", "Unseen source")
    yield table(["Features", "Paper", *columns], rows)

    eight, rows = select(described["Ridges"], _philharmonia), []
    for name, published, family in (("Strings", "79.7", _STRINGS), ("Winds", "79.9", _WINDS)):
        own = eight.subset(np.flatnonzero(np.isin(labels_of(eight), family)))
        rows.append([name, published, _ten_fold(recipes["Ridges"], own)])
    yield "Ridges within one family."
    yield table(["Family", "Paper", "Philharmonia, 10-fold"], rows)

    rows = []
    for label, published in _PUBLISHED_NOTES.items():
        errors = _note_errors([e for e in examples if _iowa(e) and e.label == label])
        rows.append([label, published, f"{np.sum(np.abs(errors) <= 1)} of {len(errors)}"])
    yield "Iowa notes from C4 to C5 whose strongest ridge is within a semitone."
    yield table(["Instrument", "Paper, percent", "Ours"], rows)


def _philharmonia(example: Example) -> bool:
    return example.source == "philharmonia"


def _iowa(example: Example) -> bool:
    other = example.label == "double_bass" or example.extra.get("variant") == "soprano_saxophone"
    return example.source == "iowa" and not other


def _ten_fold(recipe: Recipe[Any], data: Described) -> str:
    labels = labels_of(data)
    folds = StratifiedKFold(10, shuffle=True, random_state=0).split(labels, labels)
    return accuracy(fit_folds(recipe, data, folds).hits())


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
