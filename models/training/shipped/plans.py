"""What each shipped model is trained on, and by which protocols its card is measured."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from earmark.models.names import SplitBy, Task
from earmark.models.recipes import RECIPES, make_recipe
from earmark.models.recipes.base import Recipe
from earmark.models.recipes.screen import NetworkScreen, Screen, admits
from earmark.models.settings import AnalysisSettings
from earmark.models.store.cards import Calibration, Figure, ModelCard
from earmark.models.training.augmentation.copies import altered_copies
from earmark.models.training.evaluation import evaluate_recipe, hold_out
from earmark.models.training.examples import Example
from earmark.models.training.extraction import Described, describe_all
from earmark.models.training.lists import read_examples
from earmark.models.training.metrics import share_figure
from earmark.models.training.shipped.credits import CREDITS
from earmark.models.training.shipped.instrument_data import made_instrument_audio
from earmark.models.training.shipped.screen_data import screen_audio
from earmark.models.training.splits import make_protocol
from earmark.models.training.train import store

_SCREENS = {screen.name: screen for screen in (Screen, NetworkScreen)}
NAMES = (*_SCREENS, *RECIPES)


@dataclass(frozen=True)
class Corpus:
    """The labelled audio in a data folder, and the audio that is made from it on demand."""

    folder: Path
    jobs: int | None = None

    @cached_property
    def music(self) -> list[Example]:
        """GTZAN and Emotify."""
        lists = (self.folder / "genre" / name for name in ("gtzan.csv", "emotify.csv"))
        return [example for path in lists for example in read_examples(path)]

    @cached_property
    def notes(self) -> list[Example]:
        """The real instrument clips."""
        return read_examples(self.folder / "instrument" / "instruments.csv")

    @cached_property
    def instruments(self) -> list[Example]:
        """The real instrument clips and all that is made for them."""
        return self.notes + made_instrument_audio(self.notes, self.music, self.jobs)

    def described(self, recipe: Recipe[Any]) -> Described:
        """Return a recipe's training data. The papers' methods get the real clips alone."""
        default = recipe.name.endswith(("classic", "fusion"))
        if isinstance(recipe, Screen):
            examples = screen_audio(self.music, self.instruments, self.jobs)
        elif recipe.task is Task.INSTRUMENT:
            examples = self.instruments if default else self.notes
        else:
            copies = (
                altered_copies(self.music, 1, recipe.settings, jobs=self.jobs) if default else []
            )
            examples = self.music + copies
        return describe_all(recipe, examples, jobs=self.jobs)


def gtzan_only(data: Described) -> Described:
    """Return the clips that published GTZAN figures use."""
    return data.subset([i for i, example in enumerate(data.examples) if example.source == "gtzan"])


def build(name: str, corpus: Corpus, into: Path) -> ModelCard:
    """Measure one model on held-out clips, fit it on all, and store it."""
    recipe = _SCREENS[name](AnalysisSettings()) if name in _SCREENS else make_recipe(name)
    data = corpus.described(recipe)
    if name in _SCREENS:
        calibration, figures = _measure_screen(recipe, data, corpus.jobs)
    elif recipe.task is Task.GENRE:
        calibration, figures = _measure_genre(recipe, data, corpus.jobs)
    else:
        held_out = hold_out(recipe, data, make_protocol(data, SplitBy.SOURCE), jobs=corpus.jobs)
        calibration, figures = held_out.calibration(), held_out.evaluation().figures()
        figures.sort(key=lambda figure: figure.name != "mean_recall")
    return store(recipe, data, into / name, calibration, figures, CREDITS)


def _measure_genre(
    recipe: Recipe[Any], data: Described, jobs: int | None
) -> tuple[Calibration, list[Figure]]:
    figures = []
    for by, fitted in ((SplitBy.TRAIN_VALID, "train + valid"), (SplitBy.TRAIN, "train")):
        correct = evaluate_recipe(recipe, gtzan_only(data), by, calibrated=False, jobs=jobs).correct
        protocol = f"GTZAN's fault-filtered test split, fitted on {fitted}"
        figures.append(share_figure("accuracy", correct, protocol))
    held_out = hold_out(recipe, data, make_protocol(data, SplitBy.GROUP), jobs=jobs)
    folds, everything = (
        "5-fold over GTZAN and Emotify, no artist on both sides",
        held_out.evaluation(),
    )
    # Settings were chosen on the other clips. The listed split has nine artists on both sides, so
    # the headline scores its test clips under the stricter folds.
    untouched = np.array([data.examples[row].split == "test" for row in held_out.rows])
    headline = everything.of(untouched, f"{folds}, scored on GTZAN's test clips").figures()
    protocol = f"{folds}, scored on all clips, those that settings were chosen on included"
    figures.append(share_figure("accuracy", everything.correct, protocol))
    return held_out.calibration(), headline + figures


def _measure_screen(
    recipe: Recipe[Any], data: Described, jobs: int | None
) -> tuple[Calibration, list[Figure]]:
    held_out = hold_out(recipe, data, make_protocol(data, SplitBy.GROUP), jobs=jobs)
    protocol = "3 s clips, 5-fold with no artist, source or speaker on both sides"
    kinds = [dict(zip(held_out.labels, row, strict=True)) for row in np.exp(held_out.scores)]
    figures = []
    for task in Task:
        admitted = np.array([admits(own, task, "") for own in kinds])
        for index, kind in enumerate(held_out.labels):
            own = admitted[held_out.targets == index]
            figures.append(share_figure(f"{kind}_admitted_for_{task}", own, protocol))
    return Calibration(temperature=1, threshold=None), figures
