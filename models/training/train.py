"""From described clips to a stored model."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from earmark.models.arrays import Arrays
from earmark.models.errors import EarmarkError, ErrorCode
from earmark.models.names import SplitBy, Task
from earmark.models.recipes.base import Recipe
from earmark.models.store.artifact import write_artifact
from earmark.models.store.cards import ARTIFACT_FORMAT, Calibration, DataCredit, Figure, ModelCard
from earmark.models.training.candidates import fit_recipe
from earmark.models.training.data.spellings import spellings_of
from earmark.models.training.evaluation import as_trained, fit_familiarity, unscreened
from earmark.models.training.extraction import Dataset
from earmark.models.training.metrics import Evaluation
from earmark.models.training.splits import make_protocol

FEWEST_CLIPS = 3
"""The clips that a label needs, so that one can be held out and two remain."""

_UNCREDITED = ("Whoever trained this model", "Not stated")


def train(
    recipe: Recipe[Any],
    data: Dataset,
    folder: Path,
    *,
    by: SplitBy = SplitBy.AUTO,
    jobs: int | None = None,
) -> tuple[ModelCard, Evaluation]:
    """Measure and calibrate the recipe on held-out clips, then fit it on all and store it."""
    check_labels(data)
    protocol = make_protocol(data, by)
    if len(protocol.folds) < 2:
        raise EarmarkError(
            ErrorCode.INVALID_REQUEST,
            f"Calibration needs two folds or more, and this protocol gives one: "
            f"{protocol.description}. Use --split group, source or random.",
        )
    held_out = as_trained(recipe, data, protocol, jobs=jobs)
    evaluation, exempt = held_out.evaluation(), unscreened(recipe, data, jobs)
    calibration = held_out.calibration().model_copy(update={"unscreened": exempt})
    more = fit_familiarity(recipe, data, jobs).to_arrays() if recipe.task is Task.GENRE else {}
    return store(recipe, data, folder, calibration, evaluation.figures(), more=more), evaluation


def store(
    recipe: Recipe[Any],
    data: Dataset,
    folder: Path,
    calibration: Calibration,
    figures: Sequence[Figure],
    credits: Mapping[str, tuple[str, str]] | None = None,
    *,
    more: Arrays | None = None,
) -> ModelCard:
    """Fit the recipe on all the data and write the artifact.

    `credits` are each source's (credit, terms), and `more` arrays are stored beside the recipe's.
    """
    training_set = data.training_set()
    with threadpool_limits(1):
        arrays = fit_recipe(recipe, training_set) | (more or {})
    sources = Counter(
        example.source for example in data.examples if example.candidates and not example.origin
    )
    training_data = []
    for source, clips in sources.most_common():
        credit, terms = (credits or {}).get(source, _UNCREDITED)
        training_data.append(
            DataCredit(name=source or "own", clips=clips, credit=credit, terms=terms)
        )
    card = ModelCard(
        format_version=ARTIFACT_FORMAT,
        name=folder.name,
        version="",
        task=recipe.task,
        description=recipe.description,
        recipe=recipe.name,
        recipe_version=recipe.version,
        parameters=recipe.parameters.model_dump(mode="json", exclude_none=True),
        needs_network=recipe.needs_network,
        networks=list(recipe.networks),
        screen=recipe.screen,
        labels=list(training_set.labels),
        spellings=spellings_of(data.examples),
        calibration=calibration,
        training_data=training_data,
        figures=list(figures),
        limits=list(recipe.limits),
        checksum="",
    )
    return write_artifact(folder, card, arrays)


def rare_labels(data: Dataset) -> dict[str, int]:
    """Return the labels with too few readable clips to learn, and their counts."""
    counts = Counter(label for e in data.examples if not e.synthetic for label in e.candidates)
    counts.update({label: 0 for example, _ in data.skipped for label in example.candidates})
    return {label: count for label, count in sorted(counts.items()) if count < FEWEST_CLIPS}


def check_labels(data: Dataset) -> None:
    """Refuse data from which no classifier can be learned."""
    if rare := rare_labels(data):
        listed = ", ".join(f"{label} has {count}" for label, count in rare.items())
        raise EarmarkError(
            ErrorCode.INVALID_REQUEST,
            f"Each label needs {FEWEST_CLIPS} readable clips or more (20 work well), but {listed}. "
            "Add clips, or leave those labels out.",
        )
    if len(labels := data.labels()) < 2:
        raise EarmarkError(
            ErrorCode.INVALID_REQUEST,
            f"Training needs two labels or more, but there is only: {', '.join(labels) or 'none'}.",
        )
