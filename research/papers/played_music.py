"""Özbek, Özkurt and Savacı 2011: training on single notes and testing on played music, and back."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
from sklearn.model_selection import LeaveOneGroupOut

from earmark.models.arrays import Array
from earmark.models.audio.recording import Recording
from earmark.models.features.ridges import FRAME_LENGTH, SAMPLE_RATE
from earmark.models.features.spectral.spectra import split_frames
from earmark.models.recipes import make_recipe
from earmark.models.recipes.instrument.ridge import InstrumentRidge
from earmark.models.training.data.examples import Example
from earmark.models.training.data.lists import read_examples
from earmark.models.training.extraction import Dataset
from research.papers.corpus import Corpus
from research.papers.protocols import confusion, fit_folds, labels_of, mean_recall, table

_SHARED = ("cello", "oboe", "violin")
_PLAYED = (*_SHARED, "piano")
_FRAMES = 150  # of one instrument in one source, so that no long recording outweighs the others
_QUIETEST = 10 ** (-20 / 10)  # of a clip's loudest frame

_PAPER = "**Paper's**: ridges"
_VARIANTS: dict[str, dict[str, Any]] = {
    _PAPER: {"log_energy": False},
    "Log ridges": {},
    "Log db2": {"features": "db2"},
    "13 MFCC": {"features": "mfcc"},
}
# The means of the diagonals of the paper's tables 7 and 5.
_PUBLISHED = ("In the paper", "44.9", "56.2", "58.9")


def transfer(corpus: Corpus) -> Iterator[str]:
    """Yield the mean recall in each direction, and the two confusion matrices."""
    if not corpus.more:
        yield "The experiment on played music needs --more."
        return
    listed = read_examples(corpus.more / "more.csv") + corpus.instruments(_PLAYED)
    played, frames = _frames([e for e in listed if e.label in _PLAYED and _kind(e) == "phrase"])
    notes = [e for e in corpus.instruments(_SHARED) if e.source == "iowa" and _kind(e) == "note"]
    recipes = {
        name: make_recipe("instrument-ridge", {"onsets": 1, **own})
        for name, own in _VARIANTS.items()
    }
    rows, answers = [], {}
    for name, attacks in corpus.describe_each(recipes, notes).items():
        recipe = recipes[name]
        assert isinstance(recipe, InstrumentRidge)
        bags = [{"attacks": recipe.describe_frame(frame)[None]} for frame in frames]
        data = Dataset(played + notes, bags + attacks.bags, [], [])
        music = np.flatnonzero(np.isin(labels_of(data)[: len(played)], _SHARED))
        single = len(played) + np.arange(len(notes))
        answers[name] = fit_folds(recipe, data, [(single, music), (music, single)]).answers()
        sources = LeaveOneGroupOut().split(played, groups=[e.source for e in played])
        within = mean_recall(fit_folds(recipe, data, sources).answers())
        rows.append([name, *(mean_recall([own]) for own in answers[name]), within])
    yield (
        f"Mean recall in percent on {len(notes)} Iowa notes and {len(music):,} frames of played"
        f" music; {len(played):,} frames with the piano."
    )
    columns = ("Notes to played", "Played to notes", "Played to played, with piano, unseen source")
    yield table(["Features", *columns], [*rows, _PUBLISHED])
    for direction, own in zip(("notes", "played music"), answers[_PAPER], strict=True):
        yield f"The paper's configuration, trained on {direction}."
        yield confusion([own])


def _kind(example: Example) -> str:
    return example.extra.get("kind", "")


def _frames(examples: list[Example]) -> tuple[list[Example], list[Array]]:
    """Return evenly spread frames above an energy threshold, each with the clip that it is from."""
    found: dict[tuple[str, str], list[tuple[Example, Array]]] = defaultdict(list)
    for example in examples:
        samples = Recording(example.path).read(0, 60).at(SAMPLE_RATE)
        frames = split_frames(samples, length=FRAME_LENGTH, hop=FRAME_LENGTH)
        energy = frames.var(axis=1)
        loud = frames[energy > _QUIETEST * energy.max()]
        found[example.source, example.label] += [(example, frame) for frame in loud]
    kept = [
        own[index]
        for own in found.values()
        for index in np.linspace(0, len(own) - 1, min(len(own), _FRAMES)).astype(int)
    ]
    return [example for example, _ in kept], [frame for _, frame in kept]
