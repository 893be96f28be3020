"""What the classic and fusion screens are trained on, and how they are measured."""

from pathlib import Path
from typing import Any

import numpy as np

from earmark.models.names import SplitBy, Task
from earmark.models.recipes.base import Recipe
from earmark.models.recipes.screen import NetworkScreen, Screen, admits
from earmark.models.settings import AnalysisSettings
from earmark.models.store.cards import Calibration, Figure, ModelCard
from earmark.models.training.evaluation import hold_out
from earmark.models.training.extraction import Described, describe_all
from earmark.models.training.metrics import share_figure
from earmark.models.training.shipped.corpus import Corpus
from earmark.models.training.shipped.credits import CREDITS
from earmark.models.training.shipped.instrument_data import instrument_audio
from earmark.models.training.shipped.screen_data import screen_audio
from earmark.models.training.splits import make_protocol
from earmark.models.training.train import store

_SCREENS = {screen.name: screen for screen in (Screen, NetworkScreen)}
NAMES = tuple(_SCREENS)


def build(name: str, corpus: Corpus, into: Path) -> ModelCard:
    """Measure one screen on held-out clips, fit it on all, and store it."""
    recipe = _SCREENS[name](AnalysisSettings())
    examples = screen_audio(corpus.music, instrument_audio(corpus), corpus.jobs)
    data = describe_all(recipe, examples, jobs=corpus.jobs)
    return store(recipe, data, into / name, *_measure_screen(recipe, data, corpus.jobs), CREDITS)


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
