"""The plan of the 17-genre models, which learn from the mixed library, GTZAN and Emotify."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from earmark.models.errors import EarmarkError, ErrorCode
from earmark.models.names import SplitBy
from earmark.models.networks.install import ensure_networks
from earmark.models.recipes import make_recipe
from earmark.models.recipes.base import Recipe
from earmark.models.store.cards import ModelCard
from earmark.models.training.evaluation import hold_out, screened
from earmark.models.training.extraction import Dataset, describe_all
from earmark.models.training.splits import Protocol, make_protocol
from earmark.models.training.train import store
from research.shipped.corpus import Corpus
from research.shipped.credits import CREDITS
from research.shipped.genre.mixed_library import (
    LibraryScores,
    auxiliary_clips,
    mixed_clips,
)

NAMES = ("genre-lite", "genre-wide")

_PROTOCOL = "commercial previews of a mixed library, 5-fold with no artist on both sides"


def build(name: str, corpus: Corpus, into: Path) -> ModelCard:
    """Measure one model on held-out clips, fit it on all, and store it."""
    recipe = make_recipe(name)
    data = described(recipe, corpus)
    scores = library_scores(recipe, data, by_artist(data), corpus.jobs)
    return store(recipe, data, into / name, scores.calibration(), scores.figures(data), CREDITS)


def described(recipe: Recipe[Any], corpus: Corpus) -> Dataset:
    """Return a recipe's training data, the mixed library first."""
    require_networks(recipe)
    mixed = describe_all(recipe, mixed_clips(corpus), jobs=corpus.jobs)
    more = describe_all(recipe, auxiliary_clips(corpus), jobs=corpus.jobs, along=())
    return Dataset(
        mixed.examples + more.examples, mixed.bags + more.bags, mixed.digests + more.digests, []
    )


def by_artist(data: Dataset) -> Protocol:
    """Return the five folds that the cards' figures rest on."""
    return replace(make_protocol(data, SplitBy.GROUP), description=_PROTOCOL)


def library_scores(
    recipe: Recipe[Any], data: Dataset, protocol: Protocol, jobs: int | None
) -> LibraryScores:
    """Return the held-out scores of the mixed library, after the screen."""
    held_out = screened(hold_out(recipe, data, protocol, jobs=jobs), recipe, data, jobs=jobs)
    return LibraryScores.of_held_out(held_out, data)


def require_networks(recipe: Recipe[Any]) -> None:
    """Install the recipe's networks, or say how to."""
    if not ensure_networks(recipe.settings, recipe.networks):
        raise EarmarkError(
            ErrorCode.UNAVAILABLE, f"{recipe.name} needs a network: run `earmark models pull`."
        )
