"""From described clips to a stored model."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from earmark.models.errors import EarmarkError, ErrorCode
from earmark.models.names import SplitBy
from earmark.models.recipes.base import Recipe
from earmark.models.recipes.screen import admits, screen_for
from earmark.models.store.artifact import write_artifact
from earmark.models.store.cards import ARTIFACT_FORMAT, Calibration, DataCredit, Figure, ModelCard
from earmark.models.training.evaluation import hold_out
from earmark.models.training.examples import Example
from earmark.models.training.extraction import Described, describe_all
from earmark.models.training.metrics import Evaluation
from earmark.models.training.splits import make_protocol

FEWEST_CLIPS = 3
"""The clips that a label needs, so that one can be held out and two remain."""

_SCREENED_CLIPS = 9
_UNCREDITED = ("Whoever trained this model", "Not stated")


def train(
    recipe: Recipe[Any],
    data: Described,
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
    held_out = hold_out(recipe, data, protocol, jobs=jobs)
    evaluation = held_out.evaluation()
    exempt = _unscreened(recipe, data, jobs)
    calibration = held_out.calibration().model_copy(update={"unscreened": exempt})
    return store(recipe, data, folder, calibration, evaluation.figures()), evaluation


def _unscreened(recipe: Recipe[Any], data: Described, jobs: int | None) -> list[str]:
    """Return the labels, such as `podcast` or `brass_band`, whose own clips the screen stops."""
    by_label: dict[str, list[Example]] = {}
    for example in data.examples:
        if not example.made:
            by_label.setdefault(example.label, []).append(example)
    tried = [e for own in by_label.values() for e in own[:: math.ceil(len(own) / _SCREENED_CLIPS)]]
    screen = screen_for(recipe)
    kinds = describe_all(screen, tried, jobs=jobs)
    votes: Counter[str] = Counter()
    for example, bag in zip(kinds.examples, kinds.bags, strict=True):
        votes[example.label] += 1 if admits(screen.kinds(bag), recipe.task, example.label) else -1
    return sorted(label for label, vote in votes.items() if vote <= 0)


def store(
    recipe: Recipe[Any],
    data: Described,
    folder: Path,
    calibration: Calibration,
    figures: Sequence[Figure],
    credits: Mapping[str, tuple[str, str]] | None = None,
) -> ModelCard:
    """Fit the recipe on all the data and write the artifact. `credits` are (credit, terms)."""
    training_set = data.training_set()
    with threadpool_limits(1):
        arrays = recipe.fit(training_set)
    sources = Counter(example.source for example in data.examples if not example.origin)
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
        spellings={e.label: e.extra["spelling"] for e in data.examples if e.extra.get("spelling")},
        calibration=calibration,
        training_data=training_data,
        figures=list(figures),
        limits=list(recipe.limits),
        checksum="",
    )
    return write_artifact(folder, card, arrays)


def rare_labels(data: Described) -> dict[str, int]:
    """Return the labels with too few readable clips to learn, and their counts."""
    counts = Counter(example.label for example in data.examples if not example.made)
    counts.update({example.label: 0 for example, _ in data.skipped})
    return {label: count for label, count in sorted(counts.items()) if count < FEWEST_CLIPS}


def check_labels(data: Described) -> None:
    """Refuse data from which no classifier can be learned."""
    if rare := rare_labels(data):
        listed = ", ".join(f"{label} has {count}" for label, count in rare.items())
        raise EarmarkError(
            ErrorCode.INVALID_REQUEST,
            f"Each label needs {FEWEST_CLIPS} readable clips or more (20 work well), but {listed}. "
            "Add clips, or leave those labels out.",
        )
    if len(labels := {example.label for example in data.examples}) < 2:
        raise EarmarkError(
            ErrorCode.INVALID_REQUEST,
            f"Training needs two labels or more, but there is only: {', '.join(labels) or 'none'}.",
        )
