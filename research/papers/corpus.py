"""The real audio: its lists, the clips set aside for development, and their features."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from earmark.models.arrays import Array, Arrays, Bag
from earmark.models.audio.clip import Clip
from earmark.models.errors import EarmarkError, ErrorCode
from earmark.models.recipes.base import Recipe, RecipeParameters, TrainingSet
from earmark.models.training.data.examples import Example
from earmark.models.training.data.lists import read_examples
from earmark.models.training.extraction import Dataset, describe_all


@dataclass(frozen=True)
class Corpus:
    """The data folder, and how many processes may extract features from it.

    `more` is the folder into which the clips of `instrument/more.csv` were gathered.
    """

    folder: Path
    jobs: int | None = None
    more: Path | None = None

    @cached_property
    def gtzan(self) -> list[Example]:
        """The 1,000 genre clips."""
        return read_examples(self.folder / "genre" / "gtzan.csv")

    def instruments(self, labels: Sequence[str]) -> list[Example]:
        """Return the clips of these instruments, from every source."""
        listed = read_examples(self.folder / "instrument" / "instruments.csv")
        return [example for example in listed if example.label in labels]

    @cached_property
    def development(self) -> set[Path]:
        """Every third genre clip outside the test split. Settings are chosen by these."""
        return {e.path for e in [e for e in self.gtzan if e.split != "test"][::3]}

    def reported(self, data: Dataset) -> Array:
        """Return which genre clips may be scored: all but the development clips."""
        return np.array([example.path not in self.development for example in data.examples])

    def describe(self, recipe: Recipe[Any], examples: Sequence[Example]) -> Dataset:
        """Return the features of all the clips. A figure with clips missing would mislead."""
        described = describe_all(recipe, examples, jobs=self.jobs)
        for example, reason in described.skipped:
            raise EarmarkError(ErrorCode.UNDECODABLE_AUDIO, f"{example.path}: {reason}")
        return described

    def describe_each(
        self, recipes: Mapping[str, Recipe[Any]], examples: Sequence[Example]
    ) -> dict[str, Dataset]:
        """Return each recipe's features, decoding every clip once for all of them."""
        keys = {name: _feature_key(recipe) for name, recipe in recipes.items()}
        members = {keys[name]: recipe for name, recipe in recipes.items()}
        order = sorted(members)
        together = _Together(members=json.dumps(order))
        together.recipes = [members[key] for key in order]
        joint = self.describe(together, examples)
        return {
            name: replace(joint, bags=[_part(bag, order.index(key)) for bag in joint.bags])
            for name, key in keys.items()
        }


def select(data: Dataset, wanted: Callable[[Example], bool]) -> Dataset:
    """Return the clips for which `wanted` holds."""
    return data.subset([row for row, example in enumerate(data.examples) if wanted(example)])


class _Members(RecipeParameters):
    members: str


class _Together(Recipe[_Members]):
    """Several recipes' features in one bag. It serves the feature cache, and learns nothing."""

    name = "papers"
    feature_parameters = ("members",)
    parameter_type = _Members
    recipes: Sequence[Recipe[Any]]

    def extract(self, clip: Clip) -> Bag:
        bags = enumerate(recipe.extract(clip) for recipe in self.recipes)
        return {f"{number}.{key}": rows for number, bag in bags for key, rows in bag.items()}

    def fit(self, data: TrainingSet) -> Arrays:
        raise TypeError("Fit the member recipes instead.")

    def score(self, arrays: Arrays, bags: Sequence[Bag]) -> Array:
        raise TypeError("Score with the member recipes instead.")


def _feature_key(recipe: Recipe[Any]) -> str:
    values = [getattr(recipe.parameters, name) for name in recipe.feature_parameters]
    return json.dumps([recipe.name, recipe.version, values])


def _part(bag: Bag, number: int) -> Bag:
    prefix = f"{number}."
    return {key.removeprefix(prefix): rows for key, rows in bag.items() if key.startswith(prefix)}
