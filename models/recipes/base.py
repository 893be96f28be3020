"""What a recipe is: how to describe audio, how to learn from it, and how to score it."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import ClassVar, Generic, TypeVar

import numpy as np
from pydantic import BaseModel, ConfigDict, ValidationError

from earmark.models.arrays import Array, Arrays, Bag
from earmark.models.audio.clip import Clip
from earmark.models.errors import EarmarkError, ErrorCode
from earmark.models.names import Task
from earmark.models.settings import AnalysisSettings


class RecipeParameters(BaseModel):
    """The base of a recipe's `--set` parameters: bounded bools, numbers and strings."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


P = TypeVar("P", bound=RecipeParameters)


@dataclass(frozen=True)
class TrainingSet:
    """Described recordings. `targets` index `labels`, and every label occurs at least once.

    A recipe that `learns_candidates` reads `candidates` in place of `targets`.
    """

    bags: Sequence[Bag]
    targets: Array
    labels: Sequence[str]
    groups: Array
    sources: Array
    candidates: Array | None = None
    """Each recording's acceptable labels, as bools shaped (recordings, labels). None if every
    recording has one."""
    auxiliary: Array | None = None
    """Which recordings come from another kind of collection than the model is meant for."""


class Recipe(ABC, Generic[P]):
    """One method, from audio to scores. A subclass joins the table in `recipes`."""

    name: ClassVar[str]
    task: ClassVar[Task]
    description: ClassVar[str]
    limits: ClassVar[tuple[str, ...]] = ()

    networks: ClassVar[tuple[str, ...]] = ()
    """The pretrained networks that it and its screen run."""

    screen: str | None = "_screen-classic"
    """The screen that newly trained models get. A stored model keeps the one on its card."""

    versions: ClassVar[tuple[int, ...]] = (1,)
    """The versions that it can run; training uses the last. Add one when `extract` or the arrays
    change their meaning, and keep the old behaviour under `self.version`, the stored card's."""

    feature_parameters: ClassVar[tuple[str, ...]] = ()
    """The parameters that change what `extract` returns; the feature cache is keyed by them."""

    learns_candidates: ClassVar[bool] = False
    """Whether `fit` takes several acceptable labels a recording. If not, training picks one."""

    parameter_type: type[P]

    def __init__(
        self,
        settings: AnalysisSettings | None = None,
        version: int | None = None,
        /,
        **parameters: object,
    ) -> None:
        self.settings = settings or AnalysisSettings()
        self.version = self.versions[-1] if version is None else version
        try:
            self.parameters = self.parameter_type.model_validate(parameters)
        except ValidationError as error:
            faults = "; ".join(
                f"{'.'.join(map(str, fault['loc'])) or 'parameters'}: {fault['msg']}"
                for fault in error.errors()
            )
            known = ", ".join(self.parameter_type.model_fields)
            raise EarmarkError(
                ErrorCode.INVALID_REQUEST,
                f"{self.name} cannot use this ({faults}). It takes: {known}.",
            ) from None

    @property
    def needs_network(self) -> bool:
        """Whether it runs any pretrained network."""
        return bool(self.networks)

    @abstractmethod
    def extract(self, clip: Clip) -> Bag:
        """Describe one window of 0.1 to 40 s: finite, at least one row, whatever the gain."""

    @abstractmethod
    def fit(self, data: TrainingSet) -> Arrays:
        """Learn from the recordings, with a fixed seed, and return all that `score` needs."""

    @abstractmethod
    def score(self, arrays: Arrays, bags: Sequence[Bag]) -> Array:
        """Return log-scores shaped (bags, labels), on a scale that does not grow with length.

        They need not be calibrated: training learns a temperature for them.
        """

    def tags(self, bag: Bag) -> dict[str, float]:
        """Return the scores for a genre's `styles` or an instrument's `present`, if it can know."""
        return {}

    def describe(self, windows: Iterable[Clip]) -> Bag:
        """Describe a recording by the rows of all its windows."""
        return join_bags([self.extract(window) for window in windows])


def join_bags(bags: Sequence[Bag]) -> Bag:
    """Return one bag with the rows of all."""
    return {key: np.concatenate([bag[key] for bag in bags]) for key in bags[0]}
