"""Instrument models fitted without some of the data, to be tried on audio made from that part."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from earmark.models.arrays import Arrays
from earmark.models.audio.clip import Clip
from earmark.models.recipes import make_recipe
from earmark.models.recipes.base import Recipe
from earmark.models.training.data.examples import Example
from research.shipped.corpus import Corpus
from research.shipped.instrument import plan as instrument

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
    """Fit a 20-label instrument recipe on all but six of the sources."""
    recipe = make_recipe(name)
    data = instrument.described(recipe, corpus)
    seen = [HELD_OUT_SOURCES.isdisjoint([e.source, *e.borrows]) for e in data.examples]
    unseen = [e for e in corpus.notes if e.source in HELD_OUT_SOURCES]
    training = data.training_set([row for row, used in enumerate(seen) if used])
    return Fitted(recipe, recipe.fit(training), training.labels, unseen)
