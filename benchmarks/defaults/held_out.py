"""Default models fitted without some of the data, to be tried on audio made from that part."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from earmark.models.arrays import Arrays
from earmark.models.audio.clip import Clip
from earmark.models.names import Task
from earmark.models.recipes import make_recipe
from earmark.models.recipes.base import Recipe
from earmark.models.training.examples import Example
from earmark.models.training.shipped import genre, instrument
from earmark.models.training.shipped.corpus import Corpus

HELD_OUT_SOURCES = frozenset({"kaggle", "karoryfer", "medley", "mtg", "stems", "versilian"})


@dataclass(frozen=True)
class Fitted:
    """A recipe with its arrays, and the real clips that it has not met."""

    recipe: Recipe[Any]
    arrays: Arrays
    labels: Sequence[str]
    unseen: list[Example]

    def label(self, windows: Sequence[Clip]) -> str:
        """Return the best label for a recording."""
        scores = self.recipe.score(self.arrays, [self.recipe.describe(windows)])
        return self.labels[int(scores.argmax())]


@cache
def fitted(name: str, corpus: Corpus) -> Fitted:
    """Fit on GTZAN's train and valid clips, or on all but six of the instrument sources."""
    recipe = make_recipe(name)
    data = {Task.GENRE: genre, Task.INSTRUMENT: instrument}[recipe.task].described(recipe, corpus)
    if recipe.task is Task.GENRE:
        seen = [e.split in ("train", "valid") for e in data.examples]
        unseen = [e for e in corpus.music if e.split == "test"]
    else:
        seen = [HELD_OUT_SOURCES.isdisjoint([e.source, *e.borrows]) for e in data.examples]
        unseen = [e for e in corpus.notes if e.source in HELD_OUT_SOURCES]
    training = data.training_set([row for row, used in enumerate(seen) if used])
    return Fitted(recipe, recipe.fit(training), training.labels, unseen)
